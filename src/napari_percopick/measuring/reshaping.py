"""Find, join and cut outlines where a user points."""

import math
from collections.abc import Sequence

import numpy as np

from napari_percopick.core.edits import Point
from napari_percopick.core.picks import Array
from napari_percopick.imaging.morphology import dilated, eroded, label, nearest
from napari_percopick.imaging.opencv import cv2
from napari_percopick.measuring.outline import Outline, outlines_in

_MIDDLE = 0.2  # of the root of its area: a point so near an object's centre means that object
_OVERRUN = 0.25  # of a cut's length: how far it runs on, in case tuning has made the object grow
_SHAVING = 0.02  # of an object's area: a smaller part is a slip of the hand


def meant_by(point: Point, outlines: Sequence[Outline]) -> int | None:
    """Give the index of the object that is centred on `point`, or else of the one that holds it.

    The centre of a bent object lies off its pixels, and may lie on another's.
    """
    near = [
        (math.dist(point, each.moments[:2]), index)
        for index, each in enumerate(outlines)
        if each.top - 1 <= point[0] <= each.bottom and each.left - 1 <= point[1] <= each.right
    ]
    for distance, index in sorted(near):
        outline = outlines[index]
        if distance <= _MIDDLE * math.sqrt(outline.moments.area) or outline.holds(point):
            return index
    return None


def taken_by(outlines: Sequence[Outline], top: int, left: int, shape: tuple[int, ...]) -> Array:
    """Give a mask of all `outlines` in a window of `shape` that starts at (`top`, `left`)."""
    taken, bottom, right = np.zeros(shape, bool), top + shape[0], left + shape[1]
    for each in outlines:
        if each.top < bottom and each.bottom > top and each.left < right and each.right > left:
            taken |= each.within(top, left, shape)
    return taken


def joined(parts: Sequence[Outline], others: Sequence[Outline], seam: int) -> Outline:
    """Make one object of `parts`, and close gaps of up to twice `seam` that no `others` lie in."""
    top, left = min(p.top for p in parts), min(p.left for p in parts)
    shape = max(p.bottom for p in parts) - top, max(p.right for p in parts) - left
    union = taken_by(parts, top, left, shape)
    closed = eroded(dilated(np.pad(union, seam), seam), seam)[seam:-seam, seam:-seam]
    near = sum(dilated(part.within(top, left, shape), 2 * seam).astype(int) for part in parts)
    gaps = closed & (near > 1) & ~taken_by(others, top, left, shape)
    return Outline(top, left, union | gaps)


def cut(outline: Outline, line: Sequence[Point]) -> list[Outline]:
    """Part an object along a `line`, and lose none of its pixels. It stays whole if not crossed."""
    if not touches(outline, np.array(line)):
        return [outline]
    points = np.array(line) - (outline.top, outline.left)
    overrun = _OVERRUN * (points[-1] - points[0])
    points = np.vstack([points[0] - overrun, points, points[-1] + overrun])
    parts, _ = label(outline.mask & ~_drawn(points, outline.mask.shape))
    large = np.bincount(parts.ravel()) >= _SHAVING * outline.moments.area
    large[0] = False
    if large.sum() < 2:
        return [outline]
    parts = nearest(parts, large[parts]) * outline.mask
    return outlines_in(parts, 1, outline.top, outline.left)


def touches(outline: Outline, line: Array) -> bool:
    """Say whether a line of (row, column) runs over an object."""
    points = line - (outline.top, outline.left)
    if (points.max(0) < -1).any() or (points.min(0) > outline.mask.shape).any():
        return False
    return bool((_drawn(points, outline.mask.shape) & outline.mask).any())


def _drawn(points: Array, shape: tuple[int, ...]) -> Array:
    canvas = np.zeros(shape, np.uint8)
    cv2.polylines(canvas, [np.rint(points[:, ::-1]).astype(np.int32)], False, 1)
    return canvas.view(bool)
