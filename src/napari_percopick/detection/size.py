"""A first guess at the particle diameter, for a user who has not given one yet."""

import math

import numpy as np

from napari_percopick.detection.filters import block_mean, values_at
from napari_percopick.detection.peaks import find_peaks
from napari_percopick.detection.prepare import bin_image, flatten, normalise, remove_trend
from napari_percopick.detection.score import score_maps
from napari_percopick.picks import Array

_SIDE = 1024
_FIELD_IN_DIAMETERS = (80, 12)  # the range that is tried
_TRIES = 12
_PIXELS_ACROSS = 7
_SMALLEST = 8


def guess_diameter(image: Array, particles: str) -> int:
    """Return the size, in pixels, at which the score map's peaks most outdo its troughs."""
    binning = max(1, min(image.shape) // _SIDE)
    levelled = remove_trend(normalise(bin_image(image, binning, particles)[0]))
    least, most = (max(_SMALLEST, min(levelled.shape) / n) for n in _FIELD_IN_DIAMETERS)
    best = max(np.geomspace(least, most, _TRIES), key=lambda width: _asymmetry(levelled, width))
    return round(float(best) * binning)


def _asymmetry(image: Array, width: float) -> float:
    binning = max(1, int(width / _PIXELS_ACROSS))
    image, width = block_mean(image, binning, np.float32), width / binning
    clear = np.ones(image.shape, bool)
    likeness = score_maps(flatten(image, width, clear), width, clear).likeness
    peaks, troughs = (values_at(m, find_peaks(m, width)) for m in (likeness, -likeness))
    if not len(peaks) or not len(troughs):
        return -math.inf
    # Few peaks give a high ratio by chance.
    return float(np.quantile(peaks, 0.9) / np.quantile(troughs, 0.9)) - 4 / math.sqrt(len(peaks))
