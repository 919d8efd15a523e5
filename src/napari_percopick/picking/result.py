"""Everything that one run of the pipeline found. Each method's folder adds what is its own."""

from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from napari_percopick.core.edits import Edits
from napari_percopick.core.filaments import Filament
from napari_percopick.core.particle_class import ParticleClass
from napari_percopick.core.picks import Array, Picks
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.filters import enlarge, share
from napari_percopick.measuring.table import measurements_of
from napari_percopick.percolation.detection import Detection
from napari_percopick.picking.plan import Plan
from napari_percopick.picking.removal import (
    LIMITS,
    REASONS,
    masked_at,
    reasons_to_filter,
    reasons_to_remove,
)

JUST_SHORT = 0.7  # of θ
_ROUGH = 1.25  # a diameter that is within this factor of the particles' is good enough


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The picks of one micrograph, and the steps that led to them.

    Picks are in unbinned pixels. The images are binned: their pixel (i, j) is centred on
    ``(i, j) * binning + (binning - 1) / 2`` of the micrograph.

    Attributes
    ----------
    settings : Settings
    plan : Plan
        The `diameter`, `binning`, `phi0`, `phi1` and `min_cluster_size` in force.
    shape : (rows, columns)
        The micrograph's.
    working : array
        The image that was scanned and thresholded: the score map, in standard deviations, in which
        each match has its outline. In the paper's method it is
        the micrograph, with bright particles.
    detection : Detection
        The published algorithm's estimates and clusters, in `working`.
    junk : bool array
        Where nothing is picked: padding, regions that show no particles, and ice.
    automatic_cut : float
        The score cut that applies unless the settings give one.
    particles_evident : bool
        False if the image could be pure noise, in which case `automatic_cut` passes nothing.
    warnings : tuple of str
    pixel_size : float or None
        The one in force, in Å.
    """

    settings: Settings
    plan: Plan
    shape: tuple[int, int]
    working: Array
    detection: Detection
    junk: Array
    automatic_cut: float = 0.0
    particles_evident: bool = True
    warnings: tuple[str, ...] = ()
    pixel_size: float | None = None
    _masked: Array | None = field(default=None, repr=False)  # by the mask file
    # The user's picks, and then every place that could be a particle, from the best down.
    _places: Picks = field(repr=False)
    _edits: Edits = field(repr=False)

    @property
    def score_cut(self) -> float:
        """The score cut in force, which in the full method is θ."""
        return self.settings.score_cut or 0.0

    @cached_property
    def candidates(self) -> Picks:
        """The user's picks, and then from the best down the picks and the matches below the cut."""
        places = self._places
        listed = places.manual | (places.clusters > 0) | (places.scores < self.score_cut)
        found = places[listed & (self._reasons == "")]  # a copy
        passed = self._passes(found)
        found.areas[passed], found.on_edge[passed] = self.picks.areas, self.picks.on_edge
        return found

    @property
    def kept(self) -> Array:
        """Which `candidates` are picks."""
        return self._passes(self.candidates)

    @cached_property
    def picks(self) -> Picks:
        """The user's picks, and one for each kept cluster or each match in it."""
        return self._places[self._stands]

    @property
    def near_misses(self) -> Picks:
        """The matches that fall just short of θ, or whose cluster is too small."""
        places = self._places
        near = places.scores >= JUST_SHORT * self.score_cut
        return places[near & ~self._passes(places) & (self._reasons == "")]

    @property
    def removed(self) -> dict[str, Picks]:
        """The picks of kept clusters that "junk", the "edge" or an "edit" removed."""
        return self._removed_by(REASONS)

    @property
    def filtered(self) -> dict[str, Picks]:
        """Those that the "mask" file, a "range" of a measurement or the least "distance" did."""
        return self._removed_by(LIMITS)

    @property
    def measurements(self) -> dict[str, Array]:
        """The columns of measurements of `picks`, in pixels and in nm. NaN is not measured."""
        return measurements_of(self.picks, self.pixel_size)

    @cached_property
    def unfiltered(self) -> Self:
        """This result as it would be with no range and no least distance."""
        if not self.settings.keep and not self.settings.min_distance:
            return copy(self)  # with what is cached, and no cycle that would hold the images
        return replace(self, settings=replace(self.settings, keep=(), min_distance=None))

    @property
    def is_filtered(self) -> Array:
        """Which picks of `unfiltered` a range or the least distance removes."""
        return np.asarray(~self._stands[self.unfiltered._stands])

    @property
    def usable_share(self) -> float:
        """The share of the micrograph that is not masked as contamination."""
        return 1 - share(self.junk)

    @property
    def levelled(self) -> Array:
        """The binned micrograph less any slope and contamination, with bright particles."""
        return self.working

    @property
    def settings_in_force(self) -> Settings:
        """`settings` with the model that was used, which may be this micrograph's own."""
        return self.settings

    @property
    def classes(self) -> tuple[ParticleClass, ...]:
        """The 2-D classes that were matched, the dropped ones too."""
        return ()

    @property
    def filaments(self) -> tuple[Filament, ...]:
        """The filaments along which the picks lie, if the method traces any."""
        return ()

    @property
    def particle_length(self) -> float | None:
        """The longest width of the kept classes in unbinned pixels, if there are any."""
        return None

    @property
    def apparent_diameter(self) -> float | None:
        """`particle_length`, if that is not about the diameter."""
        length = self.particle_length
        return None if not length or 1 / _ROUGH < length / self.plan.extent < _ROUGH else length

    @property
    def labels(self) -> Array:
        """An image of the micrograph's size in which pick number i (from 0) has label i + 1."""
        return enlarge(self._binned_labels, self.plan.binning, self.shape)

    def sampled_labels(self, step: int) -> Array:
        """Give the middle pixel of each block of `labels`, without making all of that image."""
        binned, binning = self._binned_labels, self.plan.binning
        rows, columns = (
            np.minimum(np.arange(step // 2, size, step) // binning, side - 1)
            for size, side in zip(self.shape, binned.shape, strict=True)
        )
        return np.asarray(binned.take(rows, 0).take(columns, 1))

    @property
    def _binned_labels(self) -> Array:
        raise NotImplementedError

    def _removed_by(self, reasons: tuple[str, ...]) -> dict[str, Picks]:
        passed = self._passes(self._places)
        return {reason: self._places[passed & (self._reasons == reason)] for reason in reasons}

    def _passes(self, picks: Picks) -> Array:
        return np.asarray((picks.scores >= self.score_cut) | picks.manual)

    @cached_property
    def _reasons(self) -> Array:
        places, settings = self._places, self.settings
        if not settings.keep and not settings.min_distance:
            reasons = self._first_reasons()
            if self._masked is not None:
                rows, columns = places.centres.T
                reasons[masked_at(self._masked, rows, columns, self.shape) & ~places.manual] = (
                    "mask"
                )
            return reasons
        whole, reasons = self.unfiltered, self.unfiltered._reasons.copy()
        reasons[whole._stands] = reasons_to_filter(whole.picks, settings, self.pixel_size)
        return reasons

    def _first_reasons(self) -> Array:
        return reasons_to_remove(self._places, self.junk, self.plan, self._edits, self.shape)

    @cached_property
    def _stands(self) -> Array:
        return np.asarray(self._passes(self._places) & (self._reasons == ""))
