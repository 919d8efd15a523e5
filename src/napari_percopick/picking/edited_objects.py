"""Add, join and cut a method's objects, as the user's edits say."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.edits import Edits, Point
from napari_percopick.core.picks import MANUAL_SCORE, Array, Picks
from napari_percopick.imaging.filters import to_binned
from napari_percopick.imaging.linear import blur
from napari_percopick.imaging.morphology import filled, label
from napari_percopick.imaging.opencv import cv2
from napari_percopick.measuring.measure import measure
from napari_percopick.measuring.outline import Outline
from napari_percopick.measuring.reshaping import cut, joined, meant_by, taken_by
from napari_percopick.picking.plan import Plan
from napari_percopick.picking.removal import own_picks

Outliner = Callable[[Point], Outline | None]

_REACH = 2.0  # in diameters: how far from the click an added object may extend
_SMOOTHING = 0.06  # in diameters


class _Object(NamedTuple):
    outline: Outline
    score: float
    cluster: int
    click: Point | None = None  # where the user added it
    has_edge: bool = True  # or else a disc stands in for its outline


class EditedObjects:
    """The objects of one micrograph. See `OutlinedResult.of` for the arguments."""

    def __init__(
        self,
        outlines: Sequence[Outline],
        scores: ArrayLike,
        clusters: ArrayLike,
        relief: Array,
        plan: Plan,
        shape: tuple[int, int],
    ) -> None:
        columns = (np.broadcast_to(each, len(outlines)).tolist() for each in (scores, clusters))
        self._objects = [_Object(*row) for row in zip(outlines, *columns, strict=True)]
        self._relief, self._plan, self._shape = relief, plan, shape

    def apply(self, edits: Edits, outline_at: Outliner | None) -> None:
        """Apply all but the deletions, which only hide objects."""
        on_objects = []
        for point in own_picks(edits, self._shape):
            if meant_by(point, self._outlines) is not None or not self._add(point, outline_at):
                on_objects.append(point)
        for kind, points in edits.reshapes:
            if kind == "join":
                self._join(points)
            elif kind == "cut":  # the others are for filaments
                self._cut(points, edits.deleted)
        for point in on_objects:  # which become the user's, so that nothing removes them
            if (row := meant_by(point, self._outlines)) is not None:
                self._objects[row] = self._objects[row]._replace(click=point)

    def measured(self) -> tuple[Picks, tuple[Outline, ...]]:
        """Give the user's objects and then the others from the best down, and their outlines."""
        objects = sorted(self._objects, key=lambda each: -(np.inf if each.click else each.score))
        outlines = tuple(each.outline for each in objects)
        stand_ins = [row for row, each in enumerate(objects) if not each.has_edge]
        picks = measure(outlines, self._relief, self._plan.binning, self._shape, stand_ins)
        picks.clusters[:] = [each.cluster for each in objects]
        picks.scores[:] = [each.score for each in objects]
        for row, each in enumerate(objects):
            if each.click:  # it stays where it was put, as with every method
                picks.centres[row], picks.scores[row] = each.click, MANUAL_SCORE
                picks.manual[row] = True
        return picks, outlines

    @property
    def _outlines(self) -> list[Outline]:
        return [each.outline for each in self._objects]

    def _add(self, point: Point, outline_at: Outliner | None) -> bool:
        found = (outline_at or self._at_half_height)(point)
        own = self._free_part(found, point) if found else None
        outline = own or self._free_part(self._disc(point), point)
        if outline:
            self._objects.append(_Object(outline, MANUAL_SCORE, 0, point, own is not None))
        return outline is not None

    def _free_part(self, outline: Outline, point: Point) -> Outline | None:
        """Give the piece of `outline` around `point` that belongs to no object yet."""
        top, left = outline.top, outline.left
        free = outline.mask & ~taken_by(self._outlines, top, left, outline.mask.shape)
        row, column = self._pixel(point)
        if not replace(outline, mask=free).holds((row, column)):
            return None
        parts = label(free)[0]
        return Outline.around(parts == parts[row - top, column - left], top, left)

    def _pixel(self, point: Point) -> list[int]:
        return [min(max(round(v), 0), size - 1) for v, size in zip(point, self._shape, strict=True)]

    def _disc(self, point: Point) -> Outline:
        (row, column), radius = self._pixel(point), self._plan.extent / 2
        top, left = max(row - int(radius), 0), max(column - int(radius), 0)
        rows = np.arange(top, min(row + int(radius) + 1, self._shape[0]))[:, None]
        columns = np.arange(left, min(column + int(radius) + 1, self._shape[1]))
        return Outline(top, left, np.hypot(rows - row, columns - column) <= radius)

    def _at_half_height(self, point: Point) -> Outline | None:
        binning, width = self._plan.binning, self._plan.width
        middle = np.rint(to_binned(np.array(point), binning)).astype(int)
        top, left = np.maximum(middle - round(_REACH * width), 0).tolist()
        bottom, right = (middle + round(_REACH * width) + 1).tolist()
        window = blur(self._relief[top:bottom, left:right].astype(np.float32), _SMOOTHING * width)
        fine = cv2.resize(window, None, fx=binning, fy=binning, interpolation=cv2.INTER_LINEAR)
        top, left = top * binning, left * binning
        here = tuple(
            np.minimum(np.subtract(self._pixel(point), (top, left)), np.add(fine.shape, -1))
        )
        if fine[here] <= 0:
            return None
        parts = label((fine >= fine[here] / 2) & ~taken_by(self._outlines, top, left, fine.shape))[
            0
        ]
        outline = Outline.around(filled(parts == parts[here]), top, left)
        # What spans half the window is a swell of the background, and what is a speck is noise.
        extent = self._plan.extent
        fits = outline and extent / 4 <= max(outline.mask.shape) <= 1.5 * _REACH * extent
        return outline if fits else None

    def _join(self, points: Sequence[Point]) -> None:
        rows = {meant_by(point, self._outlines) for point in points}
        parts = [each for row, each in enumerate(self._objects) if row in rows]
        if len(parts) > 1:
            self._objects = [each for row, each in enumerate(self._objects) if row not in rows]
            outline = joined([each.outline for each in parts], self._outlines, self._plan.binning)
            best = max(parts, key=lambda each: (each.cluster > 0, each.score))
            has_edge = all(each.has_edge for each in parts)
            self._objects.append(_Object(outline, best.score, best.cluster, None, has_edge))

    def _cut(self, line: Sequence[Point], deleted: Sequence[Point]) -> None:
        objects = []
        for each in self._objects:
            parts = cut(each.outline, line)
            if len(parts) == 1 or any(_is_whole(point, each.outline, parts) for point in deleted):
                objects.append(each)
            else:
                objects += [each._replace(outline=part, click=None) for part in parts]
        self._objects = objects


def _is_whole(deletion: Point, whole: Outline, parts: Sequence[Outline]) -> bool:
    """Say whether an object was deleted before the cut, which would bring a part of it back."""
    nearest = min(math.dist(deletion, part.moments[:2]) for part in parts)
    return math.dist(deletion, whole.moments[:2]) < nearest / 2
