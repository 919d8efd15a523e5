"""Separate touching particles: one candidate at each peak, with the pixels around it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.detection.filters import around, patches, radii
from napari_percopick.picks import Array

# Lengths are in diameters.
SPACING = 0.6  # below 1, since the diameter is the longest width and particles lie side by side
_NEAR, _RIVAL = 0.8, 0.6  # this near, a peak needs this share of its neighbour's height
_CELL = 0.15  # a peak is the highest pixel this far around
_REACH = 0.6  # of a territory
_DRIFT = 0.08  # of a centre from its peak


@dataclass(frozen=True, eq=False)
class Peaks:
    """The peaks of a map, best first. Peak number i (from 0) owns territory i + 1."""

    centres: Array
    scores: Array
    territories: Array


def separate(
    scores: Array, width: float, floor: float = 0.0, centre_on: Array | None = None
) -> Peaks:
    """Find the peaks of `scores` above `floor`, and share out the pixels around them.

    Each centre then moves a little way up the map `centre_on`, if one is given.
    """
    peaks = find_peaks(scores, width, floor)
    if centre_on is None:
        centres = refine_peaks(scores, peaks)
    else:
        centres = refine_peaks(centre_on, _climb(centre_on, peaks, max(1, round(_DRIFT * width))))
    return Peaks(centres, scores[tuple(peaks.T)], _territories(peaks, width, scores.shape))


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


def _climb(scores: Array, peaks: Array, reach: int) -> Array:
    side = 2 * reach + 1
    best = patches(scores, peaks - reach, side).reshape(-1, side**2).argmax(1)
    return np.asarray(
        np.clip(peaks - reach + np.stack(divmod(best, side), 1), 0, np.subtract(scores.shape, 1))
    )


def refine_peaks(scores: Array, peaks: Array) -> Array:
    """Move each peak to the top of a parabola through its neighbours."""
    padded, centres = np.pad(scores, 1, mode="reflect"), peaks.astype(float)
    for axis, step in enumerate(np.eye(2, dtype=int)):
        before, top, after = (padded[tuple((peaks + 1 + k * step).T)] for k in (-1, 0, 1))
        curvature = np.maximum(2 * top - before - after, 1e-9)
        centres[:, axis] += np.clip((after - before) / (2 * curvature), -0.5, 0.5)
    return centres


def _territories(peaks: Array, width: float, shape: tuple[int, ...]) -> Array:
    """Number the pixels around each peak from 1. Where two overlap, the better peak wins."""
    reach = int(_REACH * width)
    distance = radii(reach)
    owners = np.full(np.add(shape, 2 * reach), len(peaks), np.int32)
    strides = np.array([shape[1] + 2 * reach, 1])
    corners, numbers = peaks @ strides, np.arange(len(peaks), dtype=np.int32)

    def discs(radius: float) -> tuple[Array, Array]:
        offsets = np.argwhere(distance <= radius * width) @ strides
        return (corners[:, None] + offsets).ravel(), numbers.repeat(len(offsets))

    np.minimum.at(owners.ravel(), *discs(_REACH))
    owners.put(*discs(SPACING / 2))  # the cores cannot overlap, so each peak keeps its own
    owners = owners[reach : reach + shape[0], reach : reach + shape[1]]
    return np.asarray((owners + 1) * (owners < len(peaks)))


def main_clusters(owners: Array, clusters: Array, count: int) -> Array:
    """Return the cluster that covers most of each of `count` territories, or 0 if none does."""
    both = np.flatnonzero((owners > 0) & (clusters > 0))
    base = int(clusters.max()) + 1
    codes = owners.ravel()[both].astype(int) * base + clusters.ravel()[both]
    pairs, sizes = np.unique(codes, return_counts=True)
    owner, cluster = divmod(pairs[np.argsort(-sizes, kind="stable")], base)
    owner, first = np.unique(owner, return_index=True)
    main = np.zeros(count, int)
    main[owner - 1] = cluster[first]
    return main


def paint_discs(labels: Array, centres: Array, numbers: Array, width: float) -> None:
    """Label a particle's core around each of `centres`, in place."""
    reach = int(SPACING / 2 * width)
    offsets = np.argwhere(radii(reach) <= SPACING / 2 * width) - reach
    for spread in (offsets, np.zeros((1, 2), int)):  # centres last, so that close ones all show
        pixels = np.rint(centres).astype(int)[:, None] + spread
        rows, columns = np.moveaxis(np.clip(pixels, 0, np.subtract(labels.shape, 1)), -1, 0)
        labels[rows, columns] = numbers[:, None]
