"""Mark the junk within the usable area: things too dense to be a particle."""

import numpy as np

from napari_percopick.detection.filters import (
    around,
    blur,
    broad_mean,
    level_and_spread,
    standardise,
    to_binned,
    values_at,
)
from napari_percopick.detection.peaks import find_peaks
from napari_percopick.detection.stages.step3_flattening import Flat
from napari_percopick.model import Template
from napari_percopick.picks import Array

# Ice begins this many spreads above the particles' density, kept between two multiples of it.
_DENSE_SPREADS, LEAST_RATIO, _MOST_RATIO = 4.0, 2.2, 3.2
_CLEARER = 1.5  # by how much one micrograph's particles may outshine the sample's


def dense_spots(flat: Flat, template: Template, junk: Array) -> Array:
    """Return a mask around whatever is far denser than the particles: ice of their own size."""
    cells, coarse = flat.density(template.scale), flat.coarse
    if not template.density or cells.max() < LEAST_RATIO * template.density:
        return np.zeros_like(junk)
    side, whole_side = coarse.regions.side, flat.regions.side
    usable = coarse.seen & ~coarse.pixels_of(junk[::whole_side, ::whole_side])
    scores = coarse.match(np.array(template.profile), template.scale) * usable
    peaks = find_peaks(scores, template.scale * coarse.width, floor=1)
    best = peaks[: int(template.crowding * np.count_nonzero(usable) / coarse.width**2) + 1]
    level, spread = (
        level_and_spread(values_at(cells, to_binned(best, side))) if len(best) else (0, 0)
    )
    level = np.clip(level, template.density, _CLEARER * template.density)
    dense = cells > np.clip(
        level + _DENSE_SPREADS * spread, LEAST_RATIO * level, _MOST_RATIO * level
    )
    return flat.pixels_of(around(np.maximum, dense, 1))


def too_faint(binned: Array, width: float, threshold: float) -> Array:
    """Return a mask of where a version 1 `threshold` allows no pick.

    Its unit is the noise of the micrograph less its background, and a pick needs a smoothed pixel
    nearby that reaches it.
    """
    relief = standardise(binned).astype(np.float32)
    relief = np.clip(standardise(relief - broad_mean(relief, 1.5 * width)), -4, 4)
    return np.asarray(around(np.maximum, blur(relief, 1), round(width / 2)) < threshold)
