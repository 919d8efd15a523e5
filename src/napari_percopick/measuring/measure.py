"""Turn outlines into a table of picks."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import cache, partial
from typing import Any, Self

import numpy as np

from napari_percopick.core.picks import Array, Picks
from napari_percopick.imaging.filters import to_binned, values_at
from napari_percopick.measuring.outline import Outline
from napari_percopick.measuring.shape import Moments, extents_of

_LATER = "lengths", "widths", "perimeters", "contrasts"


class _Deferred(Picks):
    """Picks whose costly columns are measured when one is first read, which a drag never does."""

    _measure: Callable[[], Array]

    @classmethod
    def of(cls, known: dict[str, Array], measure: Callable[[], Array]) -> Self:
        picks = object.__new__(cls)
        vars(picks).update({n: v for n, v in known.items() if n not in _LATER}, _measure=measure)
        return picks

    def __getattr__(self, name: str) -> Array:
        if name not in _LATER:
            raise AttributeError(name)
        vars(self).update(zip(_LATER, self._measure().T, strict=True))
        return np.asarray(vars(self)[name])

    def __getitem__(self, rows: Any) -> Self:
        if _LATER[0] in vars(self) or isinstance(rows, int | np.integer):
            return super().__getitem__(rows)
        known = {f.name: getattr(self, f.name)[rows] for f in fields(self) if f.name not in _LATER}
        measure, numbers = self._measure, np.arange(len(self))[rows]
        return self.of(known, lambda: measure()[numbers])

    def __reduce__(self) -> tuple[type[Picks], tuple[Array, ...]]:
        return Picks, tuple(getattr(self, each.name) for each in fields(self))


def measure(
    outlines: Sequence[Outline],
    relief: Array,
    binning: int,
    shape: tuple[int, ...],
    stand_ins: Sequence[int] = (),
) -> Picks:
    """Give a pick at the centroid of each outline, in a micrograph of `shape`.

    `relief` is the binned micrograph less its background, with bright objects. The rows
    `stand_ins` only mark a place, and get no size.
    """
    moments = np.reshape([each.moments for each in outlines], (-1, len(Moments._fields)))
    moments[list(stand_ins), 2:] = 0
    on_edge = [each.on_edge(shape) for each in outlines]
    known = Picks.at(moments[:, :2], areas=moments[:, 2], directions=moments[:, 3], on_edge=on_edge)
    return _Deferred.of(vars(known), cache(partial(_later, outlines, moments, relief, binning)))


def _later(outlines: Sequence[Outline], moments: Array, relief: Array, binning: int) -> Array:
    contrasts = values_at(relief, to_binned(moments[:, :2], binning)).astype(float)
    for row, outline in enumerate(outlines):
        box, mask = outline.sampled(binning, relief.shape)
        if len(values := relief[box][mask]):  # or else it lies within one binned pixel
            contrasts[row] = values.sum(dtype=float) / len(values)
    columns = np.column_stack([extents_of([each.mask for each in outlines]), contrasts])
    return np.where(moments[:, 2:3] > 0, columns, 0)
