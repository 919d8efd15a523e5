"""A table of picks, as plain arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

# Above every automatic score, so that the user's picks pass any cut, here and in RELION.
MANUAL_SCORE = 999999.0


@dataclass(frozen=True, eq=False)
class Picks:
    """One row for each pick.

    Attributes
    ----------
    centres : (n, 2) float array
        (row, column) in pixels of the unbinned micrograph as stored.
    scores : (n,) float array
        Higher is better.
    areas : (n,) float array
        Area of the pick's label, in unbinned pixels; 0 where it has none.
    clusters : (n,) int array
        The kept cluster that the pick belongs to; 0 where it has none.
    manual : (n,) bool array
        Whether the user placed the pick.
    classes : (n,) int array
        The 2-D class that matches best, from 1; 0 where there is none.
    angles : (n,) float array
        The turn that lays the class average on the particle, in degrees from 0 to 360. It runs
        anticlockwise when row 0 is shown at the top, as in `scipy.ndimage.rotate`.
    lengths, widths : (n,) float arrays
        The greatest and the least extent of the pick's outline, in unbinned pixels.
    directions : (n,) float array
        The direction of the outline's long axis, in degrees from 0 to 180. It runs anticlockwise
        from the x axis when row 0 is shown at the top.
    perimeters : (n,) float array
        In unbinned pixels; 0 where the pick has no outline of its own.
    contrasts : (n,) float array
        How far the object's mean grey value stands out from the background.
    on_edge : (n,) bool array
        Whether the image's edge cuts the object.
    """

    centres: Array
    scores: Array
    areas: Array
    clusters: Array
    manual: Array
    classes: Array = field(default_factory=lambda: np.zeros(0, int))
    angles: Array = field(default_factory=lambda: np.zeros(0))
    lengths: Array = field(default_factory=lambda: np.zeros(0))
    widths: Array = field(default_factory=lambda: np.zeros(0))
    directions: Array = field(default_factory=lambda: np.zeros(0))
    perimeters: Array = field(default_factory=lambda: np.zeros(0))
    contrasts: Array = field(default_factory=lambda: np.zeros(0))
    on_edge: Array = field(default_factory=lambda: np.zeros(0, bool))

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self) if each.default_factory is not MISSING):
            if not (column := np.asarray(getattr(self, name))).size:  # left out
                object.__setattr__(self, name, np.zeros(np.shape(self.centres)[:-1], column.dtype))

    @classmethod
    def at(
        cls,
        centres: ArrayLike,
        *,
        scores: ArrayLike = 0.0,
        areas: ArrayLike = 0.0,
        clusters: ArrayLike = 0,
        manual: ArrayLike = False,
        classes: ArrayLike = 0,
        angles: ArrayLike = 0.0,
        lengths: ArrayLike = 0.0,
        widths: ArrayLike = 0.0,
        directions: ArrayLike = 0.0,
        perimeters: ArrayLike = 0.0,
        contrasts: ArrayLike = 0.0,
        on_edge: ArrayLike = False,
    ) -> Self:
        """Make picks at `centres`; a single value stands for a whole column."""
        points = np.asarray(centres, float).reshape(-1, 2)

        def column(values: ArrayLike, dtype: type) -> Array:
            return np.broadcast_to(np.asarray(values, dtype), len(points)).copy()

        return cls(
            points,
            column(scores, float),
            column(areas, float),
            column(clusters, int),
            column(manual, bool),
            column(classes, int),
            column(angles, float),
            column(lengths, float),
            column(widths, float),
            column(directions, float),
            column(perimeters, float),
            column(contrasts, float),
            column(on_edge, bool),
        )

    @property
    def diameters(self) -> Array:
        """The diameter of a disc of each pick's area, in unbinned pixels."""
        return np.asarray(np.sqrt(4 * self.areas / np.pi))

    @property
    def circularities(self) -> Array:
        """4π area / perimeter², at most 1; 0 where there is no perimeter."""
        squares = np.where(self.perimeters > 0, self.perimeters, np.inf) ** 2
        return np.asarray(np.minimum(4 * np.pi * self.areas / squares, 1))

    def __len__(self) -> int:
        return len(self.centres)

    def __getitem__(self, rows: int | Sequence[int] | Array | slice) -> Self:
        """A single index gives one pick, whose attributes are single values and a (row, column)."""
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __iter__(self) -> Iterator[Self]:
        return (self[row] for row in range(len(self)))

    def __add__(self, other: Self) -> Self:
        names = (each.name for each in fields(self))
        return type(self)(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))
