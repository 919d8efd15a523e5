"""The cross-sections that the micrograph is filtered for, and which of them fits it."""

from typing import NamedTuple

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import level_and_spread, radii

# Lengths are in widths of a filament.
_SURROUNDINGS = 0.47  # the blur of the background that is taken off
_CLEARER = 1.15  # a tube must fit so much better than a rod, since its filter also rings more
_CLEAR, _NEARLY = 6.5, 0.75  # in standard deviations, and as a share of the best


class Section(NamedTuple):
    """The projection of a blurred ring, for a filament of `scale` times the user's diameter."""

    radius: float
    blur: float
    scale: float = 1.0

    def kernel(self, width: float) -> Array:
        """Give the round filter for a diameter of `width` pixels. Its sum is 0."""
        width *= self.scale
        distance = radii(round(3 * _SURROUNDINGS * width)) / width
        ring = np.exp(-0.5 * ((distance - self.radius) / self.blur) ** 2)
        surroundings = np.exp(-0.5 * (distance / _SURROUNDINGS) ** 2)
        return np.asarray(ring / ring.sum() - surroundings / surroundings.sum(), np.float32)


ROD = Section(0.0, 0.33)
RODS = [ROD._replace(scale=scale) for scale in (0.75, 1, 1.35)]
TUBES = [Section(0.4, 0.12, scale) for scale in (0.77, 1)]  # a wider one would fit two filaments
_FINE = 8  # points to a width
OFFSETS = np.arange(-20, 21) / _FINE


def best_section(crests: Array, anywhere: Array) -> Section:
    """Choose by the profiles, at `OFFSETS`, of the clearest `crests` and of lines `anywhere`."""

    def clarity(section: Section) -> float:
        across = section.kernel(_FINE).sum(0)
        across = np.pad(across, (len(OFFSETS) - len(across)) // 2)
        # A crest may be a tube's wall, half a width from its axis.
        shifts = range(-_FINE // 2, _FINE // 2 + 1)
        filters = np.stack([np.roll(across, shift) for shift in shifts], 1)
        noise = level_and_spread(anywhere @ across)[1]
        return float(np.median((crests @ filters).max(1))) / noise

    rods, tubes = ({section: clarity(section) for section in each} for each in (RODS, TUBES))
    best = max(rods.values())
    if max(tubes.values(), default=0) > _CLEARER * abs(best):
        return max(tubes, key=tubes.__getitem__)
    # A finer filter parts neighbours better, so it is as fine as the noise allows.
    enough = min(best, max(_CLEAR, _NEARLY * best))
    return next(section for section in rods if rods[section] >= enough)
