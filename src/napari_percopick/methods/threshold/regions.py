"""Sums over numbered regions, for all of them at once."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.opencv import cv2


def moments(numbers: Array, pixels: Array, stride: int, count: int) -> Array:
    """Give each region's area and its sums of y, x, y², x² and xy, which add up when two join.

    `pixels` are flat indices into an image of `stride` columns, and `numbers` are their regions.
    """
    y = (pixels // stride).astype(float)
    x = pixels - y * stride
    return np.stack([np.bincount(numbers, v, count) for v in (None, y, x, y * y, x * x, x * y)], 1)


def ovalness(sums: Array) -> Array:
    """Give each area over that of the ellipse of the same `moments`: 1 for any ellipse, or less."""
    area = np.maximum(sums[:, 0], 1)
    y, x, yy, xx, xy = sums[:, 1:].T / area
    spread = (yy - y * y + 1 / 12) * (xx - x * x + 1 / 12) - (xy - x * y) ** 2
    return np.asarray(area / (4 * np.pi * np.sqrt(spread)))


def means(numbers: Array, values: Array, count: int) -> Array:
    """Average `values` by their region's number. A region with none has 0."""
    return np.bincount(numbers, values, count) / np.maximum(np.bincount(numbers, None, count), 1)


def brush(radius: float) -> Array:
    """Give a disc, for dilation and erosion."""
    side = 2 * max(1, round(radius)) + 1
    return np.asarray(cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side)) > 0)


def disc_area(width: float) -> float:
    """Give the area of a typical object."""
    return np.pi * width**2 / 4
