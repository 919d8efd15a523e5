"""Part the kept clusters into objects."""

import numpy as np
import skimage

from napari_percopick.core.picks import Array
from napari_percopick.imaging.morphology import depth, filled, label

NECK = 0.75


def part(clusters: Array) -> Array:
    """Number the objects in a label image of `clusters`, which are parted at their necks."""
    mask = filled(clusters > 0)
    heights = np.log(depth(np.pad(mask, 1))[1:-1, 1:-1] + 0.5)
    tops = skimage.morphology.reconstruction(heights + np.log(NECK), heights)
    markers = label(skimage.morphology.local_maxima(tops) & mask)[0]
    return np.asarray(skimage.segmentation.watershed(-heights, markers, mask=mask))
