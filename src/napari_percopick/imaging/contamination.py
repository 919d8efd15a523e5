"""Junk is what is too large for a particle, with the empty areas that it cuts off, or too dense."""

from dataclasses import replace

import numpy as np

from napari_percopick.core.model import Template
from napari_percopick.core.picks import Array
from napari_percopick.imaging.evidence import CLIP
from napari_percopick.imaging.filters import block_mean, enlarge, level_and_spread, standardise
from napari_percopick.imaging.linear import Correlator, broad_mean
from napari_percopick.imaging.morphology import dilated, eroded, label
from napari_percopick.imaging.profiles import PLAIN_PROFILE, RING_PROFILE, kernel_of
from napari_percopick.imaging.whitening import Whitened, whiten

_CHANCE = 0.6  # the spread of the skewness of noise, times the area's side in diameters
_SURE = 3.0  # times that
_FEW = 0.25  # of the best area's skewness
_TRIED = (RING_PROFILE, 1), *((PLAIN_PROFILE, scale) for scale in (0.6, 1, 2))
_LARGEST, _LEAST_FIELD = 4, 64  # diameters, and squared diameters
_ACROSS = 7  # pixels across an object are enough
DENSE = 2.0  # times the densest part of a particle: ice is that dense all over
_STANDOUT = 4.5  # standard deviations of the density


def contamination_mask(binned: Array, width: float) -> Array:
    """Mask padding, carbon, foil and tears among bright objects of any shape, `width` px across.

    An edge alone is left, since it may be a rod's, and so is whatever could be one large object.
    """
    side = max(1, min(int(width / _ACROSS), *binned.shape))
    small, width = block_mean(binned, side, np.float32), width / side
    whitened = whiten(small, width, np.zeros(small.shape, bool), even_out=False, lumps=False)
    regions, mask = whitened.regions, whitened.blank
    if (empty := _empty_areas(whitened)).any():
        across = round(width / regions.side)
        areas = np.isin(regions.numbers, regions.numbers[eroded(empty, _LARGEST * across // 2)])
        junk = mask | whitened.pixels_of(areas | regions.edges & dilated(areas, across))
        if np.count_nonzero(~junk) > _LEAST_FIELD * width**2:  # or only a caption would be left
            mask = junk
    return enlarge(mask, side, binned.shape)


def unusable_area(whitened: Whitened) -> Array:
    """Mask padding, long edges and wide lumps, and the areas that hold no particles."""
    regions = whitened.regions
    cells = regions.edges | regions.lumps | _empty_areas(whitened)
    return np.asarray(whitened.blank | whitened.pixels_of(cells))


def _empty_areas(whitened: Whitened) -> Array:
    """Mask the cells of the areas that do not show particles. The best area always stays.

    One that is too small to tell gets the benefit of the doubt, unless it is raised, as carbon is.
    """
    numbers = whitened.regions.numbers
    if numbers.max() < 2:
        return np.zeros(numbers.shape, bool)
    skews, chance = _skewness(whitened.coarse)
    evidence = skews / chance
    shows, (blob, best) = evidence.max(0) > _SURE, divmod(evidence.argmax(), evidence.shape[1])
    lacks = shows.any() & (skews[blob] + chance[blob] < _FEW * skews[blob, best])
    best = best if shows.any() else chance[blob].argmin()
    empty = ~shows & (lacks | _is_raised(whitened))
    empty[[0, best]] = False
    return np.asarray(empty[numbers])


def _skewness(whitened: Whitened) -> tuple[Array, Array]:
    """Give each area's skewness (columns) under discs and rings (rows), and what chance gives."""
    regions = whitened.regions
    numbers, count = whitened.pixels_of(regions.numbers), regions.numbers.max() + 1
    # A step that is left between two areas would ring into both.
    levels = _means(numbers, whitened.levelled, count).astype(np.float32)
    even = replace(whitened, levelled=whitened.levelled - levels[numbers], even_out=True)
    even = even.without((numbers == 0) | whitened.pixels_of(regions.lumps))
    correlate, width = Correlator(even.levelled, round(2 * even.width)), even.width
    rows, columns = (np.arange(size) // round(2 * width) for size in numbers.shape)
    blocks = np.add.outer(rows * (columns[-1] + 1), columns)[even.allowed]
    numbers, skews, errors = numbers[even.allowed], [], []
    sizes, pieces = np.bincount(numbers, minlength=count) + 1e-9, blocks * count + numbers
    for blob, scale in _TRIED:
        z = correlate(kernel_of(blob, scale * width))[even.allowed]
        z -= _means(numbers, z, count)[numbers]
        z = (z / np.sqrt(_means(numbers, z * z, count) + 1e-20)[numbers]).clip(-CLIP, CLIP)
        sums = np.bincount(pieces, z * z * z, (blocks[-1] + len(columns)) * count).reshape(
            -1, count
        )
        skews.append(sums.sum(0) / sizes)
        # One crystal makes a large skewness, but all of it in one block.
        chance = _CHANCE * scale * width / np.sqrt(sizes)
        errors.append(np.maximum(chance, sums.max(0) / sizes))
    return np.array(skews), np.array(errors)


def _is_raised(whitened: Whitened) -> Array:
    """Say which areas are denser, along their edges, than what lies beyond."""
    regions = whitened.regions
    width, free = whitened.width / regions.side, regions.numbers > 0
    level = block_mean(whitened.levelled, regions.side, np.float32)
    relief, grain = (level - broad_mean(level, reach, free) for reach in (2 * width, width / 2))
    rim = dilated(regions.edges, round(width)) & free
    heights = _means(regions.numbers[rim], relief[rim], regions.numbers.max() + 1)
    return heights > level_and_spread(grain, free)[1] / 2


def _means(numbers: Array, values: Array, count: int) -> Array:
    sums, sizes = (np.bincount(numbers.ravel(), each, count) for each in (values.ravel(), None))
    return np.asarray(sums / np.maximum(sizes, 1))


def standouts(whitened: Whitened) -> tuple[Array, int]:
    """Return a mask around whatever is far denser than the rest, and the number of such things."""
    side = whitened.regions.side
    cells = whitened.density()
    seen = whitened.allowed[side // 2 :: side, side // 2 :: side][: len(cells), : cells.shape[1]]
    dense = standardise(cells, seen) > _STANDOUT
    room = np.count_nonzero(dense) * (side / whitened.width) ** 2 / 2  # for those that touch
    count = max(label(dense)[1], round(room))
    return whitened.pixels_of(dilated(dense, 1)), count


def contamination(whitened: Whitened, template: Template) -> Array:
    """Return a mask of what is unusable, and of ice that is far denser than the particles."""
    mask = unusable_area(whitened)
    if not template.density:
        return mask
    cells = whitened.density(max(1, template.scale) * 2)
    return mask | whitened.pixels_of(cells > DENSE * template.density)
