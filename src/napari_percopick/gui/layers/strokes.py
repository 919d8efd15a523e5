"""What a drag of the mouse means. A stroke is an array of (row, column)."""

import numpy as np
from skimage.measure import approximate_polygon

from napari_percopick.core.picks import Array

_STRAIGHT_BELOW = 0.2  # the share of its bounding box that a stroke encloses


def area_of(stroke: Array, tolerance: float) -> Array | None:
    """Return the outline that was drawn, or for a straight drag the box that it spans.

    Give None if it is no wider than `tolerance`.
    """
    sides = np.ptp(stroke, axis=0)
    rows, columns = (stroke - stroke[0]).T
    # Each step counts whichever way it turns, or the halves of a figure of eight would cancel.
    enclosed = np.abs(rows[:-1] * columns[1:] - rows[1:] * columns[:-1]).sum() / 2
    returned = np.hypot(*(stroke[-1] - stroke[0])) < np.hypot(*sides) / 2
    if returned or enclosed >= _STRAIGHT_BELOW * sides.prod():
        corners = np.asarray(approximate_polygon(stroke, tolerance / 2))
    else:
        (top, left), (bottom, right) = stroke[0], stroke[-1]
        corners = np.array([(top, left), (top, right), (bottom, right), (bottom, left)])
    is_area = len(np.unique(corners, axis=0)) > 2 and np.ptp(corners, axis=0).min() > tolerance
    return corners if is_area else None


def simplified(stroke: Array, tolerance: float) -> Array:
    """Give a few corners that stay within `tolerance` of the stroke, with both its ends."""
    return np.asarray(approximate_polygon(stroke, tolerance))


def distances_to(stroke: Array, points: Array) -> Array:
    """Return each point's distance from a stroke, whose corners are far apart in a fast drag."""
    nearest = np.hypot(*(points - stroke[0]).T)
    for start, step in zip(stroke, np.diff(stroke, axis=0), strict=False):
        along = np.clip((points - start) @ step / (step @ step or 1), 0, 1)
        nearest = np.minimum(nearest, np.hypot(*(points - start - along[:, None] * step).T))
    return np.asarray(nearest)
