"""Find ice, carbon, rods and aggregates: dense things that no particle could contain."""

import numpy as np
from scipy import ndimage

from napari_percopick.detection.filters import (
    block_mean,
    broad_mean,
    enlarge,
    level_and_spread,
    patches,
    radii,
    standardise,
)
from napari_percopick.detection.separate import paint_discs
from napari_percopick.picks import Array

# Lengths are in particle diameters; levels in the spread of the smoothed image.
_SLAB_SIDE, _SLAB_LEVEL, _SLAB_STEP = 1.1, 2.0, 2.0
_FILM_LEVEL, _SHARP_SHARE = 1.5, 1.0
_ROD_LENGTH, _ROD_LEVEL = 3.0, 1.5
_DIRECTIONS = 16
_FRINGE = 0.35
_FEWEST_TO_COMPARE, _DENSE_SPREADS, _DENSE_RATIO = 10, 4.0, 2.2


def find_junk(image: Array, width: float) -> Array:
    """Return a mask of the junk in an image with bright particles `width` pixels across.

    Size decides, not density: a few very clear particles must not count as contamination.
    """
    side = max(1, round(width / 8))
    width /= side
    coarse = ndimage.gaussian_filter(block_mean(image, side, np.float32), width / 8)
    relief = coarse - broad_mean(coarse, 1.5 * width)
    spread = level_and_spread(relief)[1]
    junk = _slabs((coarse - level_and_spread(coarse)[0]) / spread, width)
    relief = standardise(coarse - broad_mean(coarse, 1.5 * width, ~junk))
    junk |= _rods((relief > _ROD_LEVEL) & _is_body(relief, relief, width), _ROD_LENGTH * width)
    junk = ndimage.maximum_filter(junk, 2 * round(_FRINGE * width) + 1)
    return enlarge(junk, side, image.shape)


def find_dense_picks(image: Array, centres: Array, width: float) -> Array:
    """Return a mask of the picks that are far denser than the rest: ice of a particle's size."""
    mask = np.zeros(image.shape, bool)
    if len(centres) >= _FEWEST_TO_COMPARE:
        reach = int(width)
        squares = patches(image, np.rint(centres).astype(int) - reach, 2 * reach + 1)
        inner = radii(reach) <= 0.4 * width
        density = squares[:, inner].mean(1) - squares[:, radii(reach) > 0.6 * width].mean(1)
        level, spread = level_and_spread(density)
        dense = centres[density > max(level + _DENSE_SPREADS * spread, _DENSE_RATIO * level)]
        paint_discs(mask, dense, np.ones(len(dense)), 1.5 * width)
    return mask


def _slabs(image: Array, width: float) -> Array:
    """Find dense areas wider than a particle that have a sharp border, unlike thicker ice."""
    solid = ndimage.grey_opening(image, round(_SLAB_SIDE * width) | 1)
    step = solid - ndimage.minimum_filter(solid, round(width) | 1)
    borders = (solid > _SLAB_LEVEL) & (step > _SLAB_STEP) & _is_body(solid, image, width)
    if not borders.any():
        return np.asarray(borders)
    # Carbon is grainy, so its extent shows better in an average than in the opening.
    grainy = ndimage.grey_opening(broad_mean(image, width / 2), round(3 * width) | 1)
    areas, count = ndimage.label((solid > _SLAB_LEVEL) | (grainy > _FILM_LEVEL))
    outline = (areas > 0) & ~ndimage.minimum_filter(areas > 0, 3)
    sharp, length = (np.bincount(areas[mask], minlength=count + 1) for mask in (borders, outline))
    # One crystal lying in thick ice must not condemn all of that ice.
    return np.asarray((sharp > _SHARP_SHARE * length)[areas] | borders)


def _is_body(values: Array, image: Array, width: float) -> Array:
    """Tell a dense thing's body from the blurred skirt of a very clear particle."""
    return np.asarray(values > 0.25 * ndimage.maximum_filter(image, round(width) | 1))


def _rods(dense: Array, length: float) -> Array:
    """Find the pixels on any straight line of `length` that is dense throughout."""
    reach = round(length / 2)
    padded = np.pad(dense, reach)
    pixels, on_rod = padded.ravel(), np.zeros(padded.size, bool)
    for angle in np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS:
        line = np.rint(np.outer(np.arange(-reach, reach + 1), [np.sin(angle), np.cos(angle)]))
        offsets = line.astype(int) @ [padded.shape[1], 1]
        middles = np.flatnonzero(pixels)
        for offset in offsets:
            middles = middles[pixels[middles + offset]]
        on_rod[middles[:, None] + offsets] = True
    return on_rod.reshape(padded.shape)[reach:-reach, reach:-reach]
