"""Linear filters: blurs and changes of size as matrix products, and round kernels by FFT.

A filter along one axis is a banded matrix. Multiplying by its blocks is several times as fast as
SciPy's filters, which work line by line and in double precision. Pixels must be finite.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import fft

from napari_percopick.detection.filters import block_mean
from napari_percopick.picks import Array

_BLOCK = 32  # new pixels that one product gives
_Band = list[tuple[slice, slice, Array]]  # each block's new pixels, old pixels and weights


def blur(image: Array, sigma: float, reach: int | None = None) -> Array:
    """Return a Gaussian average of the last two axes, mirrored at the edges."""
    reach = reach or max(1, round(3 * sigma))
    return _filtered(image, [_gaussian(size, sigma, reach) for size in image.shape[-2:]])


def halved(image: Array) -> Array:
    """Smooth the last two axes and keep every second pixel, from the first."""
    return _filtered(image, [_halving(size) for size in image.shape[-2:]])


def interpolate(image: Array, side: int, shape: tuple[int, ...]) -> Array:
    """Undo `block_mean`'s change of size linearly."""
    if side == 1:
        return image
    sizes = zip(image.shape, shape, strict=True)
    return _filtered(image, [_stretching(old, new, side) for old, new in sizes])


def broad_mean(image: Array, sigma: float, clear: Array | None = None) -> Array:
    """Return a wide Gaussian average of the `clear` pixels, computed on a coarse grid for speed."""
    side = max(1, min(int(sigma / 3), *image.shape))

    def blurred(values: Array) -> Array:
        return blur(block_mean(values, side, np.float32), sigma / side)

    mean = blurred(image) if clear is None else blurred(image * clear) / (blurred(clear) + 1e-4)
    return interpolate(mean, side, image.shape)


class Correlator:
    """Correlates one image with round kernels of up to `reach`, transforming the image once.

    The image is mirrored at its edges, so that a ramp makes no step there.
    """

    def __init__(self, image: Array, reach: int) -> None:
        self._image, self._reach = image, reach
        self._shape = [fft.next_fast_len(size + 2 * reach, real=True) for size in image.shape]
        margins = [(reach, more - reach) for more in np.subtract(self._shape, image.shape)]
        self._spectrum = fft.rfft2(np.pad(np.asarray(image, np.float32, "C"), margins, "symmetric"))

    def __call__(self, kernel: Array) -> Array:
        reach = len(kernel) // 2
        if reach > self._reach:
            return Correlator(self._image, reach)(kernel)
        # A round kernel's transform is a sum of cosines, which scales both parts of a wave alike.
        down, across = (_cosines(size, reach) for size in self._shape)
        gains = kernel.astype(np.float32) @ across[: self._spectrum.shape[1]].T
        product = down @ gains.repeat(2, 1)
        product *= self._spectrum.view(np.float32)
        rows, columns = (slice(self._reach, self._reach + size) for size in self._image.shape)
        waves = fft.ifft(product.view(np.complex64), axis=0, overwrite_x=True)[rows]
        return np.asarray(fft.irfft(waves, self._shape[1])[:, columns])


@lru_cache(64)
def _cosines(size: int, reach: int) -> Array:
    turns = np.outer(np.arange(size), np.arange(-reach, reach + 1)) % size / size
    return np.asarray(np.cos((2 * np.pi * turns).astype(np.float32)))


def _filtered(image: Array, bands: Sequence[_Band]) -> Array:
    down, across = bands
    *stack, _, width = image.shape
    dtype = np.result_type(image.dtype, np.float32)
    half_done = np.empty((*stack, down[-1][0].stop, width), dtype)
    for new, old, weights in down:
        np.matmul(weights.T, image[..., old, :], out=half_done[..., new, :])
    done = np.empty((*half_done.shape[:-1], across[-1][0].stop), dtype)
    for new, old, weights in across:
        np.matmul(half_done[..., old], weights, out=done[..., new])
    return done


def _band(sources: Array, weights: Array) -> _Band:
    """Cut up the matrix in which each new pixel is a weighted sum of a row of `sources`."""
    band, weights = [], np.broadcast_to(weights, sources.shape)
    for start in range(0, len(sources), _BLOCK):
        new = slice(start, min(start + _BLOCK, len(sources)))
        first, last, count = sources[new].min(), sources[new].max(), new.stop - start
        places = (sources[new] - first) * count + np.arange(count)[:, None]
        block = np.bincount(places.ravel(), weights[new].ravel(), (last + 1 - first) * count)
        band.append((new, slice(first, last + 1), block.reshape(-1, count).astype(np.float32)))
    return band


@lru_cache(64)
def _gaussian(size: int, sigma: float, reach: int) -> _Band:
    steps = np.arange(-reach, reach + 1)
    weights = np.exp(-0.5 * (steps / sigma) ** 2)
    sources = (np.arange(size)[:, None] + steps) % (2 * size)
    return _band(np.minimum(sources, 2 * size - 1 - sources), weights / weights.sum())


@lru_cache(16)
def _halving(size: int) -> _Band:
    sources = np.arange(0, size, 2)[:, None] + (-1, 0, 1)
    return _band(sources.clip(0, size - 1), np.array([0.25, 0.5, 0.25]))


@lru_cache(64)
def _stretching(old: int, new: int, side: int) -> _Band:
    before, share = divmod(np.clip((np.arange(new) + 0.5) / side - 0.5, 0, old - 1), 1)
    sources = np.minimum(before.astype(int)[:, None] + (0, 1), old - 1)
    return _band(sources, np.stack([1 - share, share], 1))
