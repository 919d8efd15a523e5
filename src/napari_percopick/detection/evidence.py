"""Test whether a map holds more than symmetric noise."""

import math
from enum import IntEnum

import numpy as np

from napari_percopick.detection.filters import block_mean, level_and_spread
from napari_percopick.picks import Array

_BLOCK = 2.0  # in diameters: wider than the filters, so that blocks are nearly independent
_CLIP = 3.0
# Each test's share of α. Half would do if the p-values were exact, but they are approximations.
_SHARE = 0.1
# A peak helped to make the template that scores it, which lifts it by up to this much divided by
# the field's area in squared diameters.
_OWN_PART = 16.0


class Evidence(IntEnum):
    """What a map holds: nothing, a few clear particles, or many."""

    NONE, FEW, MANY, SURELY_MANY = range(4)


def weigh(values: Array, width: float, clear: Array, alpha: float) -> Evidence:
    """Judge a standardised map. Noise gets more than `NONE` less often than `alpha`."""
    level, skew = _SHARE * alpha, _skew_p_value(values, width, clear)
    if skew < level:
        return Evidence.SURELY_MANY if skew < level / 10 else Evidence.MANY
    return Evidence.FEW if _peak_p_value(values, width, clear) < level else Evidence.NONE


def _skew_p_value(values: Array, width: float, clear: Array) -> float:
    """Test for many particles, however faint: they make the map's upper tail the heavier one."""
    z = np.clip(values, -_CLIP, _CLIP)
    z = (z - z.mean(where=clear)) * clear
    skew = z * (z * z - 3 * (z * z).mean(where=clear))
    blocks = block_mean(skew, min(round(_BLOCK * width), *skew.shape))
    t = blocks.sum() / (math.sqrt((blocks**2).sum()) or 1)
    return 0.5 * math.erfc(t / math.sqrt(2))


def _peak_p_value(values: Array, width: float, clear: Array) -> float:
    """Test for a few clear particles: how many peaks as high does smooth Gaussian noise have?"""
    height = float(values.max(where=clear, initial=0)) - _OWN_PART * width**2 / clear.sum()
    if height <= 1:
        return 1.0
    roughness = max(level_and_spread(np.diff(values, axis=1))[1], 0.02) ** 2
    area = float(clear.sum()) * roughness
    # Student's tail, since the spread that scales `height` is itself estimated.
    freedom = max(area / 4, 1.0)
    tail = (1 + height**2 / freedom) ** (-(freedom - 1) / 2)
    return float(min(1.0, area * height * tail / (2 * math.pi) ** 1.5))
