"""Small image operations that several stages share."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.core.picks import Array
from napari_percopick.imaging.opencv import cv2

_SAMPLED = 20_000
CACHED = 2**17  # values that stay in the processor's cache
NEIGHBOURS = np.argwhere(np.ones((3, 3))) - 1  # steps to a pixel and to the eight around it
CROSS = np.flatnonzero(np.abs(NEIGHBOURS).sum(1) < 2)  # those of them that are not diagonal


def block_mean(image: Array, side: int, dtype: type = float) -> Array:
    """Average blocks of `side` pixels; rows and columns left over at the far edges are dropped."""
    height, width = image.shape[0] // side, image.shape[1] // side
    if side == 1:
        return image.astype(dtype)
    if side == 2 and image.dtype == dtype == np.float32 and height * width:  # five times as fast
        pixels = image[: 2 * height, : 2 * width]
        return np.asarray(cv2.resize(pixels, (width, height), interpolation=cv2.INTER_AREA))
    blocks: Array = np.empty((height, width), dtype)
    # Single precision adds a few rows of 16-bit pixels exactly, and twice as fast.
    ones = np.ones(side, np.result_type(image.dtype, np.float32))
    step = max(1, CACHED // image.shape[1])
    for top in range(0, height, step):
        strip = blocks[top : top + step]
        pixels = image[top * side : (top + len(strip)) * side, : width * side]
        pixels = pixels.reshape(len(strip), side, -1)
        rows = ones @ pixels if pixels.dtype == ones.dtype else pixels.sum(1, dtype=ones.dtype)
        strip[:] = (rows.reshape(-1, side) @ ones).reshape(strip.shape)
    blocks /= side**2
    return blocks


def framed(image: Array, margin: int) -> Array:
    """Repeat the edge `margin` times on every side."""
    return cv2.copyMakeBorder(image, *[margin] * 4, cv2.BORDER_REPLICATE) if margin else image


def enlarge(image: Array, side: int, shape: tuple[int, ...]) -> Array:
    """Undo `block_mean`'s change of size by repeating each pixel."""
    rows, columns = (
        np.minimum(np.arange(size) // side, small - 1)
        for size, small in zip(shape, image.shape, strict=True)
    )
    return np.asarray(image.take(columns, 1).take(rows, 0))


def level_and_spread(values: Array, clear: Array | None = None) -> tuple[float, float]:
    """Return the median, and a standard deviation that outliers do not inflate (never 0)."""
    step = (slice(None, None, 1 + int(np.sqrt(values.size / _SAMPLED))),) * values.ndim
    sample = values[step]
    if clear is not None and clear[step].any():
        sample = sample[clear[step]]
    sample, middle = sample.ravel(), sample.size // 2
    level = float(np.partition(sample, middle)[middle])  # np.median has twice the cost
    deviation = float(np.partition(np.abs(sample - level), middle)[middle])
    # The floor serves noise-free images, where most pixels equal the median.
    spread = max(1.4826 * deviation, 1e-3 * float(sample.std()))
    return level, spread or float(values.std()) or 1.0


def share(mask: Array) -> float:
    """Give a mask's mean, in a tenth of the time that `mean` takes."""
    return int(np.count_nonzero(mask)) / mask.size


def weighted_quantile(values: Array, weights: Array, part: float) -> float:
    """Return the least of `values` up to which lies this `part` of the `weights`."""
    order = np.argsort(values)  # np.quantile takes ten times as long over a few classes
    sums = np.cumsum(weights[order] + 1e-9)
    return float(values[order[np.searchsorted(sums, part * sums[-1])]])


def standardise(values: Array, clear: Array | None = None) -> Array:
    """Express `values` in robust standard deviations from their median."""
    level, spread = level_and_spread(values, clear)
    standard = values - level
    standard /= spread
    return standard


@lru_cache(32)
def radii(reach: int) -> Array:
    """Return each pixel's distance from the centre of a square of side 2·`reach` + 1."""
    distances = np.asarray(np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]))
    distances.flags.writeable = False
    return distances


def disc(distance: Array, radius: float) -> Array:
    """Return 1 where `distance` is within `radius`, with a soft edge of one pixel."""
    return np.clip(radius + 0.5 - distance, 0, 1)


def patches(image: Array, corners: Array, side: int) -> Array:
    """Cut a square at each of `corners`; pixels beyond the edge repeat the edge."""
    beyond = corners + side - image.shape
    margin = int(max(-corners.min(initial=0), beyond.max(initial=0), side - min(image.shape)))
    squares = sliding_window_view(framed(image, margin), (side, side))
    return np.asarray(squares[corners[:, 0] + margin, corners[:, 1] + margin])


def to_unbinned(points: Array, binning: int) -> Array:
    """Convert (row, column) from the working image to the micrograph."""
    return np.asarray(points * binning + (binning - 1) / 2)


def to_binned(points: Array, binning: int) -> Array:
    """Convert (row, column) from the micrograph to the working image."""
    return (points - (binning - 1) / 2) / binning


def values_at(image: Array, points: Array) -> Array:
    """Return the pixel nearest to each (row, column)."""
    pixels = np.clip(np.rint(points).astype(int), 0, np.array(image.shape) - 1)
    return np.asarray(image[pixels[:, 0], pixels[:, 1]])


def neighbourhoods(image: Array, pixels: Array) -> Array:
    """Return a row of values for each of `NEIGHBOURS` of `pixels`; the edge repeats."""
    rows, columns = (
        (axis + np.arange(-1, 2)[:, None]).clip(0, size - 1)
        for axis, size in zip(pixels.T, image.shape, strict=True)
    )
    flat = rows[:, None] * image.shape[1] + columns
    return np.asarray(image.take(flat.reshape(len(NEIGHBOURS), len(pixels))))
