"""Score every position by its likeness to this micrograph's own particles."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from napari_percopick.detection.filters import broad_mean, patches, radii, standardise, values_at
from napari_percopick.detection.separate import find_peaks
from napari_percopick.picks import Array

# Lengths are in particle diameters.
_CORE, _HALO = 0.45, 0.7
_BLOB_SIGMAS = (0.25, 0.4)
_ROUNDS = 2
_BLOB_WEIGHT, _DETAIL_WEIGHT = 0.7, 0.4
_EXAMPLES = 0.45  # share of the peaks


@dataclass(frozen=True, eq=False)
class Maps:
    """Maps of the working image's size, each in units of its own robust spread.

    Attributes
    ----------
    likeness
        Correlation with the rotational average of the image's better particles.
    scores
        `likeness`, with the evidence that a round template misses.
    """

    likeness: Array
    scores: Array


def score_maps(image: Array, width: float, clear: Array) -> Maps:
    """Score an image with bright particles, learning only from its `clear` part."""
    reach = int(1.1 * width)
    distance, correlate = radii(reach), _Correlator(image, reach)
    core, support = _disc(distance, _CORE * width), _disc(distance, _HALO * width)
    # A disc less its halo finds the first examples.
    likeness = standardise(correlate(_difference(core, support - core)), clear)
    for _ in range(_ROUNDS):
        examples = _examples(likeness * clear, width)
        if len(examples):
            squares = patches(image, examples - reach, len(distance))
            weights = values_at(likeness, examples)
            profile = _rotational_average(np.tensordot(weights, squares, 1), distance)
            template = (profile - np.average(profile, weights=support)) * support
            likeness = standardise(correlate(template), clear)

    def unit(values: Array) -> Array:
        return np.asarray(values / (values[::3, ::3].std(where=sample) or 1))

    sample = clear[::3, ::3] if clear[::3, ::3].any() else True
    # A soft blob still fits elongated and oddly turned particles, which the template does not.
    narrow, wide = (np.exp(-0.5 * (distance / (sigma * width)) ** 2) for sigma in _BLOB_SIGMAS)
    shape = unit(likeness) + _BLOB_WEIGHT * unit(correlate(_difference(narrow, wide)))
    scores = unit(shape) + _DETAIL_WEIGHT * _fine_detail(image, width, clear)
    return Maps(likeness, standardise(scores, clear))


def coverage(values: Array, width: float) -> Array:
    """Return the mean of `values` under a disc of diameter `width` at each position."""
    reach = int(width / 2) + 1
    disc = _disc(radii(reach), width / 2)
    return _Correlator(values.astype(np.float32, copy=False), reach)(disc / disc.sum())


def _examples(likeness: Array, width: float) -> Array:
    """Choose the peaks to learn from: the better ones, except the very best, which may be ice."""
    peaks = find_peaks(likeness, width)
    count = math.ceil(_EXAMPLES * len(peaks))
    return peaks[count // 50 : count]


def _rotational_average(square: Array, distance: Array) -> Array:
    rings = np.rint(1.5 * distance).astype(int)
    sums = np.bincount(rings.ravel(), square.ravel())
    return np.asarray((sums / np.bincount(rings.ravel()).clip(1))[rings])


def _fine_detail(image: Array, width: float, clear: Array) -> Array:
    """Measure the texture that protein has, and that noise and smooth patches of ice lack."""
    energy = coverage((image - ndimage.gaussian_filter(image, width / 12)) ** 2, 0.8 * width)
    energy = np.log(np.maximum(energy, 0.01 * energy.mean() + 1e-12))
    return standardise(energy - broad_mean(energy, 2 * width, clear), clear)


class _Correlator:
    """Correlates one image with several round kernels, transforming the image once."""

    def __init__(self, image: Array, reach: int) -> None:
        self._inside = tuple(slice(reach, reach + size) for size in image.shape)
        self._shape = [fft.next_fast_len(size + 2 * reach, real=True) for size in image.shape]
        self._spectrum = fft.rfft2(image, self._shape)

    def __call__(self, kernel: Array) -> Array:
        rows = fft.rfft(kernel.astype(np.float32), self._shape[1])
        product = self._spectrum * fft.fft(rows, self._shape[0], axis=0)
        return np.asarray(fft.irfft2(product, self._shape, overwrite_x=True)[self._inside])


def _disc(distance: Array, radius: float) -> Array:
    return np.clip(radius + 0.5 - distance, 0, 1)


def _difference(inner: Array, outer: Array) -> Array:
    return np.asarray(inner / inner.sum() - outer / outer.sum())
