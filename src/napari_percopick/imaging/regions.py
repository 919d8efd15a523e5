"""Cut the field into regions at whatever is longer than a particle: steps and lines.

Nothing here says which region is the good ice, so its share of the field does not matter.
"""

from dataclasses import dataclass

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import block_mean, enlarge
from napari_percopick.imaging.linear import blur, broad_mean
from napari_percopick.imaging.morphology import dilated, eroded, label

_CELL = 0.25
_SOLID = 1.3  # wider than three particles in a huddle
_SURROUNDINGS = 2.0
_LINE_LENGTH = 4.0  # longer than three particles in a row
_STEP, _WEAK_STEP = 4.0, 2.5  # heights, in the mean relief of their surroundings
_LINE, _WEAK_LINE = 1.2, 1.0
_CLIFF = 6.0
_DIRECTIONS = 16
_GAP = 3.0


@dataclass(frozen=True, eq=False)
class Regions:
    """Masks and numbers on a grid of cells, each of `side` pixels.

    Attributes
    ----------
    borders
        Bands along steps in level, and along lines.
    numbers
        The areas between borders, and the borders themselves, from 1. Blank cells are 0.
    """

    side: int
    borders: Array
    numbers: Array


def cell_side(width: float, shape: tuple[int, ...]) -> int:
    """Give the side of the cells on which smooth maps are computed."""
    return min(2 * max(1, round(_CELL * width / 2)), *shape)  # even, so that it can be halved


def find_blank(image: Array, width: float) -> Array:
    """Return a mask of the constant areas, with a margin for a JPEG's ringing."""
    side = cell_side(width, image.shape)
    first = image[::side, ::side][: len(image) // side, : image.shape[1] // side]
    middle = image[side // 2 :: side, side // 2 :: side][: len(first), : first.shape[1]]
    if np.count_nonzero(first == middle):
        same = block_mean(image == enlarge(first, side, image.shape), side, np.float32) == 1
        blank = dilated(eroded(same, 1), 3)
        # In a drawing without noise everything is constant, and nothing is padding.
        if not dilated(blank, round(width / side)).all():
            return enlarge(blank, side, image.shape)
    return np.zeros(image.shape, bool)


def find_regions(image: Array, blank: Array, width: float) -> Regions:
    """Find the regions of an image whose particles are `width` pixels across."""
    side = cell_side(width, image.shape)
    width /= side
    blank = block_mean(blank, side, np.float32) > 0
    level = block_mean(image, side, np.float32)
    level = blur(level, 0.5)
    solid = _without_particles(level, width)
    unit = broad_mean(np.abs(level - solid), _SURROUNDINGS * width, ~blank)
    heights = _range(solid, 1) / (unit + 1e-9)
    # A faint edge shows as a line on either side of it. Those of a high one would be far too wide.
    cliffs = dilated(heights > _CLIFF, round(_SURROUNDINGS * width))
    relief = np.where(cliffs, *(v - broad_mean(v, width, ~blank) for v in (level - solid, level)))
    lines = _ridges(relief, unit, width) | _ridges(-relief, unit, width)
    # A gap in a border that is only as wide as a particle is closed.
    margin, gap = round(width / 3), round(width / 2)
    widened = dilated(((heights > _STEP) | lines) & ~blank, margin + gap)
    borders = eroded(widened, gap) & ~blank
    walls = _traced(borders, (heights > _WEAK_STEP) & ~blank)  # a fading step still parts areas
    walls[[0, -1]] = walls[:, [0, -1]] = borders.any()
    areas, count = _areas(borders | blank, walls, round(_GAP * width / 2))
    numbers = np.where(borders, label(borders)[0] + count, areas)
    return Regions(side=side, borders=borders, numbers=numbers)


def _areas(taken: Array, walls: Array, reach: int) -> tuple[Array, int]:
    """Number the areas that are not `taken`. Gaps in `walls` of up to twice `reach` join none."""
    free = ~taken
    cores, count = label(free & ~dilated(walls, reach))
    if count < 2:
        return label(free)
    cores = cores.astype(np.float32)  # OpenCV dilates no 32-bit integers
    for _ in range(2 * reach):  # the cores grow back, but not across a border
        cores = np.where(free & (cores == 0), dilated(cores, 1), cores)
    pockets, pocket_count = label(free & (cores == 0))
    return np.where(pockets > 0, pockets + count, cores.astype(np.int32)), count + pocket_count


def _traced(start: Array, follow: Array) -> Array:
    """Extend the mask `start` by the parts of `follow` that touch it."""
    numbers, count = label(start | follow)
    kept = np.bincount(numbers[start], minlength=count + 1) > 0
    return np.asarray(kept.take(numbers))


def _without_particles(values: Array, width: float) -> Array:
    """Remove every maximum and minimum that is no wider than a particle, and keep steps sharp."""
    reach = round(_SOLID * width) // 2
    opened_and_dilated = dilated(eroded(values, reach), 2 * reach)
    return eroded(opened_and_dilated, reach)


def _range(values: Array, reach: int) -> Array:
    return np.asarray(dilated(values, reach) - eroded(values, reach))


def _ridges(relief: Array, unit: Array, width: float) -> Array:
    """Find the clear lines, and follow each where it fades."""
    clear = _lines(relief > _LINE * unit, _LINE_LENGTH * width)
    if not clear.any():
        return clear
    return _traced(clear, _lines(relief > _WEAK_LINE * unit, _LINE_LENGTH * width))


def _lines(mask: Array, length: float) -> Array:
    """Find the pixels on any straight line of `length` that lies wholly in `mask`."""
    reach = round(length / 2)
    padded = np.pad(mask, reach)
    pixels, on_line = padded.ravel(), np.zeros(padded.size, bool)
    angles = np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS
    steps = np.arange(-reach, reach + 1)[:, None]
    offsets = np.rint(steps * np.sin(angles)) * padded.shape[1] + np.rint(steps * np.cos(angles))
    offsets, middles = offsets.astype(int), np.flatnonzero(pixels)
    ends = pixels[middles[:, None] + offsets[0]] & pixels[middles[:, None] + offsets[-1]]
    rows, directions = np.nonzero(ends)  # the two ends rule out the most
    middles = middles[rows]
    for offset in offsets[1:-1]:
        goes_on = pixels[middles + offset[directions]]
        middles, directions = middles[goes_on], directions[goes_on]
    on_line[middles + offsets[:, directions]] = True
    return on_line.reshape(padded.shape)[reach:-reach, reach:-reach]
