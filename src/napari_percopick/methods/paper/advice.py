"""Advice for the published method, whose pixels are independent, so that noise can be foretold."""

import math

import numpy as np

from napari_percopick.core.settings import SPECS
from napari_percopick.imaging.filters import share
from napari_percopick.percolation.false_alarms import false_alarm_size
from napari_percopick.picking.advice import LETS_NOISE_IN, Adviser

_MOST_OF_A_DISC = 0.4  # a minimum size above this share of a particle's disc would lose particles
_COARSEST = 4  # pixels across a particle
_STRIPS = 5


class PaperAdviser(Adviser):
    """θ may be shown in the grey values of dark particles, so it is never "higher" or "lower"."""

    stricter, laxer = "a θ nearer to the particle level", "a θ nearer to the background level"
    foretells_noise = True

    def _advice(self) -> str | None:
        plan, size = self.result.plan, self._noise_size()
        if (len(self.result.detection.sizes) or self._is_blank) and (cause := self.why_empty()):
            return cause
        if self._is_uneven():
            label = SPECS["subtract_background"].label
            return f"One side of the image passes the threshold as a whole. Switch on “{label}”."
        if advice := self._on_the_condition():
            return advice
        if size and plan.min_cluster_size < size:
            remedy = self._to_undo({} if self._theta_is_set else LETS_NOISE_IN)
            if size < _MOST_OF_A_DISC * math.pi * plan.width**2 / 4:
                remedy = remedy or f"Raise the minimum cluster size to {size}."
            last = f"Try {self.stricter}." if self._theta_is_set else self._when_faint()
            return f"Noise alone makes clusters of this size. {remedy or last}"
        return self.why_empty()

    def _when_faint(self) -> str:
        plan = self.result.plan
        binning = int(plan.extent / _COARSEST)
        if binning > plan.binning and plan == self._suggest():  # or sizes would change their sense
            return f"Set “{SPECS['binning'].label}” to {binning}."
        return super()._when_faint()

    def _is_uneven(self) -> bool:
        binary = self.result.detection.binary
        if self.result.settings.subtract_background or min(binary.shape) < _STRIPS:
            return False
        shares = [share(part) for axis in (0, 1) for part in np.array_split(binary, _STRIPS, axis)]
        return max(shares) >= self.critical > 2 * min(shares)

    def _noise_percolates(self) -> bool:
        return super()._noise_percolates() or self._noise_size() is None

    def _noise_size(self) -> int | None:
        binary, settings = self.result.detection.binary, self.result.settings
        return false_alarm_size(
            binary.size, share(binary), alpha=settings.alpha, lattice=settings.lattice
        )

    def _own_cause(self) -> str | None:
        is_cut = len(self.result.detection.sizes)
        return "No cluster reaches the score cut. Try a lower one." if is_cut else None
