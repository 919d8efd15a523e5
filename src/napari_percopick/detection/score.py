"""Score every position by its likeness to this micrograph's own particles."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from napari_percopick.detection.filters import (
    block_mean,
    blur,
    broad_mean,
    interpolate,
    patches,
    radii,
    standardise,
    to_unbinned,
)
from napari_percopick.detection.peaks import find_peaks, refine_peaks
from napari_percopick.picks import Array

# Lengths are in particle diameters.
_CORE, _HALO = 0.45, 0.7
_BLOB_SIGMAS = (0.25, 0.4)
_REACH = 1.1
_EXAMPLES = 0.45  # share of the peaks
_BLOB_WEIGHT, _DETAIL_WEIGHT = 0.7, 0.4
# A field is sparse if its upper tail is hardly the heavier. Levels are in standard deviations.
_TAIL, _SPARSE, _CLEAR = 2.0, 1.3, 5.5
_COARSE_ACROSS = 7  # pixels across a particle, for all but the final template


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
    side = max(1, int(width / _COARSE_ACROSS))
    coarse = block_mean(image, side, np.float32)
    coarse_width, coarse_clear = width / side, block_mean(clear, side, np.float32) > 0
    reach = int(_REACH * coarse_width)
    distance, correlate = radii(reach), _Correlator(coarse, reach)

    # A disc less its halo finds the first examples, and their average finds better ones.
    core, support = (_disc(distance, radius * coarse_width) for radius in (_CORE, _HALO))
    examples = _examples(correlate(_difference(core, support - core)), coarse_width, coarse_clear)
    template = _template(coarse, *examples, coarse_width)
    centres, weights = _examples(correlate(template), coarse_width, coarse_clear)
    template = _template(image, to_unbinned(centres, side), weights, width)
    likeness = standardise(_Correlator(image, len(template) // 2)(template), clear)

    def spread(values: Array) -> float:
        return float(values.std(where=coarse_clear)) or 1.0

    # A soft blob still fits elongated and oddly turned particles, which the template does not.
    narrow, wide = (np.exp(-0.5 * (distance / (s * coarse_width)) ** 2) for s in _BLOB_SIGMAS)
    blob, round_part = correlate(_difference(narrow, wide)), block_mean(likeness, side, np.float32)
    blob *= _BLOB_WEIGHT * spread(round_part) / spread(blob)
    fine = block_mean((image - blur(image, width / 12)) ** 2, side, np.float32)
    detail = _local_excess(fine, coarse_width, coarse_clear)
    rest = blob + _DETAIL_WEIGHT * spread(round_part + blob) * detail
    return Maps(likeness, standardise(likeness + interpolate(rest, side, image.shape), clear))


def coverage(values: Array, width: float) -> Array:
    """Return the mean of `values` under a disc of diameter `width` at each position."""
    reach = int(width / 2) + 1
    disc = _disc(radii(reach), width / 2)
    return _Correlator(values.astype(np.float32, copy=False), reach)(disc / disc.sum())


def _examples(likeness: Array, width: float, clear: Array) -> tuple[Array, Array]:
    """Return the centres and heights of the better peaks, less the very best, which may be ice."""
    likeness = standardise(likeness, clear)
    seen = likeness * clear
    peaks = find_peaks(seen, width)
    count = math.ceil(_EXAMPLES * len(peaks))
    if np.count_nonzero(seen > _TAIL) < _SPARSE * np.count_nonzero(seen < -_TAIL):
        # The better peaks of a sparse field are mostly noise, so learn from those that are not.
        count = int(np.count_nonzero(likeness[tuple(peaks.T)] > _CLEAR)) or count
    peaks = peaks[count // 50 : count]
    return refine_peaks(likeness, peaks), likeness[tuple(peaks.T)]


def _template(image: Array, centres: Array, weights: Array, width: float) -> Array:
    """Average the particles at `centres` over all rotations, and make the result sum to zero."""
    reach = int(_HALO * width + 0.5)
    distance = radii(reach)
    squares = patches(image, np.rint(centres).astype(int) - reach, len(distance))
    average = np.einsum("n,nij->ij", weights, squares)
    rings = np.rint(1.5 * distance).astype(int)
    sums, counts = np.bincount(rings.ravel(), average.ravel()), np.bincount(rings.ravel())
    profile, support = sums[rings] / counts[rings], _disc(distance, _HALO * width)
    return np.asarray((profile - np.average(profile, weights=support)) * support)


def _local_excess(fine_detail: Array, width: float, clear: Array) -> Array:
    """Measure the texture that protein has, and that noise and smooth patches of ice lack."""
    energy = coverage(fine_detail, 0.8 * width)
    energy = np.log(np.maximum(energy, 0.01 * energy.mean() + 1e-12))
    return standardise(energy - broad_mean(energy, 2 * width, clear), clear)


class _Correlator:
    """Correlates one image with round kernels of up to `reach`, transforming the image once."""

    def __init__(self, image: Array, reach: int) -> None:
        self._size = image.shape
        self._shape = [fft.next_fast_len(size + 2 * reach, real=True) for size in image.shape]
        self._spectrum = fft.rfft2(image, self._shape)

    def __call__(self, kernel: Array) -> Array:
        rows = fft.rfft(kernel.astype(np.float32), self._shape[1])
        product = self._spectrum * fft.fft(rows, self._shape[0], axis=0)
        inside = tuple(slice(len(kernel) // 2, len(kernel) // 2 + size) for size in self._size)
        return np.asarray(fft.irfft2(product, self._shape, overwrite_x=True)[inside])


def _disc(distance: Array, radius: float) -> Array:
    return np.clip(radius + 0.5 - distance, 0, 1)


def _difference(inner: Array, outer: Array) -> Array:
    return np.asarray(inner / inner.sum() - outer / outer.sum())
