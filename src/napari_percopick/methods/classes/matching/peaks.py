"""The maxima of a map, and the choice between those that lie too close together."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.core.picks import Array
from napari_percopick.imaging.evidence import count_significant
from napari_percopick.imaging.filters import neighbourhoods, patches
from napari_percopick.imaging.morphology import dilated

SPACING = 0.6  # below 1, since the diameter is the longest width and particles lie side by side
_CELL = 0.15  # a maximum is the highest pixel this far around
_NEARLY = 0.93  # of a bridge's fit; at 0.88, crowded bent particles were picked worse
_WITHIN = 0.49  # of a step, so that a top rounds back to its own pixel


def local_maxima(scores: Array, width: float, floor: float) -> Array:
    """Return the pixels of the maxima above `floor`, best first."""
    cell = _cell(width)
    found = np.flatnonzero((scores == dilated(scores, cell - 1)) & (scores > floor))
    found = found[np.argsort(-scores.ravel()[found], kind="stable")]
    peaks = np.stack(divmod(found, scores.shape[1]), 1)
    return np.asarray(peaks[first_in_each_cell(peaks, width)])  # one for a plateau


def first_in_each_cell(pixels: Array, width: float) -> Array:
    """Give the indices, in order, of the first of `pixels` in each small square."""
    cells = pixels // _cell(width) @ (pixels.max(initial=0) + 1, 1)
    return np.sort(np.unique(cells, return_index=True)[1])


def is_highest_near(pixels: Array, heights: Array, distance: float) -> Array:
    """Say which of `pixels` has no higher one within roughly `distance`."""
    cells = pixels.clip(0) // max(1, round(distance / 1.5))
    highest = np.zeros(cells.max(axis=0, initial=0) + 1, heights.dtype)
    np.maximum.at(highest, tuple(cells.T), heights)
    return np.asarray(heights >= neighbourhoods(highest, cells).max(0))


def find_peaks(scores: Array, width: float, floor: float = 0.0) -> Array:
    """Return the `local_maxima` that are not within `SPACING` of a better one that is kept."""
    peaks = local_maxima(scores, width, floor)
    first, second = close_pairs(peaks, width, SPACING * width)
    close = np.hypot(*(peaks[first] - peaks[second]).T) <= SPACING * width
    return np.asarray(peaks[survivors(len(peaks), first[close], second[close])])


def close_pairs(maxima: Array, width: float, distance: float) -> tuple[Array, Array]:
    """Return the indices (i, j), i < j, of all `maxima` within `distance`, and of some more.

    Each needs a cell of its own. A k-d tree would do, but SciPy is slow to import.
    """
    cells, reach = maxima // _cell(width), int(distance / _cell(width)) + 1
    grid = np.full(cells.max(axis=0, initial=0) + 1, len(cells), np.int32)
    grid[tuple(cells.T)] = np.arange(len(cells))
    side = 2 * reach + 1
    windows = sliding_window_view(np.pad(grid, reach, constant_values=len(cells)), (side, side))
    others = windows[tuple(cells.T)].reshape(len(cells), side**2)
    pairs = np.flatnonzero(others < np.arange(len(cells), dtype=np.int32)[:, None])
    return others.ravel()[pairs], pairs // side**2


def survivors(count: int, better: Array, worse: Array) -> Array:
    """Say which of `count` things stay, when each that stays ousts its worse partners."""
    kept = np.ones(count, bool)
    while True:  # each pass settles at least the best one that is still in doubt
        settled = np.bincount(worse[kept[better]], minlength=count) == 0
        if np.array_equal(settled, kept):
            return kept
        kept = settled


def survivors_without_bridges(fits: Array, better: Array, worse: Array) -> Array:
    """Give the `survivors`, when a match that bridges two particles yields to them.

    A bridge is all that ousts two matches which lie apart, and which fit nearly as well as it does.
    """
    count = len(fits)
    kept = survivors(count, better, worse)
    ousters, ousted = better[kept[better]], worse[kept[better]]
    alone = np.bincount(ousted, minlength=count)[ousted] == 1
    rows = alone & (fits[ousted] > _NEARLY * fits[ousters])
    ousters, rivals = ousters[rows], ousted[rows]
    is_rival = np.bincount(rivals, minlength=count)[better] > 0
    apart = survivors(count, better[is_rival], worse[is_rival])[rivals]
    is_bridge = np.bincount(ousters[apart], minlength=count) > 1
    if not is_bridge.any():
        return kept
    others = ~is_bridge[better]
    return np.asarray(survivors(count, better[others], worse[others]) & ~is_bridge)


def _cell(width: float) -> int:
    return max(1, round(_CELL * width)) + 1


def top_between(before: Array, top: Array, after: Array) -> Array:
    """Return where a parabola through three neighbours peaks, within the middle one's step."""
    curvature = np.maximum(2 * top - before - after, 1e-9)
    return np.asarray(np.clip((after - before) / (2 * curvature), -_WITHIN, _WITHIN))


def top_of_square(values: Array) -> Array:
    """Give (row, column) of the top, from a row of `values` for each of `NEIGHBOURS`."""
    return np.stack([top_between(*values[1::3]), top_between(*values[3:6])], 1)


def significant_peaks(scores: Array, width: float) -> Array:
    """Return the best peaks of a standardised map, as far as noise does not explain them."""
    maxima, minima = (find_peaks(sign * scores, width, floor=1) for sign in (1, -1))
    return maxima[: count_significant(scores[tuple(maxima.T)], -scores[tuple(minima.T)])]


def climb(scores: Array, pixels: Array, reach: int) -> Array:
    """Move each of `pixels` to the highest one within `reach`."""
    side = 2 * reach + 1
    best = patches(scores, pixels - reach, side).reshape(-1, side**2).argmax(1)
    tops = pixels - reach + np.stack(divmod(best, side), 1)
    return np.asarray(np.clip(tops, 0, np.subtract(scores.shape, 1)))
