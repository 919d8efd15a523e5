"""A result of the class method, whose picks are matches and whose labels are classes' outlines."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from napari_percopick.core.particle_class import ParticleClass
from napari_percopick.core.picks import Array, Picks
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.sizes import Size, size_nearby
from napari_percopick.imaging.whitening import Whitened
from napari_percopick.measuring.outline import on_rim
from napari_percopick.methods.classes.listing import classes_of, unpicked
from napari_percopick.methods.classes.matching.bank import Bank
from napari_percopick.methods.classes.matching.search import Matches
from napari_percopick.methods.classes.scoring.score_map import outlines
from napari_percopick.picking.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class ClassResult(Result):
    """It has a match for each of its places."""

    _with_model: Settings = field(repr=False)
    _whitened: Whitened = field(repr=False)
    _bank: Bank = field(repr=False)
    _matches: Matches = field(repr=False)

    @property
    def score_cut(self) -> float:
        return self.detection.threshold

    @cached_property
    def picks(self) -> Picks:
        picks = self._places[self._stands]
        pixels = np.bincount(self._binned_labels.ravel(), minlength=len(picks) + 1)
        areas = pixels[1:] * float(self.plan.binning**2)
        return replace(picks, areas=areas, on_edge=on_rim(self._binned_labels, len(picks)))

    @property
    def levelled(self) -> Array:
        return self._whitened.levelled

    @property
    def settings_in_force(self) -> Settings:
        return self._with_model

    @cached_property
    def classes(self) -> tuple[ParticleClass, ...]:
        return classes_of(self._with_model)

    @property
    def particle_length(self) -> float | None:
        model, dropped = self._with_model.model, unpicked(self._with_model)
        if not model or all(each.number in dropped for each in model.classes):
            return None
        return self._bank.size(dropped)[0] * self.plan.binning

    @cached_property
    def nearby_particles(self) -> Size | None:
        """What stands out at a size near the diameter, in either polarity, if anything does."""
        return size_nearby(
            self._whitened.levelled,
            self._whitened.width,
            self.plan.binning,
            self.settings.particles,
        )

    @cached_property
    def _binned_labels(self) -> Array:
        return outlines(self._matches[self._stands], self._bank, self.working.shape)

    def _passes(self, picks: Picks) -> Array:
        return np.asarray((picks.clusters > 0) | picks.manual)
