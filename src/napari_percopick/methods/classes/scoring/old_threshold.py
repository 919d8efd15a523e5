"""The threshold of percopick 0.1, which lay on the smoothed micrograph."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import standardise
from napari_percopick.imaging.linear import blur, broad_mean
from napari_percopick.imaging.morphology import dilated


def too_faint(binned: Array, width: float, threshold: float) -> Array:
    """Return a mask of where such a `threshold` allows no pick.

    Its unit is the noise of the micrograph less its background, and a pick needs a smoothed pixel
    nearby that reaches it.
    """
    relief = standardise(binned).astype(np.float32)
    relief = np.clip(standardise(relief - broad_mean(relief, 1.5 * width)), -4, 4)
    return np.asarray(dilated(blur(relief, 1), round(width / 2)) < threshold)
