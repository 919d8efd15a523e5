"""The picks from which the first classes are made, with no knowledge of any shape."""

from collections.abc import Sequence

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.evidence import NOISE, tails_off
from napari_percopick.imaging.filters import radii, values_at
from napari_percopick.imaging.profiles import PLAIN_PROFILE, SUPPORT
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.matching.peaks import significant_peaks

_OTHER_SIZES = (1.0, 0.65, 0.4)


def first_picks(sample: Sequence[Correlation]) -> list[Array]:
    """Give the pixels of what the round template finds, and of what plain discs find elsewhere.

    The round template is that of the commonest view, and may be blind to another.
    """
    places = [significant_peaks(each.scores * each.usable, each.width) for each in sample]
    coarse = [each.whitened.coarse for each in sample]
    step, free = round(sample[0].whitened.width / coarse[0].width), []
    for each, small, pixels in zip(sample, coarse, places, strict=True):
        taken = _near(pixels // step, each.width / step, small.interior.shape)
        free.append(small.interior & ~taken)
    for size in _OTHER_SIZES:
        maps = [
            small.match(PLAIN_PROFILE, size) * mask
            for small, mask in zip(coarse, free, strict=True)
        ]
        peaks = [significant_peaks(scores, size * coarse[0].width) for scores in maps]
        peaks = [p[values_at(scores, p) > NOISE] for scores, p in zip(maps, peaks, strict=True)]
        if not tails_off(np.concatenate([*map(values_at, maps, peaks)])):
            places = [
                np.concatenate([old, step * new]) for old, new in zip(places, peaks, strict=True)
            ]
            free = [
                m & ~_near(p, size * coarse[0].width, m.shape)
                for m, p in zip(free, peaks, strict=True)
            ]
    return places


def _near(pixels: Array, width: float, shape: tuple[int, ...]) -> Array:
    """Return a mask of the particles of `width` at `pixels`, with their halos."""
    reach = int(distance := SUPPORT * width + 1)
    points = pixels[:, None] + np.argwhere(radii(reach) <= distance) - reach
    mask = np.zeros(shape, bool)
    mask[*np.clip(points, 0, np.subtract(shape, 1)).T] = True
    return mask
