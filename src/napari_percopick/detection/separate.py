"""Separate touching particles: one candidate at each peak, with the pixels around it."""

from dataclasses import dataclass

import numpy as np

from napari_percopick.detection.filters import patches, radii
from napari_percopick.picks import Array

# In diameters. Below 1, since the diameter is the longest width and particles lie side by side.
SPACING = 0.6
_NEAR, _RIVAL = 0.8, 0.6
_REACH = 0.6
_DRIFT = 0.08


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
        centres = _interpolate(scores, peaks)
    else:
        centres = _interpolate(centre_on, _climb(centre_on, peaks, max(1, round(_DRIFT * width))))
    return Peaks(centres, scores[tuple(peaks.T)], _territories(peaks, width, scores.shape))


def find_peaks(scores: Array, width: float, floor: float = 0.0) -> Array:
    """Return the pixels of the local maxima above `floor`, best first and `SPACING` apart."""
    padded = np.pad(scores, 1, constant_values=-np.inf)
    across = np.maximum(np.maximum(padded[:, :-2], padded[:, 2:]), padded[:, 1:-1])
    highest = np.maximum(np.maximum(across[:-2], across[2:]), across[1:-1])
    found = np.flatnonzero((scores == highest) & (scores > floor))
    found = found[np.argsort(-scores.ravel()[found], kind="stable")]
    peaks = np.stack(divmod(found, scores.shape[1]), 1)

    reach = int(_NEAR * width)
    distance, side = radii(reach) / width, 2 * reach + 1
    shadow = np.where(distance <= SPACING, 2, _RIVAL * (distance <= _NEAR)).astype(np.float32)
    to_beat = np.zeros(np.add(scores.shape, side), np.float32)
    kept, heights = [], scores.ravel()[found].tolist()
    for index, ((row, column), score) in enumerate(zip(peaks.tolist(), heights, strict=True)):
        if score > to_beat[row + reach, column + reach]:
            around = to_beat[row : row + side, column : column + side]
            np.maximum(around, score * shadow, out=around)
            kept.append(index)
    return peaks[kept]


def _climb(scores: Array, peaks: Array, reach: int) -> Array:
    side = 2 * reach + 1
    best = patches(scores, peaks - reach, side).reshape(-1, side**2).argmax(1)
    return np.asarray(
        np.clip(peaks - reach + np.stack(divmod(best, side), 1), 0, np.subtract(scores.shape, 1))
    )


def _interpolate(scores: Array, peaks: Array) -> Array:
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
    distance, side = radii(reach), 2 * reach + 1
    owners = np.zeros(np.add(shape, 2 * reach), np.int32)
    worst_first = list(enumerate(peaks.tolist(), 1))[::-1]
    for radius in (_REACH, SPACING / 2):  # the cores cannot overlap, so each peak keeps its own
        disc = distance <= radius * width
        for number, (row, column) in worst_first:
            owners[row : row + side, column : column + side][disc] = number
    return owners[reach : reach + shape[0], reach : reach + shape[1]].copy()


def main_clusters(owners: Array, clusters: Array, count: int) -> Array:
    """Return the cluster that covers most of each of `count` territories, or 0 if none does."""
    both = (owners > 0) & (clusters > 0)
    base = int(clusters.max()) + 1
    pairs, sizes = np.unique(owners[both].astype(int) * base + clusters[both], return_counts=True)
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
