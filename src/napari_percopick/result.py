"""Everything that one run of the pipeline found."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from napari_percopick.detection.filters import enlarge, to_binned
from napari_percopick.detection.paper.percolation import Detection
from napari_percopick.detection.peaks import SPACING, bodies
from napari_percopick.detection.plan import Plan
from napari_percopick.detection.size import Estimate, estimate_nearby
from napari_percopick.detection.stages.step3_flattening import Flat
from napari_percopick.model import Template
from napari_percopick.picks import Array, Picks
from napari_percopick.settings import Settings

_JUST_SHORT = 0.7  # of θ
_NARROWER, _WIDER = 0.8, 1.15  # in diameters


@dataclass(frozen=True, eq=False)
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
        The image that was scanned and thresholded: the likeness to the particle, in standard
        deviations. In the paper's method it is the micrograph, with bright particles.
    detection : Detection
        The published algorithm's estimates and clusters, in `working`.
    junk : bool array
        Where nothing is picked: padding, regions that show no particles, and ice.
    automatic_cut : float
        The score cut that applies unless the settings give one.
    particles_evident : bool
        False if the image could be pure noise, in which case `automatic_cut` passes nothing.
    warnings : tuple of str
    """

    settings: Settings
    plan: Plan
    shape: tuple[int, int]
    working: Array
    detection: Detection
    junk: Array
    automatic_cut: float
    particles_evident: bool
    warnings: tuple[str, ...]
    _flat: Flat | None = field(repr=False)
    _template: Template | None = field(repr=False)
    # The user's picks and every peak, and what removed each: "junk", "edge", "edit" or "".
    _places: Picks = field(repr=False)
    _reasons: Array = field(repr=False)

    @property
    def score_cut(self) -> float:
        """The score cut in force, which in the full method is θ."""
        return (self.settings.score_cut or 0.0) if self.plan.paper else self.detection.threshold

    @cached_property
    def candidates(self) -> Picks:
        """The user's picks, and then from the best down the picks and the peaks below the cut."""
        places = self._places
        listed = places.manual | (places.clusters > 0) | (places.scores < self.score_cut)
        found = places[listed & (self._reasons == "")]
        areas = found.areas.copy()
        areas[self._passes(found)] = self.picks.areas
        return replace(found, areas=areas)

    @property
    def kept(self) -> Array:
        """Which `candidates` are picks."""
        return self._passes(self.candidates)

    @cached_property
    def picks(self) -> Picks:
        """The user's picks, and one for each kept cluster or each peak in it."""
        if self.plan.paper:
            return self._standing
        pixels = np.bincount(self._binned_labels.ravel(), minlength=len(self._standing) + 1)
        return replace(self._standing, areas=pixels[1:] * float(self.plan.binning**2))

    @property
    def near_misses(self) -> Picks:
        """The peaks that fall just short of θ, or whose cluster is too small."""
        places = self._places
        near = places.scores >= _JUST_SHORT * self.score_cut
        return places[near & ~self._passes(places) & (self._reasons == "")]

    @property
    def removed(self) -> dict[str, Picks]:
        """The picks of kept clusters that "junk", the "edge" or an "edit" removed."""
        passed = self._passes(self._places)
        return {r: self._places[passed & (self._reasons == r)] for r in ("junk", "edge", "edit")}

    @property
    def usable_share(self) -> float:
        """The share of the micrograph that is not junk."""
        return 1 - np.count_nonzero(self.junk) / self.junk.size

    @property
    def flattened(self) -> Array:
        """The binned micrograph less its slope and its junk, with bright particles."""
        return self.working if self._flat is None else self._flat.uneven

    @property
    def apparent_diameter(self) -> float | None:
        """How wide the particles look in unbinned pixels, if that is not about the diameter."""
        if self._template is None or _NARROWER < self._template.apparent < _WIDER:
            return None
        return self._template.apparent * self.plan.extent

    @cached_property
    def nearby_particles(self) -> Estimate | None:
        """What stands out at a size near the diameter, in either polarity, if anything does."""
        if self._flat is None:
            return None
        return estimate_nearby(self._flat, self.plan.binning, self.settings.particles)

    @property
    def labels(self) -> Array:
        """An image of the micrograph's size in which pick number i (from 0) has label i + 1."""
        return enlarge(self._binned_labels, self.plan.binning, self.shape)

    def _passes(self, picks: Picks) -> Array:
        automatic = picks.scores >= self.score_cut if self.plan.paper else picks.clusters > 0
        return np.asarray(automatic | picks.manual)

    @cached_property
    def _standing(self) -> Picks:
        return self._places[self._passes(self._places) & (self._reasons == "")]

    @cached_property
    def _binned_labels(self) -> Array:
        picks, plan, shape = self._standing, self.plan, self.working.shape
        centres = to_binned(picks.centres, plan.binning)
        if not plan.paper:
            return bodies(centres, plan.scale * plan.width, shape)
        numbers = np.zeros(len(self.detection.sizes) + 1, np.int32)
        numbers[picks.clusters] = np.arange(1, len(picks) + 1)
        numbers[0] = 0
        own = bodies(centres[picks.manual], SPACING * plan.width, shape)
        return np.where(own > 0, own, numbers[self.detection.labels])
