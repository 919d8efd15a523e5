"""From the micrograph to the working image: repaired, binned, particles bright, and flat."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from napari_percopick.detection.filters import (
    block_mean,
    blur,
    broad_mean,
    level_and_spread,
    patches,
    standardise,
)
from napari_percopick.detection.junk import find_junk
from napari_percopick.detection.plan import Plan
from napari_percopick.errors import PercopickError
from napari_percopick.picks import Array

SMOOTHING = 1.0  # Gaussian σ in binned pixels; the false-alarm table is simulated with it
_MOST_REPAIRED = 0.1
_HOT = 5.0
_CLIP = 4.0
_BACKGROUND_WIDTH, _NOISE_WIDTH = 1.5, 3.0  # Gaussian σ, in particle diameters
_LEAST_CLEAR = 0.02


@dataclass(frozen=True, eq=False)
class Prepared:
    """The `working` image, which is scanned and thresholded, and what was learnt in making it.

    Attributes
    ----------
    sharp
        The working image before smoothing.
    unclipped
        The image in which ice still shows its full density.
    junk
        Where picks are rejected.
    clear
        Where the particles and the noise are measured.
    avoid
        What the scan windows keep off.
    """

    working: Array
    sharp: Array
    unclipped: Array
    junk: Array
    clear: Array
    avoid: Array


def prepare(binned: Array, plan: Plan, excluded: Array) -> Prepared:
    """Run the stages that come before the scan; the published method has none."""
    nothing = np.zeros(binned.shape, bool)
    if plan.paper:
        return Prepared(binned, binned, binned, nothing, ~excluded, excluded)
    image = normalise(binned)
    if "flatten" in plan.stages:
        image = remove_trend(tame_hot_pixels(image))
    junk = find_junk(image, plan.width) if plan.stages & {"robust_scan", "reject_junk"} else nothing
    avoid = excluded | junk if "robust_scan" in plan.stages else excluded
    junk = junk if "reject_junk" in plan.stages else nothing
    return _levelled(image, plan, junk, ~(junk | excluded), avoid)


def set_aside(prepared: Prepared, ice: Array, plan: Plan) -> Prepared:
    """Prepare again with `ice` as further junk, blanked so that it does not disturb the scores."""
    avoid = prepared.avoid | ice if "robust_scan" in plan.stages else prepared.avoid
    again = _levelled(prepared.unclipped, plan, prepared.junk | ice, prepared.clear & ~ice, avoid)
    return replace(again, sharp=again.sharp * again.clear)


def _levelled(image: Array, plan: Plan, junk: Array, clear: Array, avoid: Array) -> Prepared:
    if clear.mean() < _LEAST_CLEAR:
        clear = np.ones_like(clear)
    sharp = flatten(image, plan.width, clear) if "flatten" in plan.stages else image
    working = smooth(sharp) if "flatten" in plan.stages else sharp
    return Prepared(working, sharp, image, junk, clear, avoid)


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


def normalise(binned: Array) -> Array:
    """Remove the offset and scale, after which single precision is enough."""
    return np.clip(standardise(binned.astype(float, copy=False)), -1e6, 1e6).astype(np.float32)


def tame_hot_pixels(image: Array) -> Array:
    """Replace pixels that stand far out from their neighbours by the neighbours' median."""
    detail = image - ndimage.uniform_filter(image, 3)
    hot = np.flatnonzero(np.abs(detail) > _HOT * level_and_spread(detail)[1])
    hot = np.stack(divmod(hot, image.shape[1]), 1)
    tamed = image.copy()
    tamed[tuple(hot.T)] = np.median(patches(image, hot - 1, 3).reshape(-1, 9), axis=1)
    return tamed


def remove_trend(image: Array) -> Array:
    """Subtract a quadratic surface, fitted so that carbon and ice do not bend it."""
    rows, columns = (np.linspace(-1, 1, size, dtype=np.float32) for size in image.shape)
    side = max(1, min(image.shape) // 32)
    values = block_mean(image, side).ravel()
    y, x = (axis[: len(axis) // side * side].reshape(-1, side).mean(1) for axis in (rows, columns))
    terms = np.polynomial.polynomial.polyvander2d(y[:, None] + 0 * x, x + 0 * y[:, None], [2, 2])
    terms, degrees = terms.reshape(-1, 9), np.add.outer(range(3), range(3)).ravel()
    residuals = values - np.quantile(values, 0.3)  # junk is dense, so start on the thin side
    for degree in (1, 1, 1, 2, 2, 2):  # refit on the closest blocks: least trimmed squares
        close = np.abs(residuals) <= np.quantile(np.abs(residuals), 0.6)
        used = terms[close] * (degrees <= degree)
        weights = np.linalg.lstsq(used, values[close], rcond=None)[0]
        residuals = values - terms @ weights
    along, across = (np.vander(axis, 3, increasing=True) for axis in (rows, columns))
    return np.asarray(image - along @ weights.reshape(3, 3).astype(np.float32) @ across.T)


def clip_outliers(image: Array, clear: Array) -> Array:
    """Standardise, and limit what any one pixel can contribute."""
    return np.clip(standardise(image, clear), -_CLIP, _CLIP)


def flatten(image: Array, width: float, clear: Array) -> Array:
    """Subtract the local background of the `clear` pixels, and even out the noise level."""
    flat = image - broad_mean(image, _BACKGROUND_WIDTH * width, clear)
    noise = broad_mean(np.abs(clip_outliers(flat, clear)), _NOISE_WIDTH * width, clear)
    flat = clip_outliers(flat / np.maximum(noise, 0.4), clear)
    flat -= broad_mean(flat, _BACKGROUND_WIDTH * width, clear)
    return flat


def smooth(image: Array) -> Array:
    """Blur just enough that a faint particle's pixels join up."""
    return blur(image, SMOOTHING)
