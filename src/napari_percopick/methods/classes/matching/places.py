"""Match the classes everywhere at half the resolution, to find the places worth a closer look."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import CACHED, neighbourhoods, values_at
from napari_percopick.imaging.linear import correlated, halved
from napari_percopick.methods.classes.matching.bank import Bank, Sketch
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.matching.peaks import local_maxima, top_of_square

LEAST_SCORE = 0.7  # standard deviations


def find_places(correlation: Correlation, bank: Bank) -> tuple[Array, Array]:
    """Give the pixels of the maxima, and their rough scores."""
    width, step = correlation.whitened.width, 2 * bank.grid.step
    if bank.is_round:
        pixels = local_maxima(correlation.scores, width, LEAST_SCORE)
        return pixels, values_at(correlation.scores, pixels)
    small = 2 * halved(bank.grid.of(correlation.whitened.image))
    raws = [_best_correlation(small, sketch) for sketch in bank.rough]
    # The round template sees fine rings that the rough search misses, if it fits the classes.
    weight = np.float32(np.average(bank.roundness, weights=bank.counts + 1))
    maps = [*(np.zeros_like(correlation.scores) for _ in raws[1:]), weight * correlation.scores]
    places, heights, every = [], [], np.s_[::step, ::step]
    for rough, raw in zip(maps, raws, strict=True):
        np.maximum(rough[every], correlation.score(raw, every), out=rough[every])
        pixels = local_maxima(rough, width, LEAST_SCORE)
        heights.append(values_at(rough, pixels))
        # The true top lies between the pixels that were tried.
        offsets = top_of_square(neighbourhoods(raw, pixels // step))
        was_tried = ~(pixels % step).any(1, keepdims=True)
        places.append(pixels + was_tried * np.rint(offsets * step).astype(int))
    return np.concatenate(places), np.concatenate(heights)


def _best_correlation(image: Array, sketch: Sketch) -> Array:
    """Give the best correlation of any of the sketch's templates at each pixel."""
    (count, side), (basis, weights) = sketch.lines.shape, sketch.templates
    tall = np.pad(image, ((side // 2,) * 2, (0, 0)), mode="symmetric")
    # With the lines' correlations interleaved, the squares of one row lie together in memory.
    lines = np.hstack([correlated(tall, line[None]) for line in sketch.lines])
    lines = lines.reshape(-1, image.shape[1])
    squares = sliding_window_view(lines, side * count, axis=0)[::count].mT
    best, step = np.empty(image.shape, image.dtype), CACHED // image.shape[1] // len(weights) + 1
    for rows in (np.s_[top : top + step] for top in range(0, len(image), step)):
        parts = (basis @ squares[rows]).swapaxes(0, 1).reshape(len(basis), -1)
        (weights @ parts).max(0, out=best[rows].ravel())
    return best
