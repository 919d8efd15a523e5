"""Small image operations that several stages share."""

import numpy as np
from scipy import ndimage

from napari_percopick.picks import Array


def block_mean(image: Array, side: int, dtype: type = float) -> Array:
    """Average blocks of `side` pixels; rows and columns left over at the far edges are dropped."""
    height, width = image.shape[0] // side, image.shape[1] // side
    rows = image[: height * side, : width * side].reshape(height, side, -1).sum(1, dtype=dtype)
    blocks = rows[:, ::side].copy()
    for column in range(1, side):
        blocks += rows[:, column::side]
    blocks /= side**2
    return np.asarray(blocks)


def enlarge(image: Array, side: int, shape: tuple[int, ...]) -> Array:
    """Undo `block_mean`'s change of size by repeating each pixel."""
    rows, columns = (
        np.minimum(np.arange(size) // side, small - 1)
        for size, small in zip(shape, image.shape, strict=True)
    )
    return image.take(columns, 1).take(rows, 0)


def broad_mean(image: Array, sigma: float, clear: Array | None = None) -> Array:
    """Return a wide Gaussian average of the `clear` pixels, computed on a coarse grid for speed."""
    side = max(1, min(int(sigma / 3), *image.shape))

    def blurred(values: Array) -> Array:
        coarse = block_mean(values, side, np.float32)
        return np.asarray(ndimage.gaussian_filter(coarse, sigma / side, truncate=3))

    mean = blurred(image) if clear is None else blurred(image * clear) / (blurred(clear) + 1e-4)
    for axis in (1, 0):
        last = mean.shape[axis] - 1
        position = np.clip((np.arange(image.shape[axis]) + 0.5) / side - 0.5, 0, last)
        before = position.astype(int)
        share = np.expand_dims(position - before, 1 - axis).astype(np.float32)
        low, high = mean.take(before, axis), mean.take(np.minimum(before + 1, last), axis)
        mean = low + share * (high - low)
    return mean


def level_and_spread(values: Array, clear: Array | None = None) -> tuple[float, float]:
    """Return the median, and a standard deviation that outliers do not inflate (never 0)."""
    step = (slice(None, None, max(1, int(np.sqrt(values.size / 30_000)))),) * values.ndim
    sample = values[step]
    if clear is not None and clear[step].any():
        sample = sample[clear[step]]
    level = float(np.median(sample))
    # The floor serves noise-free images, where most pixels equal the median.
    spread = max(1.4826 * float(np.median(np.abs(sample - level))), 1e-3 * float(sample.std()))
    return level, spread or float(values.std()) or 1.0


def standardise(values: Array, clear: Array | None = None) -> Array:
    """Express `values` in robust standard deviations from their median."""
    level, spread = level_and_spread(values, clear)
    return (values - level) / spread


def radii(reach: int) -> Array:
    """Return each pixel's distance from the centre of a square of side 2·`reach` + 1."""
    return np.asarray(np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]))


def patches(image: Array, corners: Array, side: int) -> Array:
    """Cut a square at each of `corners`; pixels beyond the edge repeat the edge."""
    rows, columns = (
        np.clip(corners[:, axis, None] + np.arange(side), 0, image.shape[axis] - 1)
        for axis in (0, 1)
    )
    return np.asarray(image[rows[:, :, None], columns[:, None, :]])


def to_unbinned(points: Array, binning: int) -> Array:
    """Convert (row, column) from the working image to the micrograph."""
    return points * binning + (binning - 1) / 2


def to_binned(points: Array, binning: int) -> Array:
    """Convert (row, column) from the micrograph to the working image."""
    return (points - (binning - 1) / 2) / binning


def values_at(image: Array, points: Array) -> Array:
    """Return the pixel nearest to each (row, column)."""
    pixels = np.clip(np.rint(points).astype(int), 0, np.array(image.shape) - 1)
    return np.asarray(image[pixels[:, 0], pixels[:, 1]])
