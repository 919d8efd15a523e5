"""Repair and bin the micrograph, and make its particles bright."""

import numpy as np

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import block_mean

_MOST_REPAIRED = 0.1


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
