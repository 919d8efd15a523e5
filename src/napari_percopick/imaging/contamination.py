"""Judge each region by whether it shows particles."""

import numpy as np

from napari_percopick.core.model import Template
from napari_percopick.core.picks import Array
from napari_percopick.imaging.evidence import CLIP
from napari_percopick.imaging.filters import framed, standardise
from napari_percopick.imaging.morphology import dilated, label
from napari_percopick.imaging.whitening import Whitened

# A region's roundness or skewness times its side in diameters: over four times what noise gives.
_ROUND, _SKEWED = 1.2, 2.3
_SHARE, _BORDER_SHARE = 0.25, 0.62  # of the best region's value; a bent edge is a little round
DENSE = 2.0  # times the densest part of a particle: ice is that dense all over
_STANDOUT = 4.5  # standard deviations of the density


def unusable_area(whole: Whitened, profile: Array, scale: float) -> Array:
    """Return a mask of the blank areas, and of the regions with no sign of particles.

    Carbon, foil, vacuum, large ice and lines all fail this one test, and a packed raft passes it.
    """
    if not whole.regions.borders.any():
        return whole.blank
    whitened, regions = whole.coarse, whole.regions
    width, count = scale * whitened.width, regions.numbers.max() + 1
    match = whitened.match(profile, scale)
    seen = whitened.pixels_of(regions.numbers.astype(np.intp)) * whitened.allowed
    inner = seen * ~dilated(~whitened.interior, round(width))  # an edge rings
    is_border = np.bincount(regions.numbers[regions.borders], minlength=count) > 0
    usable = np.zeros(count, bool)
    whole_ones, inner_parts = _Areas(seen, count), _Areas(inner, count)
    tests = (_roundness, whole_ones, _ROUND), (_skewness, inner_parts, _SKEWED)
    for measure, areas, needed in tests:
        values = measure(match, areas)
        evidence = values * np.sqrt(areas.sizes) / width
        best = min(1, values[1 + evidence[1:].argmax()])
        usable |= (evidence > needed) & (values > best * np.where(is_border, _BORDER_SHARE, _SHARE))
    if usable[1:].any():  # a border that is calmer than the particles' regions does no harm
        energy, weights = whole_ones.means(match**2), (whole_ones.sizes * usable)[1:]
        usable |= is_border & (energy * weights.sum() < _BORDER_SHARE * (energy[1:] @ weights))
    else:  # with nothing to prefer, only the borders go
        usable = ~is_border
    usable[0] = False
    return whole.pixels_of(~usable.take(regions.numbers))


def standouts(whitened: Whitened) -> tuple[Array, int]:
    """Return a mask around whatever is far denser than the rest, and the number of such things."""
    side = whitened.regions.side
    cells = whitened.density()
    seen = whitened.allowed[side // 2 :: side, side // 2 :: side][: len(cells), : cells.shape[1]]
    dense = standardise(cells, seen) > _STANDOUT
    room = np.count_nonzero(dense) * (side / whitened.width) ** 2 / 2  # for those that touch
    count = max(label(dense)[1], round(room))
    return whitened.pixels_of(dilated(dense, 1)), count


class _Areas:
    """The `sizes` of the areas in a map of `numbers` below `count`, and means over them."""

    def __init__(self, numbers: Array, count: int) -> None:
        self.numbers, flat = numbers, numbers.ravel()
        # Adding up each run of one number first is far quicker than counting pixel by pixel.
        self._starts = np.append(0, np.flatnonzero(flat[1:] != flat[:-1]) + 1)
        self._owners = flat[self._starts]
        self.sizes = np.bincount(self._owners, np.diff(self._starts, append=len(flat)), count)

    def means(self, values: Array) -> Array:
        """Average an image over each area."""
        runs = np.add.reduceat(values.ravel(), self._starts)
        return np.bincount(self._owners, runs, len(self.sizes)) / np.maximum(self.sizes, 1)


def _roundness(match: Array, areas: _Areas) -> Array:
    """Return how much each region's map consists of round maxima.

    Height times Gaussian curvature averages to 0 over noise, minima cancelling maxima, and it is 0
    all along an edge or a ridge.
    """
    z = framed(match, 1)
    down, across = z[2:, 1:-1] + z[:-2, 1:-1] - 2 * match, z[1:-1, 2:] + z[1:-1, :-2] - 2 * match
    twist = (z[2:, 2:] + z[:-2, :-2] - z[2:, :-2] - z[:-2, 2:]) / 4
    peaks, heights, bends = (
        areas.means(values)
        for values in (match * (down * across - twist**2), match**2, (down + across) ** 2 / 4)
    )
    return np.asarray(peaks / (np.sqrt(heights) * bends + 1e-12))


def _skewness(match: Array, areas: _Areas) -> Array:
    """Return each region's skewness, which sees fainter particles but is misled by edges."""
    z = np.clip(match, -CLIP, CLIP)
    z -= areas.means(z).astype(z.dtype).take(areas.numbers)
    return np.asarray(areas.means(z * z * z) / (areas.means(z * z) ** 1.5 + 1e-12))


def contamination(whitened: Whitened, template: Template) -> Array:
    """Return a mask of what is unusable, and of ice that is far denser than the particles."""
    mask = unusable_area(whitened, np.array(template.profile), template.scale)
    if not template.density:
        return mask
    cells = whitened.density(max(1, template.scale) * 2)
    return mask | whitened.pixels_of(cells > DENSE * template.density)
