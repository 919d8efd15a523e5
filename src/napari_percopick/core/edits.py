"""A user's corrections to one micrograph, as plain data that outlives any setting."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
import skimage  # which loads its modules only when they are used
from numpy.typing import ArrayLike

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import SPECS, Settings

Point = tuple[float, float]
Polygon = tuple[Point, ...]
Kind = Literal["join", "cut", "draw", "erase"]
RESHAPES = get_args(Kind)

_SAME_PARTICLE = 0.5  # in diameters; automatic picks are further apart than this
_SAME_POINT = 0.02  # in pixels; above the rounding of stored points


def _points(values: ArrayLike) -> tuple[Point, ...]:
    points = np.asarray(values, float)
    if points.size and (points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all()):
        raise PercopickError("An edit must be a list of pairs of finite numbers.")
    return tuple(
        (round(row, 2), round(column, 2)) for row, column in points.reshape(-1, 2).tolist()
    )


class Reshape(NamedTuple):
    """A "join" of the objects at `points`, or a "cut" along the line through them.

    A filament along them is added by "draw", and removed by "erase".
    """

    kind: Kind
    points: tuple[Point, ...]


@dataclass(frozen=True)
class Edits:
    """Corrections, as (row, column) in pixels of the unbinned micrograph.

    Attributes
    ----------
    added
        The user's own picks.
    deleted
        Where automatic picks were deleted.
    exclusions
        Polygons in which nothing is picked, and which the scan leaves out.
    rejected
        Whether a batch leaves the micrograph out.
    inclusions
        Polygons that count as usable, whatever the contamination mask makes of them.
    checked
        Whether the user has looked at every pick, so that learning may trust the untouched ones.
    reshapes
        The joins and cuts, in the order in which they were made. They apply where a method gives
        objects their own outlines, or traces filaments. So do drawn and erased filaments.
    pixel_size, diameter
        This micrograph's own, in place of those of the settings, and given in the same way.

    Examples
    --------
    >>> Edits().add([(10, 20)]).delete([(10, 20), (50, 60)]).deleted
    ((10.0, 20.0), (50.0, 60.0))
    """

    added: tuple[Point, ...] = ()
    deleted: tuple[Point, ...] = ()
    exclusions: tuple[Polygon, ...] = ()
    rejected: bool = False
    inclusions: tuple[Polygon, ...] = ()
    checked: bool = False
    reshapes: tuple[Reshape, ...] = ()
    pixel_size: float | None = None
    diameter: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "added", _points(self.added))
        object.__setattr__(self, "deleted", _points(self.deleted))
        object.__setattr__(self, "exclusions", tuple(map(_points, self.exclusions)))
        object.__setattr__(self, "inclusions", tuple(map(_points, self.inclusions)))
        if any(len(polygon) < 3 for polygon in self.exclusions + self.inclusions):
            raise PercopickError("An area needs at least three corners.")
        reshapes = tuple(Reshape(kind, _points(points)) for kind, points in self.reshapes)
        object.__setattr__(self, "reshapes", reshapes)
        if any(kind not in RESHAPES or len(points) < 2 for kind, points in reshapes):
            raise PercopickError("A join, cut, drawing or erasure needs at least two points.")
        for name in "pixel_size", "diameter":
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, SPECS[name].checked(name, value))

    def applied_to(self, settings: Settings) -> Settings:
        """Give `settings` with this micrograph's own pixel size and diameter."""
        if self.pixel_size is None and self.diameter is None:
            return settings
        own = replace(
            settings,
            pixel_size=self.pixel_size or settings.pixel_size,
            diameter=self.diameter or settings.diameter,
        )
        model = settings.model_in_force
        if model and model.learnt_for:  # the data set's classes serve, since they are scaled
            return replace(own, model=replace(model, learnt_for=own.purpose))
        return own

    @property
    def has_examples(self) -> bool:
        """Whether there is anything to learn from."""
        return bool(self.added or self.deleted or self.checked) and not self.rejected

    def add(self, points: ArrayLike) -> Self:
        """Return these edits with picks added at `points`, as (row, column) in unbinned pixels."""
        return replace(self, added=tuple(dict.fromkeys(self.added + _points(points))))

    def delete(self, points: ArrayLike) -> Self:
        """Return these edits with the picks at `points` deleted, whoever placed them.

        A deleted pick of the user's leaves a mark too, or the automatic pick that it hid would
        appear in its place. To move a pick, delete it and add it.
        """
        gone = _points(points)
        added = [p for p in self.added if all(math.dist(p, q) > _SAME_POINT for q in gone)]
        deleted = tuple(dict.fromkeys(self.deleted + gone))
        return replace(self, added=tuple(added), deleted=deleted)

    def join(self, points: ArrayLike) -> Self:
        """Return these edits with the objects at `points` made into one."""
        return replace(self, reshapes=(*self.reshapes, Reshape("join", _points(points))))

    def cut(self, points: ArrayLike) -> Self:
        """Return these edits with the objects parted along the line through `points`."""
        return replace(self, reshapes=(*self.reshapes, Reshape("cut", _points(points))))

    def draw(self, points: ArrayLike) -> Self:
        """Return these edits with a filament along `points`, in place of any traced there."""
        return replace(self, reshapes=(*self.reshapes, Reshape("draw", _points(points))))

    def erase(self, points: ArrayLike) -> Self:
        """Return these edits with the filament removed that runs along `points`."""
        return replace(self, reshapes=(*self.reshapes, Reshape("erase", _points(points))))

    def spare(self, centres: Array, diameter: float) -> Array:
        """Say which automatic picks are neither deleted nor doubles of the user's."""
        spared = np.ones(len(centres), bool)
        if not len(centres):
            return spared
        reach = _SAME_PARTICLE * diameter
        for point in self.added:
            spared &= np.hypot(*(centres - point).T) > reach
        for point in self.deleted:  # only the nearest, so that one click removes one pick
            distances = np.hypot(*(centres - point).T)
            spared[distances.argmin()] &= distances.min() > reach
        return spared

    def excludes(self, centres: Array) -> Array:
        """Say which (row, column) lie in an exclusion area."""
        excluded = np.zeros(len(centres), bool)
        for polygon in self.exclusions:
            excluded |= skimage.measure.points_in_poly(centres, polygon)
        return excluded
