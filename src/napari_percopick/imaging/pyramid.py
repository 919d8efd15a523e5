"""The middle of a micrograph at every binning, which takes little memory and shows every size."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.binning import bin_image

_SIDE = 768  # pixels of each level


class Pyramid:
    """Keeps no reference to the micrograph, whose `shape` it knows."""

    def __init__(self, image: Array) -> None:
        self.shape = image.shape
        self._levels: list[Array] = []
        while not self._levels or _SIDE * 2 ** (len(self._levels) - 1) < max(image.shape):
            binning = 2 ** len(self._levels)
            if binning > min(image.shape):
                break
            level = bin_image(central(image, _SIDE * binning), binning, "bright")[0]
            if not self._levels:  # standard units, so that single precision serves any range
                mean, spread = level.mean(dtype=float), level.std(dtype=float) or 1
            level -= mean
            level /= spread
            self._levels.append(level.astype(np.float32, copy=False))

    def showing(self, width: float, across: float) -> tuple[Array, int]:
        """Give the coarsest level, and its binning, on which `width` is at least `across` px."""
        level = int(np.clip(np.log2(width / across), 0, len(self._levels) - 1))
        return self._levels[level], 2**level


def central(image: Array, side: int) -> Array:
    """Cut out the middle of an image, up to `side` pixels each way."""
    top, left = (max(0, size - side) // 2 for size in image.shape)
    return image[top : top + side, left : left + side]
