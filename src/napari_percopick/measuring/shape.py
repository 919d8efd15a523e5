"""Measure one mask, by the definitions of scikit-image's `regionprops`.

That needs SciPy's import and milliseconds for each object, which a slider cannot wait for.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.morphology import CROSS

# A border pixel's share of the perimeter depends on which of its neighbours are on the border
# (Benkrid and Crookes): the code counts 2 for each at its sides and 10 for each at its corners.
_SHARES = np.zeros(49)
_SHARES[[4, 6, 14, 16, 24, 26]], _SHARES[[20, 32]] = 1, math.sqrt(2)
_SHARES[[12, 22]] = (1 + math.sqrt(2)) / 2
_CODES = np.array([2, 2, 2, 2, 10, 10, 10, 10], np.uint8)
_DIAGONALS = np.array([[1, 1], [1, -1]])


class Shape(NamedTuple):
    """In pixels. `direction` is in degrees from the x axis, anticlockwise with row 0 on top."""

    row: float
    column: float
    area: float
    length: float
    width: float
    direction: float
    perimeter: float


def shape_of(mask: Array, top: int = 0, left: int = 0) -> Shape:
    """Measure a boolean `mask` that starts at (`top`, `left`) and is not empty."""
    framed = cv2.copyMakeBorder(mask.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=0)
    moments = cv2.moments(framed)
    area = moments["m00"]
    turn = math.atan2(-2 * moments["mu11"], moments["mu20"] - moments["mu02"]) / 2
    border = (framed > cv2.erode(framed, CROSS)).ravel()
    pixels, stride = border.nonzero()[0], framed.shape[1]
    steps = np.array([-1, 1, -stride, stride, -stride - 1, 1 - stride, stride - 1, stride + 1])
    codes = _CODES @ border.take(steps[:, None] + pixels).view(np.uint8)
    places = np.empty((len(pixels), 2), np.int32)
    np.divmod(pixels, stride, places[:, 0], places[:, 1], casting="unsafe")
    return Shape(
        top - 1 + moments["m01"] / area,
        left - 1 + moments["m10"] / area,
        area,
        *_extents(places),
        math.degrees(turn) % 180,
        float(_SHARES.take(codes).sum()),
    )


def _extents(pixels: Array) -> tuple[float, float]:
    """Give the greatest and the least Feret diameter, between the middles of the pixels' sides."""
    hull = cv2.convexHull(pixels)[:, 0]
    down, across = (np.abs(axis[:, None] - axis) for axis in hull.T.copy())
    # The longer leg of each chord gains a pixel, half at either end.
    length = math.sqrt((down * down + across * across + 2 * np.maximum(down, across)).max() + 1)
    # The least extent lies square to an edge of the hull, or of the diamond that a pixel adds.
    edges = np.concatenate([hull[1:] - hull[:-1], hull[:1] - hull[-1:], _DIAGONALS], dtype=float)
    edges = edges if len(hull) > 1 else edges[1:]
    heights = (hull[:, ::-1] * (1.0, -1.0)) @ edges.T
    spans = heights.max(0) - heights.min(0) + np.abs(edges).max(1)
    return length, float((spans / np.hypot(*edges.T)).min())
