"""Measure masks, by the definitions of scikit-image's `regionprops`.

That needs SciPy's import and milliseconds for each object, which a slider cannot wait for.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.morphology import CROSS
from napari_percopick.imaging.opencv import cv2

# A border pixel's share of the perimeter depends on which of its neighbours are on the border
# (Benkrid and Crookes): its code counts 1 for each at its sides and 5 for each at its corners.
_SHARES = np.zeros(25)
_SHARES[[2, 3, 7, 8, 12, 13]], _SHARES[[10, 16]] = 1, math.sqrt(2)
_SHARES[[6, 11]] = (1 + math.sqrt(2)) / 2
_AT_ONCE = 64  # masks, which keeps their borders in the processor's cache


class Moments(NamedTuple):
    """In pixels. `direction` is in degrees from the x axis, anticlockwise with row 0 on top."""

    row: float
    column: float
    area: float
    direction: float


def moments_of(mask: Array, top: int = 0, left: int = 0) -> Moments:
    """Measure a boolean `mask` that starts at (`top`, `left`) and is not empty."""
    sums = cv2.moments(mask.view(np.uint8))
    area, turn = sums["m00"], math.atan2(-2 * sums["mu11"], sums["mu20"] - sums["mu02"]) / 2
    return Moments(
        top + sums["m01"] / area, left + sums["m10"] / area, area, math.degrees(turn) % 180
    )


def extents_of(masks: Sequence[Array]) -> Array:
    """Give a row of length, width and perimeter for each boolean mask."""
    parts = (masks[first : first + _AT_ONCE] for first in range(0, len(masks), _AT_ONCE))
    return np.concatenate([np.zeros((0, 3)), *map(_extents, parts)])


def _extents(masks: Sequence[Array]) -> Array:
    borders = []
    for mask in masks:
        framed = cv2.copyMakeBorder(mask.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=0)
        borders.append((framed > cv2.erode(framed, CROSS)).ravel())
    starts, line = np.cumsum([0, *map(len, borders)]), np.concatenate(borders)
    pixels, on = line.nonzero()[0], line.view(np.uint8).take
    firsts = np.searchsorted(pixels, starts)
    down = np.repeat([mask.shape[1] + 2 for mask in masks], np.diff(firsts))
    above, below = pixels - down, pixels + down
    sides = on(above) + on(below) + on(pixels - 1) + on(pixels + 1)
    corners = on(above - 1) + on(above + 1) + on(below - 1) + on(below + 1)
    perimeters = np.add.reduceat(_SHARES.take(sides + 5 * corners), firsts[:-1])
    within = (pixels - starts[:-1].repeat(np.diff(firsts))).astype(np.int32)
    places = np.column_stack(np.divmod(within, down.astype(np.int32)))
    hulls = [cv2.convexHull(own)[:, 0] for own in np.split(places, firsts[1:-1])]
    return np.column_stack([*_feret_diameters(hulls), perimeters])


def _feret_diameters(hulls: Sequence[Array]) -> tuple[Array, Array]:
    """Turn calipers around anticlockwise hulls of pixels, to give the greatest and least extents.

    A pixel reaches to the middles of its sides, as in `regionprops`.
    """
    counts = np.array([len(hull) for hull in hulls])
    firsts, owners = counts.cumsum() - counts, np.arange(len(hulls)).repeat(counts)
    corners = np.concatenate(hulls) @ np.array([1, 1j])
    following = np.arange(1, len(corners) + 1)
    following[firsts + counts - 1] = firsts
    edges = corners[following] - corners
    edges[edges == 0] = 1  # of a single pixel
    # Opposite an edge lies the corner at which the hull has turned by another half of a turn.
    turns = np.angle(edges / edges[firsts][owners]) / (2 * np.pi) % 1
    turns[firsts] = 0
    opposite = np.searchsorted(owners + turns, owners + (turns + 0.5) % 1)
    opposite = np.where(opposite < (firsts + counts)[owners], opposite, firsts[owners])

    ends, far_ends = (
        corners[[np.arange(len(corners)), following]],
        corners[[opposite, following[opposite]]],
    )
    chords = ends[:, None] - far_ends
    squares = np.abs(chords) ** 2 + 2 * _longer_leg(chords) + 1  # that leg gains a pixel
    lengths = np.sqrt(np.maximum.reduceat(squares.max(axis=(0, 1)), firsts))
    # The least extent lies square to an edge of the hull, or of the diamond that a pixel adds.
    spans = (np.abs((chords[0, 0] * edges.conj()).imag) + _longer_leg(edges)) / np.abs(edges)
    diagonals = np.array([corners.real + corners.imag, corners.real - corners.imag])
    across = np.maximum.reduceat(diagonals, firsts, 1) - np.minimum.reduceat(diagonals, firsts, 1)
    return lengths, np.minimum(np.minimum.reduceat(spans, firsts), (across.min(0) + 1) / np.sqrt(2))


def _longer_leg(steps: Array) -> Array:
    return np.asarray(np.maximum(np.abs(steps.real), np.abs(steps.imag)))
