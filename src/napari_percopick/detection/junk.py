"""Find ice, carbon, rods and aggregates: dense things that no particle could contain."""

import numpy as np
from scipy import ndimage

from napari_percopick.detection.filters import (
    around,
    block_mean,
    blur,
    broad_mean,
    enlarge,
    level_and_spread,
    patches,
    radii,
    standardise,
    to_binned,
    values_at,
)
from napari_percopick.detection.peaks import paint_discs
from napari_percopick.picks import Array

# Lengths are in particle diameters; levels in the spread of the smoothed image.
_SLAB_SIDE, _SLAB_LEVEL, _SLAB_STEP = 1.3, 2.0, 2.0  # wider than three particles in a huddle
_FILM_LEVEL = 1.5
_ROD_LENGTH, _ROD_LEVEL = 4.0, 1.5  # longer than three particles in a row
_DIRECTIONS = 16
_FRINGE = 0.35
_FEWEST_TO_COMPARE, _DENSE_SPREADS, _DENSE_RATIO = 10, 4.0, 2.2
_FEWEST_FOR_SPOTS, _SPOT_RATIO = 5, 1.5
_STANDOUT_LEVEL = 4.5


def find_junk(image: Array, width: float) -> Array:
    """Return a mask of the junk in an image with bright particles `width` pixels across.

    Size decides, not density: a few very clear particles must not count as contamination.
    """
    side = max(1, round(width / 8))
    width /= side
    coarse = blur(block_mean(image, side, np.float32), width / 8)
    relief = coarse - broad_mean(coarse, 1.5 * width)
    spread = level_and_spread(relief)[1]
    junk = _slabs((coarse - level_and_spread(coarse)[0]) / spread, width)
    relief = standardise(coarse - broad_mean(coarse, 1.5 * width, ~junk))
    junk |= _rods((relief > _ROD_LEVEL) & _is_body(relief, relief, width), _ROD_LENGTH * width)
    junk = around(np.maximum, junk, round(_FRINGE * width))
    return enlarge(junk, side, image.shape)


def find_dense_picks(image: Array, centres: Array, width: float) -> Array:
    """Return a mask of the picks that are far denser than the rest: ice of a particle's size."""
    mask = np.zeros(image.shape, bool)
    if len(centres) >= _FEWEST_TO_COMPARE:
        reach = int(width)
        squares = patches(image, np.rint(centres).astype(int) - reach, 2 * reach + 1)
        inner = radii(reach) <= 0.4 * width
        density = squares[:, inner].mean(1) - squares[:, radii(reach) > 0.6 * width].mean(1)
        dense = centres[density > _far_above(density, _DENSE_RATIO)]
        paint_discs(mask, dense, np.ones(len(dense)), 1.5 * width)
    return mask


def find_dense_spots(image: Array, centres: Array, width: float) -> Array:
    """Return a mask around the spots far denser than the densest part of a typical pick."""
    if len(centres) < _FEWEST_FOR_SPOTS:
        return np.zeros(image.shape, bool)
    side = max(1, round(_FRINGE * width))
    densest = around(np.maximum, block_mean(image, side, np.float32), 1)
    dense = densest > _far_above(values_at(densest, to_binned(centres, side)), _SPOT_RATIO)
    return enlarge(dense, side, image.shape)


def find_standouts(image: Array, width: float, clear: Array) -> tuple[Array, int]:
    """Return a mask around the things that are far denser than the noise, and their number."""
    side = max(1, round(width / 8))
    coarse, seen = (block_mean(values, side, np.float32) for values in (image, clear))
    dense = standardise(blur(coarse, width / side / 6), seen > 0) * seen > _STANDOUT_LEVEL
    mask = around(np.maximum, dense, round(_FRINGE * width / side))
    return enlarge(mask, side, image.shape), int(ndimage.label(dense)[1])


def _far_above(densities: Array, ratio: float) -> float:
    """Return the density that is both beyond the picks' scatter and `ratio` times their level."""
    level, spread = level_and_spread(densities)
    return max(level + _DENSE_SPREADS * spread, ratio * level)


def _slabs(image: Array, width: float) -> Array:
    """Find dense areas wider than a particle that have a sharp border, unlike thicker ice."""
    solid = _opening(image, _SLAB_SIDE * width)
    step = solid - around(np.minimum, solid, round(width) // 2)
    borders = (solid > _SLAB_LEVEL) & (step > _SLAB_STEP) & _is_body(solid, image, width)
    if not borders.any():
        return np.asarray(borders)
    # Carbon is grainy, so its extent shows better in an average than in the opening.
    dense = (solid > _SLAB_LEVEL) | (
        _opening(broad_mean(image, width / 2), 3 * width) > _FILM_LEVEL
    )
    areas, count = ndimage.label(dense)
    outline = dense & ~around(np.minimum, dense, 1)
    sharp, length = (np.bincount(areas[mask], minlength=count + 1) for mask in (borders, outline))
    # One crystal lying in thick ice must not condemn all of that ice.
    return np.asarray((sharp > length)[areas] | borders)


def _opening(image: Array, side: float) -> Array:
    """Remove whatever a square of `side` does not fit into."""
    return around(np.maximum, around(np.minimum, image, round(side) // 2), round(side) // 2)


def _is_body(values: Array, image: Array, width: float) -> Array:
    """Tell a dense thing's body from the blurred skirt of a very clear particle."""
    return np.asarray(values > 0.25 * around(np.maximum, image, round(width) // 2))


def _rods(dense: Array, length: float) -> Array:
    """Find the pixels on any straight line of `length` that is dense throughout."""
    reach = round(length / 2)
    padded = np.pad(dense, reach)
    pixels, on_rod = padded.ravel(), np.zeros(padded.size, bool)
    starts = np.flatnonzero(pixels)
    for angle in np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS:
        line = np.rint(np.outer(np.arange(-reach, reach + 1), [np.sin(angle), np.cos(angle)]))
        offsets = line.astype(int) @ [padded.shape[1], 1]
        middles = starts
        for offset in np.roll(offsets, 1):  # the two ends first, which rule out the most
            middles = middles[pixels[middles + offset]]
        on_rod[middles[:, None] + offsets] = True
    return on_rod.reshape(padded.shape)[reach:-reach, reach:-reach]
