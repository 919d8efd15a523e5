"""Score every position by its likeness to a particle."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from napari_percopick.detection.filters import broad_mean, patches, radii, standardise
from napari_percopick.detection.separate import find_peaks
from napari_percopick.picks import Array

_TEMPLATE_RADIUS = 0.7  # in diameters: the particle and its defocus halo
_ROUNDS = 2
_BLOB_WEIGHT, _DETAIL_WEIGHT = 0.7, 0.4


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


def coverage(mask: Array, width: float) -> Array:
    """Return the mean of `mask` under a particle-sized disc at each position."""
    reach = int(width / 2) + 1
    disc = _disc(radii(reach), width / 2)
    return _Correlator(mask.astype(np.float32), reach)(disc / disc.sum())


@dataclass(frozen=True, eq=False)
class Maps:
    contrast: Array
    kernel: Array
    learned: Array
    scores: Array


def score_map(image: Array, width: float, clear: Array) -> Maps:
    reach = int(1.1 * width)
    distance, correlate = radii(reach), _Correlator(image, reach)
    core, support = _disc(distance, 0.45 * width), _disc(distance, _TEMPLATE_RADIUS * width)
    kernel = _difference(core, support - core)
    likeness = contrast = standardise(correlate(kernel), clear)
    for _ in range(_ROUNDS):
        peaks = find_peaks(likeness * clear, width)
        best = peaks[len(peaks) // 33 : max(1, round(0.3 * len(peaks)))]
        if not len(best):
            break
        average = patches(image, best - reach, len(distance)).mean(0)
        rings = np.rint(1.5 * distance).astype(int)
        profile = np.bincount(rings.ravel(), average.ravel()) / np.bincount(rings.ravel()).clip(1)
        template = (profile[rings] - np.average(profile[rings], weights=support)) * support
        likeness = standardise(correlate(template), clear)
    narrow, wide = (np.exp(-0.5 * (distance / (sigma * width)) ** 2) for sigma in (0.25, 0.4))
    blob = standardise(correlate(_difference(narrow, wide)), clear)
    detail = coverage((image - ndimage.gaussian_filter(image, width / 12)) ** 2, 0.8 * width)
    detail = np.log(np.maximum(detail, 0.01 * detail.mean() + 1e-12))
    detail = standardise(detail - broad_mean(detail, 2 * width, clear), clear)
    sd = lambda m: m / m[clear].std()
    shape = standardise(sd(likeness) + _BLOB_WEIGHT * sd(blob), clear)
    return Maps(contrast, kernel, likeness, standardise(sd(shape) + _DETAIL_WEIGHT * detail, clear))
