"""Whether the objects of a micrograph look like faint copies of one molecule."""

import numpy as np

from napari_percopick.core.picks import Array, Picks
from napari_percopick.imaging.filters import block_mean, level_and_spread

_FEWEST = 12
_BLOCKS_ACROSS = 6  # an object, in the blocks whose noise it is compared with
_FAINT = 3  # in deviations of that noise: proteins in ice have 1 to 2.6, and nanoparticles more
_ALIKE = 1.17  # the ratio of a very large diameter to a large one


def are_faint_copies(image: Array, objects: Picks) -> bool:
    """Say whether measured `objects` are many, of one size, and barely above the noise."""
    whole = objects[(objects.areas > 0) & ~objects.on_edge]
    if len(whole) < _FEWEST:
        return False
    # Faint molecules break into pieces of any size, but none is larger than a whole one.
    usual, large, larger = np.quantile(whole.diameters, [0.5, 0.7, 0.9])
    blocks = block_mean(image, max(1, round(usual / _BLOCKS_ACROSS)), np.float32)
    # Neighbours differ by noise, and not by the background. Padding has none.
    steps = np.diff(blocks).ravel()
    steps = steps[np.isfinite(steps) & (steps != 0)]
    noise = level_and_spread(steps)[1] / np.sqrt(2) if steps.size else 0
    return bool(larger < _ALIKE * large and np.median(np.abs(whole.contrasts)) < _FAINT * noise)
