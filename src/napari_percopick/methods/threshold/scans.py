"""Place the two scan windows on typical places, so that no speck or letter sets the threshold."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import weighted_quantile
from napari_percopick.imaging.morphology import dilated
from napari_percopick.imaging.opencv import cv2
from napari_percopick.percolation.scan import Scans, Window, check_fit

BACKGROUND_WINDOW, PARTICLE_WINDOW = 0.12, 0.3  # the suggested φ₀ and φ₁, in diameters
BACKGROUND_RANK = 0.08  # low, since a packed field has little background
OUTLIERS = 5  # so many of the highest peaks may be dirt
FAINTEST = 0.3  # of the objects' height: a lower peak is not one of them
CALM = 6.0  # nor is one that is fewer deviations than this above the background, up to a half
_STEPS = 8  # places of a window along one diameter
_ROUNDS = 3


class TypicalScans(Scans):
    """â is the mean of one of the emptier windows, and b̂ that of a window on the median object.

    The objects are about `width` pixels across.
    """

    def __init__(self, image: Array, avoid: Array, width: float) -> None:
        super().__init__(image, avoid if avoid.any() else None)
        self._width, self._step = width, max(1, round(width / _STEPS))

    def background_window(self, side: int) -> Window:
        means, allowed = self._means(side, "phi0")
        values = means[allowed]
        rank = int(BACKGROUND_RANK * (len(values) - 1))
        return self._window(allowed & (means == np.partition(values, rank)[rank]), side)

    def particle_window(self, side: int) -> Window:
        means, allowed = self._means(side, "phi1")
        values = np.sort(means[allowed])
        means = np.where(allowed, means, values[0])
        reach = max(1, round(self._width / 2 / self._step))
        is_peak = allowed & (means >= dilated(means, reach))
        if is_peak[2:-2, 2:-2].any():  # a dense line along the frame makes a whole row of peaks
            is_peak[:2] = is_peak[-2:] = is_peak[:, :2] = is_peak[:, -2:] = False
        peaks = np.sort(means[is_peak])
        # Peaks of noise may outnumber the objects by far, so at first the high ones count for more.
        heights = np.maximum(peaks - values[len(values) // 3], 0).astype(float)
        heights = np.minimum(heights, heights[-1 - min(OUTLIERS, len(peaks) // 20)])
        level = weighted_quantile(peaks, (heights / (heights[-1] or 1)) ** 3, 0.5)
        ground = min(level, values[int(BACKGROUND_RANK * (len(values) - 1))])
        for _ in range(_ROUNDS):
            middle = (ground + level) / 2
            # Where the background is calm, a peak of less than half the height is an object too.
            low = values[: max(1, int(np.searchsorted(values, middle)))]
            calm = low[len(low) // 2] + CALM * (low[len(low) // 2] - low[len(low) // 6])
            faintest = min(level, middle, max(calm, ground + FAINTEST * (level - ground)))
            above = peaks[peaks >= faintest]
            level = above[(len(above) - 1) // 2]
        return self._window(is_peak & (means == level), side)

    def _means(self, side: int, name: str) -> tuple[Array, Array]:
        """Give the windows' means, and which of them keep off `avoid` as well as any does."""
        check_fit(self.image, side, name)
        rows, columns = (slice(0, size - side + 1, self._step) for size in self.image.shape)
        means = cv2.blur(self.image, (side, side), anchor=(0, 0))[rows, columns].copy()
        if self.avoid is None:
            return means, np.ones(means.shape, bool)
        overlaps = cv2.boxFilter(
            self.avoid.view(np.uint8), cv2.CV_32S, (side, side), None, (0, 0), False
        )[rows, columns]
        return means, overlaps == overlaps.min()

    def _window(self, chosen: Array, side: int) -> Window:
        row, column = divmod(int(chosen.argmax()), chosen.shape[1])
        return Window(row * self._step, column * self._step, side)


def typical_contrast(image: Array, avoid: Array, width: float) -> tuple[float, float]:
    """Give â and b̂ − â for the suggested windows, whatever windows the user has set."""
    sides = (
        min(max(1, round(part * width)), *image.shape)
        for part in (BACKGROUND_WINDOW, PARTICLE_WINDOW)
    )
    a, b = (float(w.of(image).mean()) for w in TypicalScans(image, avoid, width).windows(*sides))
    return a, b - a
