"""Place the two scan windows on typical places, so that no speck or letter sets the threshold."""

import cv2
import numpy as np

from napari_percopick.imaging.filters import weighted_quantile
from napari_percopick.imaging.morphology import dilated
from napari_percopick.percolation.scan import Scans, Window, check_fit, scan

BACKGROUND_RANK = 0.12


class TypicalScans(Scans):
    """â is the mean of one of the emptier windows, and b̂ that of a window on a typical object."""

    def background_window(self, side: int) -> Window:
        return scan(self.image, side, name="phi0", rank=BACKGROUND_RANK, avoid=self.avoid)

    def particle_window(self, side: int) -> Window:
        check_fit(self.image, side, "phi1")
        rows, columns = np.subtract(self.image.shape, side - 1)
        means = cv2.blur(self.image, (side, side), anchor=(0, 0))[:rows, :columns]
        tops = np.flatnonzero(means >= dilated(means, max(1, side // 2)))
        heights = means.ravel()[tops] - np.quantile(means[::4, ::4], 0.3)
        level = weighted_quantile(heights, np.maximum(heights, 0) ** 3, 0.5)
        upper = np.flatnonzero(heights >= min(level, level / 2))
        typical = upper[np.argsort(heights[upper])[len(upper) // 2]]
        return Window(*divmod(int(tops[typical]), int(columns)), side)
