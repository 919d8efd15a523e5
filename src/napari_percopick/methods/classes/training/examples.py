"""What one micrograph says about where the particles are, and how firmly."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from napari_percopick.core.edits import Edits
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import Settings
from napari_percopick.picking.pipeline import Pipeline

FEWEST = 5
UNTOUCHED = 0.2  # the weight of what the user may not have looked at
_SAME = 0.5  # in diameters


@dataclass(frozen=True, kw_only=True, eq=False)
class Examples:
    """Centres are in unbinned pixels.

    Attributes
    ----------
    name
        For messages.
    areas
        The user's edits, less those of single picks.
    good, weights
        The particles, with 1 for each that the user vouches for.
    bad
        Where the user deleted a pick.
    rest
        The weight with which every other place counts as no particle.
    """

    name: str
    pipeline: Pipeline
    areas: Edits
    good: Array
    weights: Array
    bad: Array
    rest: float

    @classmethod
    def of_reference(cls, name: str, pipeline: Pipeline, centres: Array, edits: Edits) -> Self:
        """Take `centres` for the particles."""
        return cls(
            name=name,
            pipeline=pipeline,
            areas=_areas_of(edits),
            good=centres,
            weights=np.ones(len(centres)),
            bad=centres[:0],
            rest=1.0,
        )

    @classmethod
    def of_edits(cls, name: str, pipeline: Pipeline, edits: Edits, settings: Settings) -> Self:
        """Take the corrected picks for the particles."""
        result = pipeline.run(settings, edits)
        picks, rest = result.picks, 1.0 if edits.checked else UNTOUCHED
        deleted = np.reshape(edits.deleted, (-1, 2))
        # A deletion with a pick in its place only moved that pick.
        moved = nearest_within(deleted, picks.centres, result.plan.extent) >= 0
        return cls(
            name=name,
            pipeline=pipeline,
            areas=_areas_of(edits),
            good=picks.centres,
            weights=np.where(picks.manual, 1.0, rest),
            bad=deleted[~moved],
            rest=rest,
        )

    @property
    def vouched(self) -> Array:
        """The particles that the user placed or checked."""
        return np.asarray(self.good[self.weights == 1])

    def only_vouched(self) -> Self:
        """Drop what was picked automatically, and say nothing of other places."""
        rest = self.rest if self.rest == 1 else 0.0
        return replace(self, good=self.vouched, weights=self.weights[self.weights == 1], rest=rest)

    def judge(self, centres: Array, diameter: float) -> tuple[Array, Array]:
        """Say which of `centres` are particles, and with what weight that is known."""
        owners = nearest_within(self.good, centres, diameter)
        is_good, weights = np.zeros(len(centres), bool), np.full(len(centres), self.rest)
        deleted = nearest_within(self.bad, centres, diameter)
        weights[deleted[deleted >= 0]] = 1
        is_good[owners[owners >= 0]] = True
        weights[owners[owners >= 0]] = self.weights[owners >= 0]
        return is_good, weights


def nearest_within(points: Array, others: Array, diameter: float) -> Array:
    """Give each point the index of the same particle among `others`, or -1."""
    distances, indices = KDTree(others).query(points, distance_upper_bound=_SAME * diameter)
    return np.where(np.isfinite(distances), indices, -1).astype(int)


def _areas_of(edits: Edits) -> Edits:
    return Edits(exclusions=edits.exclusions, inclusions=edits.inclusions)
