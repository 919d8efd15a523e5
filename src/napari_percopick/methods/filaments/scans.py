"""Place the particle window on a typical filament, so that no ice or crossing sets θ."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import patches
from napari_percopick.methods.filaments.ridges import Ridges
from napari_percopick.percolation.scan import Scans, Window, check_fit

_LIKELY = 0.8  # of the noise bound: where there are filaments, a crest this high is one of them


class RidgeScans(Scans):
    """The scans of a ridge image. â is the published one, and b̂ that of the median crest."""

    def __init__(self, ridges: Ridges, alpha: float) -> None:
        super().__init__(ridges.image, ridges.blank)
        self.noise_bound = ridges.noise_bound(alpha)
        self.filaments_evident = ridges.shows_filaments(alpha)
        heights = self.image[tuple(ridges.crests.T)]
        self._crests: Array = ridges.crests[heights > _LIKELY * self.noise_bound]

    def particle_window(self, side: int) -> Window:
        if not self.filaments_evident:
            return super().particle_window(side)
        check_fit(self.image, side, "phi1")
        corners = np.clip(self._crests - side // 2, 0, np.subtract(self.image.shape, side))
        order = np.argsort(patches(self.image, corners, side).sum((1, 2)), kind="stable")
        row, column = corners[order[len(order) // 2]].tolist()
        return Window(row, column, side)

    def above_all(self) -> float:
        """With no filament there is no b̂, so θ goes above the noise."""
        return float(np.floor(10 * self.image.max()) + 1) / 10
