"""The peaks of a map, which tell touching particles apart, and the bodies around them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.detection.filters import around, patches, radii
from napari_percopick.picks import Array

# Lengths are in diameters.
SPACING = 0.6  # below 1, since the diameter is the longest width and particles lie side by side
_NEAR, _RIVAL = 0.8, 0.6  # this near, a peak needs this share of its neighbour's height
_CELL = 0.15  # a peak is the highest pixel this far around


def find_peaks(scores: Array, width: float, floor: float = 0.0) -> Array:
    """Return the pixels of the peaks above `floor`, best first.

    A kept peak removes all within `SPACING`, and a little further out those that are much lower,
    which are its own side lobes.
    """
    cell = max(1, round(_CELL * width)) + 1
    found = np.flatnonzero((scores == around(np.maximum, scores, cell - 1)) & (scores > floor))
    found = found[np.argsort(-scores.ravel()[found], kind="stable")]
    peaks = np.stack(divmod(found, scores.shape[1]), 1)
    # Only a plateau puts two peaks in one cell.
    _, first = np.unique(peaks // cell @ (scores.shape[1], 1), return_index=True)
    peaks = peaks[np.sort(first)]
    heights = scores[tuple(peaks.T)]

    better, worse = _close_pairs(peaks // cell, int(_NEAR * width / cell) + 1)
    distances = np.hypot(*(peaks[better] - peaks[worse]).T) / width
    lobes = (distances <= _NEAR) & (heights[worse] <= _RIVAL * heights[better])
    better, worse = (ends[(distances <= SPACING) | lobes] for ends in (better, worse))
    kept = np.ones(len(peaks), bool)
    while True:  # each pass settles at least the best peak that is still in doubt
        settled = np.bincount(worse[kept[better]], minlength=len(peaks)) == 0
        if np.array_equal(settled, kept):
            return np.asarray(peaks[kept])
        kept = settled


def _close_pairs(cells: Array, reach: int) -> tuple[Array, Array]:
    """Return the indices (i, j), i < j, of the distinct `cells` that are within `reach`."""
    grid = np.full(cells.max(axis=0, initial=0) + 1, len(cells), np.int32)
    grid[tuple(cells.T)] = np.arange(len(cells))
    side = 2 * reach + 1
    windows = sliding_window_view(np.pad(grid, reach, constant_values=len(cells)), (side, side))
    others = windows[tuple(cells.T)].reshape(len(cells), side**2)
    pairs = np.flatnonzero(others < np.arange(len(cells), dtype=np.int32)[:, None])
    return others.ravel()[pairs], pairs // side**2


def trough_depths(scores: Array, width: float) -> Array:
    """Return the depths of a standardised map's troughs, deepest first."""
    return np.asarray(-scores[tuple(find_peaks(-scores, width, floor=1).T)])


def centre_on(scores: Array, peaks: Array, reach: int) -> Array:
    """Move each peak to the top of `scores`, but to no pixel that is beyond `reach`."""
    side = 2 * reach + 1
    best = patches(scores, peaks - reach, side).reshape(-1, side**2).argmax(1)
    tops = np.clip(peaks - reach + np.stack(divmod(best, side), 1), 0, np.subtract(scores.shape, 1))
    around_tops, centres = patches(scores, tops - 1, 3), tops.astype(float)
    for axis, line in enumerate((around_tops[:, :, 1], around_tops[:, 1, :])):
        before, top, after = line.T  # through which a parabola is laid
        curvature = np.maximum(2 * top - before - after, 1e-9)
        centres[:, axis] += np.clip((after - before) / (2 * curvature), -0.49, 0.49)
    return np.asarray(centres)


def bodies(centres: Array, width: float, shape: tuple[int, ...]) -> Array:
    """Give each pixel within half a `width` of `centres` the nearest one's number, from 1."""
    reach = max(1, int(width / 2 + 0.5))
    distance, count = radii(reach), len(centres) + 1
    inside = distance <= max(width / 2, 1)
    strides = np.array([shape[1] + 2 * reach, 1])
    corners = np.clip(np.rint(centres).astype(int), 0, np.subtract(shape, 1)) @ strides
    # A claim holds the squared distance in its high digits and the number in its low ones.
    claims = np.rint(distance[inside] ** 2).astype(int) * count + np.arange(1, count)[:, None]
    nobody = (2 * reach**2 + 1) * count
    owners = np.full(np.add(shape, 2 * reach), nobody, np.min_scalar_type(nobody))
    pixels = corners[:, None] + np.argwhere(inside) @ strides
    np.minimum.at(owners.ravel(), pixels.ravel(), claims.ravel().astype(owners.dtype))
    return np.asarray(owners[reach:-reach, reach:-reach] % count, np.int32)
