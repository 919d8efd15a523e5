"""Check, repair and bin the micrograph, and make its particles bright."""

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import block_mean

_MOST_REPAIRED = 0.1


def as_image(image: ArrayLike) -> Array:
    """Check that `image` is a two-dimensional array of real numbers."""
    pixels = np.asarray(image)
    if pixels.ndim == 3 and pixels.shape[2] == 1:  # one grey channel
        pixels = pixels[..., 0]
    if pixels.ndim != 2 or pixels.size == 0 or pixels.dtype.kind not in "buif":
        raise PercopickError(
            f"An image must be a 2-D array of real numbers, not {pixels.dtype} "
            f"of shape {pixels.shape}."
        )
    if pixels.dtype.kind == "b" or (pixels.dtype.kind == "f" and pixels.itemsize == 2):
        return pixels.astype(np.float32)
    return pixels.astype(pixels.dtype.newbyteorder("="), copy=False)


def bin_image(image: Array, binning: int, particles: str) -> tuple[Array, tuple[str, ...]]:
    """Return the binned image with bright particles, and any warnings."""
    exact_type = np.result_type(image.dtype, np.float32)
    with np.errstate(invalid="ignore", over="ignore"):
        binned = image.astype(exact_type) if binning == 1 else block_mean(image, binning)
    warnings: tuple[str, ...] = ()
    if not np.isfinite(binned).all():  # cheaper than looking at the micrograph itself
        bad = ~np.isfinite(image)
        count = int(bad.sum())
        if count == 0:
            raise PercopickError("The pixel values are too large to average.")
        if count > _MOST_REPAIRED * image.size:
            raise PercopickError(
                f"{count / image.size:.0%} of the pixels are NaN or infinite, too many to repair."
            )
        repaired = np.where(bad, np.median(image[~bad]), image)
        binned, _ = bin_image(repaired, binning, "bright")
        warnings = (f"{count} NaN or infinite pixels were replaced by the image's median.",)
    if particles == "dark":
        np.negative(binned, out=binned)
    return binned, warnings
