"""Everything that one run of the pipeline found."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import skimage

from napari_percopick.core.picks import Array, Picks
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.filters import enlarge, share, to_binned
from napari_percopick.imaging.whitening import Whitened
from napari_percopick.methods.classes.listing import ParticleClass, classes_of
from napari_percopick.methods.classes.matching.bank import Bank
from napari_percopick.methods.classes.matching.peaks import SPACING
from napari_percopick.methods.classes.matching.search import Matches
from napari_percopick.methods.classes.matching.size import Blob, blob_nearby
from napari_percopick.methods.classes.scoring.score_map import outlines
from napari_percopick.percolation.rule import Detection
from napari_percopick.picking.plan import Plan

_JUST_SHORT = 0.7  # of θ
_ROUGH = 1.25  # a diameter that is within this factor of the particles' is good enough


@dataclass(frozen=True, eq=False)
class Shapes:
    """What only the full method has: `settings` with their model, and a match for each place."""

    settings: Settings
    whitened: Whitened
    bank: Bank
    matches: Matches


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
    _shapes: Shapes | None = field(repr=False)
    # The user's picks and every match, and what removed each: "junk", "edge", "edit" or "".
    _places: Picks = field(repr=False)
    _reasons: Array = field(repr=False)

    @property
    def score_cut(self) -> float:
        """The score cut in force, which in the full method is θ."""
        return (self.settings.score_cut or 0.0) if self.plan.paper else self.detection.threshold

    @cached_property
    def candidates(self) -> Picks:
        """The user's picks, and then from the best down the picks and the matches below the cut."""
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
        """The user's picks, and one for each kept cluster or each match in it."""
        if self.plan.paper:
            return self._standing
        pixels = np.bincount(self._binned_labels.ravel(), minlength=len(self._standing) + 1)
        return replace(self._standing, areas=pixels[1:] * float(self.plan.binning**2))

    @property
    def near_misses(self) -> Picks:
        """The matches that fall just short of θ, or whose cluster is too small."""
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
        return 1 - share(self.junk)

    @property
    def flattened(self) -> Array:
        """The binned micrograph less its slope and its junk, with bright particles."""
        return self._shapes.whitened.levelled if self._shapes else self.working

    @property
    def settings_in_force(self) -> Settings:
        """`settings` with the model that was used, which may be this micrograph's own."""
        return self._shapes.settings if self._shapes else self.settings

    @cached_property
    def classes(self) -> tuple[ParticleClass, ...]:
        """The 2-D classes that were matched, the dropped ones too."""
        return classes_of(self._shapes.settings) if self._shapes else ()

    @property
    def particle_length(self) -> float | None:
        """The longest width of the kept classes in unbinned pixels, if there are any."""
        if not self._shapes:
            return None
        settings = self._shapes.settings
        classes = settings.model.classes if settings.model else ()
        if all(each.number in settings.drop_classes for each in classes):
            return None
        return self._shapes.bank.size(settings.drop_classes)[0] * self.plan.binning

    @property
    def apparent_diameter(self) -> float | None:
        """`particle_length`, if that is not about the diameter."""
        length = self.particle_length
        return None if not length or 1 / _ROUGH < length / self.plan.extent < _ROUGH else length

    @cached_property
    def nearby_particles(self) -> Blob | None:
        """What stands out at a size near the diameter, in either polarity, if anything does."""
        if self._shapes is None:
            return None
        return blob_nearby(self._shapes.whitened, self.plan.binning, self.settings.particles)

    @property
    def labels(self) -> Array:
        """An image of the micrograph's size in which pick number i (from 0) has label i + 1."""
        return enlarge(self._binned_labels, self.plan.binning, self.shape)

    def _passes(self, picks: Picks) -> Array:
        automatic = picks.scores >= self.score_cut if self.plan.paper else picks.clusters > 0
        return np.asarray(automatic | picks.manual)

    @cached_property
    def _stands(self) -> Array:
        return np.asarray(self._passes(self._places) & (self._reasons == ""))

    @cached_property
    def _standing(self) -> Picks:
        return self._places[self._stands]

    @cached_property
    def _binned_labels(self) -> Array:
        picks, plan, shape = self._standing, self.plan, self.working.shape
        if self._shapes:
            return outlines(self._shapes.matches[self._stands], self._shapes.bank, shape)
        numbers = np.zeros(len(self.detection.sizes) + 1, np.int32)
        numbers[picks.clusters] = np.arange(1, len(picks) + 1)
        numbers[0] = 0
        labels = numbers[self.detection.labels]
        # The user's picks come first, and have no cluster.
        for number, centre in enumerate(to_binned(picks.centres[picks.manual], plan.binning), 1):
            radius = max(SPACING * plan.width / 2, 1) + 1e-6
            labels[skimage.draw.disk(np.rint(centre), radius, shape=shape)] = number
        return np.asarray(labels)
