"""The result of a method that gives each object an outline of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.edits import Edits
from napari_percopick.core.picks import Array
from napari_percopick.measuring.outline import Outline, paint
from napari_percopick.measuring.reshaping import meant_by
from napari_percopick.picking.edited_objects import EditedObjects, Outliner
from napari_percopick.picking.plan import Plan
from napari_percopick.picking.removal import reasons_to_remove
from napari_percopick.picking.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class OutlinedResult(Result):
    """It has an outline for each of its places. Make one with `of`."""

    _outlines: tuple[Outline, ...] = field(repr=False)

    @classmethod
    def of(
        cls,
        outlines: Sequence[Outline],
        *,
        scores: ArrayLike,
        clusters: ArrayLike,
        relief: Array,
        edits: Edits,
        plan: Plan,
        shape: tuple[int, int],
        outline_at: Outliner | None = None,
        **others: Any,
    ) -> Self:
        """Apply the user's `edits` to a method's `outlines`, and measure the objects.

        Parameters
        ----------
        outlines
            They lie within the micrograph, do not overlap, and come in any order.
        scores, clusters
            For each outline: a score of at least 0, and the number of its kept cluster.
        relief
            The binned micrograph less its background, in grey values, with bright objects.
        outline_at
            Outlines an object that the user adds at a (row, column), or gives None.
            By default it is cut out of `relief` at half its height.
        others
            The other fields: `settings`, `working`, `detection`, `junk` and so on.
        """
        objects = EditedObjects(outlines, scores, clusters, relief, plan, shape)
        objects.apply(edits, outline_at)
        places, ordered = objects.measured()
        return cls(
            plan=plan, shape=shape, _places=places, _outlines=ordered, _edits=edits, **others
        )

    @cached_property
    def outlines(self) -> tuple[Outline, ...]:
        """The outline of each of `picks`."""
        return tuple(self._outlines[row] for row in np.flatnonzero(self._stands))

    @property
    def labels(self) -> Array:
        return paint(self.outlines, self.shape)

    def sampled_labels(self, step: int) -> Array:
        return paint(self.outlines, tuple(len(range(step // 2, n, step)) for n in self.shape), step)

    @cached_property
    def _binned_labels(self) -> Array:
        return paint(self.outlines, self.working.shape, self.plan.binning)

    def _first_reasons(self) -> Array:
        places, areas = self._places, replace(self._edits, added=(), deleted=())
        reasons = reasons_to_remove(places, self.junk, self.plan, areas, self.shape)
        for point in self._edits.deleted:  # objects differ in size, so no one distance serves
            row = meant_by(point, self._outlines)
            if row is not None and not places.manual[row]:
                reasons[row] = "edit"
        return reasons
