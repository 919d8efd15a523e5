"""Whether the objects of a micrograph look like faint copies of one molecule."""

import numpy as np

from napari_percopick.core.picks import Array, Picks
from napari_percopick.imaging.filters import block_mean, level_and_spread

_FEWEST = 12
_BLOCKS_ACROSS = 6  # an object, in the blocks whose noise it is compared with
_FAINT = 4.0  # in deviations of that noise
_ALIKE = 1.3  # the ratio of the upper to the lower quartile of the diameters


def are_faint_copies(image: Array, objects: Picks) -> bool:
    """Say whether measured `objects` are many, of one size, and barely above the noise."""
    if (figures := faintness_and_spread(image, objects)) is None:
        return False
    return figures[0] < _FAINT and figures[1] < _ALIKE


def faintness_and_spread(image: Array, objects: Picks) -> tuple[float, float] | None:
    """Give the objects' contrast over the noise, and the ratio of their diameters' quartiles."""
    whole = objects[(objects.areas > 0) & ~objects.on_edge]
    if len(whole) < _FEWEST:
        return None
    small, usual, large = np.quantile(whole.diameters, [0.25, 0.5, 0.75])
    blocks = block_mean(image, max(1, round(usual / _BLOCKS_ACROSS)), np.float32)
    # Neighbours differ by noise, and not by the background. Padding has none.
    steps = np.diff(blocks).ravel()
    steps = steps[np.isfinite(steps) & (steps != 0)]
    if not steps.size:
        return None
    noise = level_and_spread(steps)[1] / np.sqrt(2)
    return float(np.median(np.abs(whole.contrasts)) / noise), float(large / small)
