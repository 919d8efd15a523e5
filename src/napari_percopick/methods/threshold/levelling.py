"""Make the image that the rule scans: no background, and only as smooth as the noise demands."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.evidence import holds_particles
from napari_percopick.imaging.filters import block_mean, standardise
from napari_percopick.imaging.linear import blur, broad_mean, interpolate
from napari_percopick.imaging.morphology import dilated, eroded, nearest
from napari_percopick.methods.threshold.scans import typical_contrast

WIDEST = 3.0  # diameters: whatever holds a square of this side is background
CLOUDS = 0.6  # diameters: the σ over which the rest of the background is averaged
CLARITY = 9.0  # b̂ − â over the noise, which the smoothing aims at
MOST_BLUR = 0.2  # diameters
_PLAIN = 0.07  # diameters: what needs less blur than this is plainly no noise
_CELLS = 8  # across a diameter, for all that varies slowly
_CELL_BLUR = 0.1  # diameters
_QUIET = 0.1  # the share of the image in which the noise is measured
_PIXEL = 0.6  # the least blur, in pixels


@dataclass(frozen=True, eq=False)
class Levelled:
    """A binned micrograph with bright objects, less its background, in its own grey values.

    Attributes
    ----------
    relief, image
        Before and after the smoothing, whose σ is `sigma` pixels.
    is_plain
        Whether the objects stand so far above the noise that they need no test.
    """

    relief: Array
    image: Array
    sigma: float
    is_plain: bool


def level(binned: Array, masked: Array, width: float) -> Levelled:
    """Level an image whose objects are about `width` pixels across, ignoring what is `masked`."""
    image = np.empty(binned.shape, np.float32)
    np.subtract(binned, np.median(binned[::16, ::16]), out=image, casting="same_kind")
    side = max(1, min(round(width / _CELLS), *binned.shape))
    across, hidden = width / side, _cells_of(masked, side)
    noise = _noise(image, masked, width)
    cells = block_mean(image, side, np.float32)
    if hidden.any():  # or its edge would spill into the background
        cells = np.where(hidden, nearest(broad_mean(cells, across / 2, ~hidden), ~hidden), cells)
    cells = blur(cells, _CELL_BLUR * across)

    # An opening follows steps, pools of stain and the gaps of a raft, but passes under objects.
    reach = round(min(WIDEST * across, max(cells.shape) / 2) / 2)
    ground = blur(_opened(cells, reach), MOST_BLUR * across)
    # In the mean of the rest, a pixel counts only as far as noise could have raised it.
    rest = cells - ground
    ceiling = np.quantile(rest[::2, ::2], 0.25) + 3 * noise / (_CELL_BLUR * width)
    ground = ground + broad_mean(np.minimum(rest, np.float32(ceiling)), CLOUDS * across)

    low, contrast = typical_contrast(cells - ground, hidden, across)
    image -= interpolate(ground + low, side, image.shape)
    if hidden.any():
        np.copyto(image, 0, where=masked)
    needed = CLARITY * noise / contrast if contrast > 0 else math.inf
    sigma = max(_PIXEL, min(needed, MOST_BLUR * width))
    smooth = blur(image, sigma)
    # Coarse noise needs little blur too. But it has no edges, so even its detail is bell-shaped.
    samples = (each[~masked] for each in _values_and_detail(smooth, sigma))
    is_plain = needed < _PLAIN * width and not all(map(_is_bell_shaped, samples))
    return Levelled(image, smooth, sigma, is_plain)


def stands_out(binned: Array, masked: Array, width: float, alpha: float) -> bool:
    """Say whether the image holds more than noise, which passes less often than `alpha`.

    The filters are linear, so that noise stays symmetric. The finer one sees walls and thin rods.
    """
    side = max(1, min(round(width / _CELLS), *binned.shape))
    usable, cells = ~_cells_of(masked, side), block_mean(binned, side)
    cells = (cells - cells.mean()).astype(np.float32)
    for size in width / side, width / side / 3:
        rest = (cells - broad_mean(cells, CLOUDS * size, usable)) * usable
        if holds_particles(
            standardise(blur(rest, MOST_BLUR * size), usable), size, usable, alpha / 2
        ):
            return True
    return False


def _opened(cells: Array, reach: int) -> Array:
    return dilated(eroded(cells, reach), reach)


def _values_and_detail(image: Array, sigma: float) -> Iterator[Array]:
    yield image
    yield image - blur(image, 3 * sigma)


def _is_bell_shaped(values: Array) -> bool:
    """Say whether the skewness and the kurtosis are about those of noise, of whatever grain."""
    if not len(values := values[:: len(values) // 20_000 + 1]):
        return True
    z = values - values.mean(dtype=float)
    z /= z.std() or 1
    squares = z * z
    return bool(abs(np.mean(squares * z)) < 0.3 and abs(np.mean(squares * squares) - 3) < 0.5)


def _cells_of(masked: Array, side: int) -> Array:
    """Give the cells that a mask touches, unless that is all of them."""
    rows, columns = (size // side for size in masked.shape)
    cells = dilated(masked, side // 2)[side // 2 :: side, side // 2 :: side][:rows, :columns]
    return np.zeros(cells.shape, bool) if cells.all() else cells.copy()


def _noise(image: Array, masked: Array, width: float) -> float:
    """Give the deviation that the noise has after a blur of one pixel, if it is white.

    It is measured where the image is quietest, since edges and texture are no noise.
    """
    smooth = blur(image, _PIXEL)
    detail = np.square(smooth - blur(smooth, _PIXEL))
    side = min(max(3, round(width / 3)), *image.shape)
    power = block_mean(detail, side, np.float32)[~_cells_of(masked, side)]
    return math.sqrt(6 * np.quantile(power, _QUIET)) * _PIXEL
