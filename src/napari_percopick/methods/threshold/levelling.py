"""Make the image that the rule scans: no background, and only as smooth as the noise demands."""

import math
from dataclasses import dataclass

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import block_mean, level_and_spread
from napari_percopick.imaging.linear import blur, interpolate
from napari_percopick.imaging.morphology import dilated, eroded

WIDEST, LEAST_BLUR, MOST_BLUR, CLEAR = 3.0, 0.025, 0.2, 12.0


@dataclass(frozen=True, eq=False)
class Levelled:
    """`relief` is the binned micrograph less its background, and `image` is that smoothed."""

    relief: Array
    image: Array


def level(binned: Array, width: float) -> Levelled:
    """Level an image with bright objects that are about `width` pixels across."""
    image = (binned - np.median(binned[::4, ::4])).astype(np.float32)
    side = max(1, int(width / 8))
    cells = blur(block_mean(image, side, np.float32), 0.1 * width / side)
    reach = round(WIDEST * width / side / 2)
    ground = blur(dilated(eroded(cells, reach), reach), 0.4 * width / side)
    ground += np.quantile(cells - ground, 0.2)
    relief = image - interpolate(ground, side, image.shape)
    fine = max(0.7, 0.04 * width)
    smooth = blur(relief, fine)
    noise = level_and_spread(smooth - blur(smooth, fine))[1] * fine * math.sqrt(6)
    needed = CLEAR * noise / max(float(np.quantile(cells - ground, 0.99)), 1e-30)
    sigma = max(0.5, min(max(LEAST_BLUR * width, needed), MOST_BLUR * width))
    return Levelled(relief, blur(relief, sigma))
