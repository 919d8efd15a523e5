"""Match the classes everywhere at half the resolution, to find the places worth a closer look."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.detection.filters import CACHED, neighbourhoods, values_at
from napari_percopick.detection.linear import halved, mirrored
from napari_percopick.detection.matching.bank import Bank, LowRank
from napari_percopick.detection.matching.correlation import Correlation
from napari_percopick.detection.matching.peaks import local_maxima, top_of_square
from napari_percopick.picks import Array

LEAST_SCORE = 0.7  # standard deviations
_STRIP = 160  # columns that stay in the processor's cache


def find_places(correlation: Correlation, bank: Bank) -> tuple[Array, Array]:
    """Give the pixels of the maxima, and their rough scores."""
    width, step = correlation.whitened.width, 2 * bank.grid.step
    if bank.is_round:
        pixels = local_maxima(correlation.scores, width, LEAST_SCORE)
        return pixels, values_at(correlation.scores, pixels)
    raws = _best_correlations(bank.grid.of(correlation.whitened.image), bank.rough)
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


def _best_correlations(image: Array, groups: list[LowRank]) -> list[Array]:
    """Return each group of halved templates' best correlation, at every second pixel."""
    small, side = 2 * halved(image), round(groups[0].basis.shape[1] ** 0.5)
    padded = mirrored(small, side // 2)
    maps = [np.empty(small.shape, np.float32) for _ in groups]
    for left in range(0, small.shape[1], _STRIP):
        width = min(_STRIP, small.shape[1] - left)
        # With a copy for each column of a template, the squares of one row lie together in memory.
        copies = sliding_window_view(padded[:, left : left + width + side - 1], width, axis=1)
        lines = np.ascontiguousarray(copies).reshape(-1, width)
        squares = sliding_window_view(lines, side**2, axis=0)[::side].swapaxes(1, 2)
        for (basis, weights), best in zip(groups, maps, strict=True):
            count = CACHED // _STRIP // len(weights) + 1
            for rows in (np.s_[top : top + count] for top in range(0, len(small), count)):
                (weights @ (basis @ squares[rows])).max(1, out=best[rows, left : left + width])
    return maps
