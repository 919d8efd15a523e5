"""Small image operations that several stages share."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from napari_percopick.picks import Array

_SAMPLED = 20_000
CACHED = 2**17  # values that stay in the processor's cache
NEIGHBOURS = np.argwhere(np.ones((3, 3))) - 1  # steps to a pixel and to the eight around it


def block_mean(image: Array, side: int, dtype: type = float) -> Array:
    """Average blocks of `side` pixels; rows and columns left over at the far edges are dropped."""
    height, width = image.shape[0] // side, image.shape[1] // side
    blocks = np.empty((height, width), dtype)
    # Single precision adds a few rows of 16-bit pixels exactly, and twice as fast.
    row_type = np.result_type(image.dtype, np.float32)
    step = max(1, CACHED // image.shape[1])
    for top in range(0, height, step):
        strip = blocks[top : top + step]
        pixels = image[top * side : (top + len(strip)) * side, : width * side]
        rows = pixels.reshape(len(strip), side, -1).sum(1, dtype=row_type)
        strip[:] = rows[:, ::side]
        for column in range(1, side):
            strip += rows[:, column::side]
    blocks /= side**2
    return blocks


def fold_windows(combine: np.ufunc, image: Array, side: int) -> Array:
    """Take the maximum or minimum of every square window that lies wholly in the image.

    Doubling the window's length is several times as fast as SciPy's rank filters.
    """
    for _ in range(2):
        length = 1
        while length < side:
            shift = min(length, side - length)
            image, length = combine(image[:-shift], image[shift:]), length + shift
        image = image.T
    return image


def around(combine: np.ufunc, image: Array, reach: int) -> Array:
    """Take the maximum or minimum within `reach` rows and columns of each pixel."""
    return fold_windows(combine, np.pad(image, reach, mode="edge"), 2 * reach + 1)


def blur(image: Array, sigma: float) -> Array:
    """Return a narrow Gaussian average. It is quicker than SciPy's, which works in doubles."""
    reach = max(1, round(3 * sigma))
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2).astype(np.float32)
    weights /= weights.sum()

    def down_columns(rows: Array) -> Array:
        length = len(rows) - 2 * reach
        total: Array = weights[reach] * rows[reach : reach + length]
        for near, weight in enumerate(weights[:reach]):
            far = 2 * reach - near
            total += weight * (rows[near : near + length] + rows[far : far + length])
        return total

    padded, blurred = np.pad(image, reach, mode="symmetric"), np.empty_like(image)
    step = CACHED // 4 // image.shape[1] + 1  # a strip, its sum and two temporaries
    for top in range(0, len(image), step):
        strip = padded[top : top + step + 2 * reach]
        blurred[top : top + step] = down_columns(down_columns(strip).T).T
    return blurred


def halved(image: Array) -> Array:
    """Smooth the last two axes and keep every second pixel, from the first."""
    for _ in range(2):
        padded = np.concatenate([image[..., :1, :], image, image[..., -1:, :]], axis=-2)
        image = (padded[..., :-2:2, :] + padded[..., 2::2, :]) / 4 + image[..., ::2, :] / 2
        image = image.swapaxes(-1, -2)
    return image


def enlarge(image: Array, side: int, shape: tuple[int, ...]) -> Array:
    """Undo `block_mean`'s change of size by repeating each pixel."""
    rows, columns = (
        np.minimum(np.arange(size) // side, small - 1)
        for size, small in zip(shape, image.shape, strict=True)
    )
    return np.asarray(image.take(columns, 1).take(rows, 0))


def broad_mean(image: Array, sigma: float, clear: Array | None = None) -> Array:
    """Return a wide Gaussian average of the `clear` pixels, computed on a coarse grid for speed."""
    side = max(1, min(int(sigma / 3), *image.shape))

    def blurred(values: Array) -> Array:
        coarse = block_mean(values, side, np.float32)
        return np.asarray(ndimage.gaussian_filter(coarse, sigma / side, truncate=3))

    mean = blurred(image) if clear is None else blurred(image * clear) / (blurred(clear) + 1e-4)
    return interpolate(mean, side, image.shape)


def interpolate(image: Array, side: int, shape: tuple[int, ...]) -> Array:
    """Undo `block_mean`'s change of size linearly."""
    for axis in (1, 0) if side > 1 else ():
        last = image.shape[axis] - 1
        position = np.clip((np.arange(shape[axis]) + 0.5) / side - 0.5, 0, last)
        before = position.astype(int)
        low, image = image.take(before, axis), image.take(np.minimum(before + 1, last), axis)
        image -= low
        image *= np.expand_dims(position - before, 1 - axis).astype(np.float32)
        image += low
    return image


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


def weighted_quantile(values: Array, weights: Array, share: float) -> float:
    """Return the least of `values` up to which lies `share` of the `weights`."""
    return float(np.quantile(values, share, weights=weights + 1e-9, method="inverted_cdf"))


def standardise(values: Array, clear: Array | None = None) -> Array:
    """Express `values` in robust standard deviations from their median."""
    level, spread = level_and_spread(values, clear)
    return (values - level) / spread


@lru_cache(32)
def radii(reach: int) -> Array:
    """Return each pixel's distance from the centre of a square of side 2·`reach` + 1."""
    distances = np.asarray(np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]))
    distances.flags.writeable = False
    return distances


def disc(distance: Array, radius: float) -> Array:
    """Return 1 where `distance` is within `radius`, with a soft edge of one pixel."""
    return np.clip(radius + 0.5 - distance, 0, 1)


class Correlator:
    """Correlates one image with round kernels of up to `reach`, transforming the image once.

    The image is mirrored at its edges, so that a ramp makes no step there.
    """

    def __init__(self, image: Array, reach: int) -> None:
        self._image, self._reach = image, reach
        self._shape = [fft.next_fast_len(size + 2 * reach, real=True) for size in image.shape]
        self._spectrum = fft.rfft2(np.pad(image, reach, mode="symmetric"), self._shape)

    def __call__(self, kernel: Array) -> Array:
        if len(kernel) // 2 > self._reach:
            return Correlator(self._image, len(kernel) // 2)(kernel)
        rows = fft.rfft(kernel.astype(np.float32), self._shape[1])
        product = fft.fft(rows, self._shape[0], axis=0)
        product *= self._spectrum
        start = self._reach + len(kernel) // 2
        inside = tuple(slice(start, start + size) for size in self._image.shape)
        return np.asarray(fft.irfft2(product, self._shape, overwrite_x=True)[inside])


def patches(image: Array, corners: Array, side: int) -> Array:
    """Cut a square at each of `corners`; pixels beyond the edge repeat the edge."""
    beyond = corners + side - image.shape
    margin = int(max(-corners.min(initial=0), beyond.max(initial=0), side - min(image.shape)))
    squares = sliding_window_view(np.pad(image, margin, mode="edge"), (side, side))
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
