"""Everything that one run of the pipeline found."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from napari_percopick.detection.filters import enlarge, to_binned
from napari_percopick.detection.paper.percolation import Detection
from napari_percopick.detection.peaks import paint_discs
from napari_percopick.detection.plan import Plan
from napari_percopick.picks import Array, Picks
from napari_percopick.settings import Settings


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
        The image that was scanned and thresholded, with bright particles.
    detection : Detection
        The published algorithm's estimates and clusters, in `working`.
    junk : bool array
        Where picks were rejected as ice, carbon, rods or aggregates.
    candidates : Picks
        All picks before the score cut: the user's, then the automatic ones from the best down.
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
    candidates: Picks
    automatic_cut: float
    particles_evident: bool
    warnings: tuple[str, ...]
    # An image of numbered regions, and each candidate's number in it (0 for the user's).
    _regions: Array = field(repr=False)
    _region_numbers: Array = field(repr=False)

    @property
    def score_cut(self) -> float:
        """The score cut in force."""
        return self.automatic_cut if self.settings.score_cut is None else self.settings.score_cut

    @property
    def kept(self) -> Array:
        """Which `candidates` pass the score cut."""
        return np.asarray((self.candidates.scores >= self.score_cut) | self.candidates.manual)

    @cached_property
    def picks(self) -> Picks:
        """The candidates that pass the score cut."""
        return self.candidates[self.kept]

    @property
    def labels(self) -> Array:
        """An image of the micrograph's size in which pick number i (from 0) has label i + 1."""
        numbers, picks = self._region_numbers[self.kept], self.picks
        renumbered = np.zeros(int(self._regions.max()) + 1, np.int32)
        renumbered[numbers] = np.arange(1, len(numbers) + 1)
        renumbered[0] = 0
        labels = renumbered[self._regions]
        own = np.flatnonzero(picks.manual)
        centres = to_binned(picks.centres[own], self.plan.binning)
        paint_discs(labels, centres, own + 1, self.plan.width)
        return enlarge(labels, self.plan.binning, self.shape)
