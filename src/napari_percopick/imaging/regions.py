"""Find what is too large to be a particle: long edges and wide lumps. The edges part the field.

Nothing here says which area is the good ice, so its share of the field does not matter.
"""

from dataclasses import dataclass

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import block_mean, enlarge, level_and_spread
from napari_percopick.imaging.linear import blur, broad_mean, interpolate
from napari_percopick.imaging.morphology import dilated, eroded, label
from napari_percopick.imaging.opencv import cv2

_CELLS = 4  # across a particle
_TRACE = 0.006  # of the image's deviation: padding may have been resampled or dithered
_SMOOTHING = 0.7  # cells
_LENGTH, _SOLID = 5.0, 1.3  # diameters: more than a chance row of particles, and than a huddle
_STRAIGHT, _FADING = 0.75, 0.6  # the share of the slopes' power that one even edge explains
_WITHIN = 0.75  # the share of a line that must lie in the image
_HIGH = 4.0  # times the roughness nearby
_GAP = 3.0  # diameters: an edge with such a gap still parts two areas


@dataclass(frozen=True, eq=False)
class Regions:
    """Masks and numbers on a grid of cells, each of `side` pixels.

    Attributes
    ----------
    edges
        Bands along the rims of carbon, foil and tears, and along folds.
    lumps
        Crystals of ice and the like.
    numbers
        The areas between the edges, from 1. Edges and blank cells are 0.
    """

    side: int
    edges: Array
    lumps: Array
    numbers: Array


def cell_side(width: float, shape: tuple[int, ...]) -> int:
    """Give the side of the cells on which smooth maps are computed."""
    return min(2 * max(1, round(width / _CELLS / 2)), *shape)  # even, so that it can be halved


def find_blank(image: Array, width: float) -> Array:
    """Mask the constant padding around the picture, with a margin for a JPEG's ringing.

    The picture is convex, so a saturated object or a clipped background within it is no padding.
    """
    side = cell_side(width, image.shape)
    first = image[::side, ::side][: len(image) // side, : image.shape[1] // side]
    middle = image[side // 2 :: side, side // 2 :: side][: len(first), : first.shape[1]]
    trace = _TRACE * first.std()
    if eroded(np.abs(first - middle) <= trace, 1).any():
        alike = np.abs(image - enlarge(first, side, image.shape)) <= trace
        same = block_mean(alike, side, np.float32) > 0.75
        inside = np.zeros(same.shape, np.uint8)
        if not same.all():
            cv2.fillConvexPoly(inside, cv2.convexHull(np.argwhere(~same)[:, ::-1].astype("i4")), 1)
        # In a drawing without noise the background is constant too, and nothing is padding.
        if inside.any() and same[inside > 0].mean() < 0.5:
            return enlarge(dilated(eroded(inside == 0, 1), 3), side, image.shape)
    return np.zeros(image.shape, bool)


def find_regions(image: Array, blank: Array, width: float, with_lumps: bool) -> Regions:
    """Find the regions of an image whose particles are `width` pixels across."""
    side = cell_side(width, image.shape)
    level, blank = block_mean(image, side, np.float32), block_mean(blank, side, np.float32) > 0
    width /= side
    edges = lumps = np.zeros_like(blank)
    if min(level.shape) > max(1, width):
        edges = _long_edges(level, blank, width) & ~blank
        lumps = _lumps(level, blank, width) if with_lumps else lumps
    numbers = _areas(edges, blank, round(_GAP * width / 2))
    return Regions(side=side, edges=edges, lumps=lumps, numbers=numbers)


def _long_edges(level: Array, blank: Array, width: float) -> Array:
    """Find the lines across which the level rises evenly. Along a row of particles it does not."""
    down, across = (blur(_local(slope, width), _SMOOTHING) for slope in np.gradient(level))
    power = down**2 + across**2
    is_steep = 4 * power > dilated(power, 2)  # so that a high edge is no wider than a low one
    floor = level_and_spread(power, ~blank)[0] + 1e-12
    is_steep &= power > _FADING * (power + floor)
    edges, middles = np.zeros_like(blank), np.flatnonzero(is_steep)
    # Each steep cell has one line, which runs as the contours around it do.
    twist, stretch = (
        blur(v, width / 2).take(middles) for v in (down * across, across**2 - down**2)
    )
    angles = np.arctan2(2 * twist, stretch)[:, None] / 2
    sines, cosines, reach = np.sin(angles), np.cos(angles), round(_LENGTH * width / 2)
    down, across, power = (np.pad(values, reach) for values in (down, across, power + floor))
    steps, stride = np.arange(-reach, reach + 1, dtype=np.float32), power.shape[1]
    lines = (np.rint(cosines * steps) * stride - np.rint(sines * steps)).astype(np.int32)
    lines += np.flatnonzero(np.pad(is_steep, reach)).astype(np.int32)[:, None]
    rises, powers = down.take(lines) * sines + across.take(lines) * cosines, power.take(lines)
    # A line may run out of the image, as across a corner, if most of it lies within.
    lengths = np.maximum(np.count_nonzero(powers, axis=1), _WITHIN * len(steps))
    evenness = rises.sum(1) ** 2 / powers.sum(1) / lengths
    if not (evenness > _STRAIGHT).any():
        return edges
    on_line = np.zeros(power.shape, bool)
    on_line.put(lines[(evenness > _FADING)[:, None] & (rises**2 > _FADING * powers)], True)
    # A band that is straight anywhere is followed where it fades.
    bands = label(eroded(dilated(on_line[reach:-reach, reach:-reach] & is_steep, 2), 1))[0]
    return np.isin(bands, bands.take(middles[evenness > _STRAIGHT])) & (bands > 0)


def _lumps(level: Array, blank: Array, width: float) -> Array:
    """Find what stands high all over a square that no particle fills. A raft has gaps."""
    relief, reach = blur(_local(level, width), 0.5), round(_SOLID * width) // 2
    solid = eroded(dilated(eroded(relief, reach), 2 * reach), reach)
    roughness = broad_mean(np.abs(relief - solid), 2 * width, ~blank)
    return dilated(solid > _HIGH * roughness + 1e-6, 2)


def _local(values: Array, width: float) -> Array:
    """Take off a median over five diameters, which follows a gradient of ice but no edge."""
    side = max(1, round(width))
    usual = cv2.medianBlur(block_mean(values, side, np.float32), 5)
    return np.asarray(values - interpolate(usual, side, values.shape))


def _areas(edges: Array, blank: Array, reach: int) -> Array:
    """Number the areas between the edges. Gaps of up to twice `reach` join none."""
    free = ~(edges | blank)
    cores, count = label(free & ~dilated(edges, reach))
    if count < 2:
        return label(free)[0]
    cores = cores.astype(np.float32)  # OpenCV dilates no 32-bit integers
    for _ in range(2 * reach):  # the cores grow back, but not across an edge
        cores = np.where(free & (cores == 0), dilated(cores, 1), cores)
    pockets = label(free & (cores == 0))[0]
    return np.where(pockets > 0, pockets + count, cores.astype(np.int32))
