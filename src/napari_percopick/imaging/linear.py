"""Linear filters, by OpenCV. The image is mirrored at its edges, so that a ramp makes no step."""

from functools import lru_cache

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import block_mean
from napari_percopick.imaging.opencv import cv2

_SMOOTHING = np.array([0.25, 0.5, 0.25])


def blur(image: Array, sigma: float, reach: int | None = None) -> Array:
    """Return a Gaussian average."""
    return _separable(image, gaussian(sigma, reach or max(1, round(3 * sigma))))


@lru_cache(64)
def gaussian(sigma: float, reach: int) -> Array:
    """Give the weights of a blur along one axis."""
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.asarray(weights / weights.sum())


def halved(image: Array) -> Array:
    """Smooth an image and keep every second pixel, from the first."""
    return _separable(image, _SMOOTHING)[::2, ::2]


def correlated(image: Array, kernel: Array) -> Array:
    """Correlate an image with a small kernel."""
    return np.asarray(cv2.filter2D(image, -1, kernel, borderType=cv2.BORDER_REFLECT))


def mirrored(image: Array, margin: int) -> Array:
    """Add a margin on every side."""
    return np.asarray(cv2.copyMakeBorder(image, *[margin] * 4, cv2.BORDER_REFLECT))


def interpolate(image: Array, side: int, shape: tuple[int, ...]) -> Array:
    """Undo `block_mean`'s change of size linearly."""
    if side == 1:
        return image
    # A further cell on each far side stands for the pixels that were left over.
    cells = cv2.copyMakeBorder(image, 0, 1, 0, 1, cv2.BORDER_REPLICATE)
    return np.asarray(cv2.resize(cells, None, fx=side, fy=side)[: shape[0], : shape[1]])


def broad_mean(image: Array, sigma: float, clear: Array | None = None) -> Array:
    """Return a wide Gaussian average of the `clear` pixels, computed on a coarse grid for speed."""
    side = max(1, min(int(sigma / 3), *image.shape))

    def blurred(values: Array) -> Array:
        return blur(block_mean(values, side, np.float32), sigma / side)

    mean = blurred(image) if clear is None else blurred(image * clear) / (blurred(clear) + 1e-4)
    return interpolate(mean, side, image.shape)


class Correlator:
    """Correlates one image with round kernels of up to `reach`, transforming the image once."""

    def __init__(self, image: Array, reach: int) -> None:
        self._image, self._reach = image, reach
        # Transforms of an odd size take nearly twice as long.
        below, beside = (
            2 * cv2.getOptimalDFTSize((size + 1) // 2 + reach) - size - reach
            for size in image.shape
        )
        pixels = np.asarray(image, np.float32)
        wide = cv2.copyMakeBorder(pixels, reach, below, reach, beside, cv2.BORDER_REFLECT)
        self._spectrum = cv2.dft(wide, wide)

    def __call__(self, kernel: Array) -> Array:
        reach, (height, width) = len(kernel) // 2, self._spectrum.shape
        if reach > self._reach:
            return Correlator(self._image, reach)(kernel)
        # A round kernel's transform is a sum of cosines, which scales both parts of a wave alike.
        kernel = (kernel[reach:, reach:] / self._spectrum.size).astype(np.float32)
        gains = _cosines(height, reach) @ (kernel @ _cosines(width, reach)[_packed(width)].T)
        gains[:, [0, -1]] = gains[_packed(height)[:, None], [0, -1]]
        gains *= self._spectrum
        rows, columns = (slice(self._reach, self._reach + size) for size in self._image.shape)
        return np.asarray(cv2.idft(gains, gains, cv2.DFT_REAL_OUTPUT)[rows, columns])


def _packed(size: int) -> Array:
    """Give each entry's frequency, where OpenCV puts real and imaginary parts in turn.

    It does so along each row of a spectrum, and down the first and the last column.
    """
    return np.arange(1, size + 1) // 2


@lru_cache(64)
def _cosines(size: int, reach: int) -> Array:
    """Give the waves of a kernel's middle pixel, and of each pair of pixels on either side."""
    turns = np.outer(np.arange(size), np.arange(reach + 1)) % size / size
    waves = 2 * np.cos((2 * np.pi * turns).astype(np.float32))
    waves[:, 0] = 1
    return np.asarray(waves)


def _separable(image: Array, weights: Array) -> Array:
    pixels = image.astype(np.result_type(image.dtype, np.float32), copy=False)
    return np.asarray(cv2.sepFilter2D(pixels, -1, weights, weights, borderType=cv2.BORDER_REFLECT))
