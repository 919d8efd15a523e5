"""Small pictures of micrographs and particles, made without a GUI."""

import math
from dataclasses import dataclass
from io import BytesIO

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import block_mean, level_and_spread, to_binned
from napari_percopick.imaging.linear import blur, broad_mean
from napari_percopick.imaging.morphology import dilated, eroded

_THUMBNAIL_DIAMETERS = 1.5
_CIRCLE_COLOUR = (60, 255, 120)
_BLUR_IN_BINNED_PIXELS = 1.5  # finer pixels would show nothing more
_LEVELLED_BEYOND = 2  # diameters
_LOW_PASSES = (0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08)  # in diameters
# Enough noise is gone when the image varies at most this much more than under a heavy blur.
_HEAVY_BLUR, _MOST_VARIATION = 0.12, 1.6
_CLEAR = 4  # in deviations of the step from a pixel to the next
_MOST_DEVIATIONS = 5  # from the median to black or white


@dataclass(frozen=True, eq=False, kw_only=True)
class Readable:
    """A micrograph for the eye, with black and white for it and for the original pixels."""

    pixels: Array
    binning: int
    limits: tuple[float, float]
    raw_limits: tuple[float, float]


def suggest_low_pass(image: Array, diameter: float, contrast: float = 0) -> float:
    """Return the least blur, in diameters, under which particles outweigh the noise.

    That is none if their `contrast` is known, and far above the noise of single pixels.
    """
    steps = np.diff(_finite(image[:: len(image) // 100 + 1].astype(np.float32)))
    if steps.size and contrast > _CLEAR * level_and_spread(steps, steps != 0)[1]:
        return 0.0
    binning = max(1, min(int(diameter / 40), *image.shape))
    pixels, width = _finite(_binned(image, binning)).astype(np.float32), diameter / binning
    top, left = (max(0, size - 768) // 2 for size in pixels.shape)  # the middle is enough
    pixels = pixels[top : top + 768, left : left + 768]
    usable = _usable(pixels, None)
    pixels -= level_and_spread(pixels, usable)[0]
    pixels -= broad_mean(pixels, width, usable)

    def variation(low_pass: float) -> float:
        return level_and_spread(blur(pixels, low_pass * width), usable)[1]

    most = _MOST_VARIATION * variation(_HEAVY_BLUR)
    return next((each for each in _LOW_PASSES if variation(each) <= most), _LOW_PASSES[-1])


def make_readable(
    image: Array, diameter: float, *, low_pass: float, contamination: Array | None = None
) -> Readable:
    """Blur by `low_pass` diameters and level the background. With 0, only choose the contrast.

    The level and the contrast come from the usable area: what is neither constant padding nor in
    `contamination`, which is a mask of the whole image at any binning.
    """
    sigma = low_pass * diameter
    binning = max(1, min(int(sigma / _BLUR_IN_BINNED_PIXELS), *image.shape))
    pixels = _finite(_binned(image, binning)).astype(np.float32)
    usable = _usable(pixels, contamination)
    if sigma:
        level, _ = level_and_spread(pixels, usable)
        pixels -= level
        pixels -= broad_mean(pixels, _LEVELLED_BEYOND * diameter / binning, usable)
        pixels = blur(pixels, sigma / binning) + np.float32(level)
    raw = image[::binning, ::binning][: len(pixels), : pixels.shape[1]]
    limits, raw_limits = (_limits(values, usable, clip=sigma > 0) for values in (pixels, raw))
    left_over = [(0, int(size % binning > 0)) for size in image.shape]  # or raw pixels show there
    pixels = np.pad(pixels, left_over, mode="edge")
    return Readable(pixels=pixels, binning=binning, limits=limits, raw_limits=raw_limits)


def to_grey(image: ArrayLike) -> Array:
    """Stretch the contrast to uint8, whatever a few hot, dead or NaN pixels hold."""
    values = _finite(np.asarray(image, float))
    if not values.size:
        return values.astype(np.uint8)
    sample = values.ravel()[:: values.size // 100_000 + 1]
    low, high = np.quantile(sample, [0.005, 0.995])
    if low == high:  # a noise-free image of few particles
        low, high = values.min(), values.max()
    if low == high:
        return np.full(values.shape, 128, np.uint8)
    return np.asarray(np.rint((values.clip(low, high) - low) * (255 / (high - low))), np.uint8)


def cut_particles(image: Array, centres: ArrayLike, diameter: float, side: int = 32) -> Array:
    """Cut out each (row, column) as a float32 square of `side` pixels, 1.5 diameters wide.

    Beyond the image, its edge repeats.

    Examples
    --------
    >>> cut_particles(np.zeros((500, 400)), [(100, 100), (0, 399)], 60, side=24).shape
    (2, 24, 24)
    """
    step = _THUMBNAIL_DIAMETERS * diameter / side
    binning = max(1, min(int(step), *image.shape))
    binned = _binned(image, binning)
    offsets = (np.arange(side) - (side - 1) / 2) * step
    points = np.asarray(centres, float).reshape(-1, 2, 1) + offsets
    rows, columns = (
        np.floor(to_binned(points[:, axis], binning) + 0.5).clip(0, size - 1).astype(np.intp)
        for axis, size in enumerate(binned.shape)
    )
    pixels = binned.take(rows[:, :, None] * binned.shape[1] + columns[:, None, :])
    return _finite(pixels.astype(np.float32, copy=False))


def overlay(image: Array, centres: ArrayLike, diameter: float, side: int = 1024) -> Image.Image:
    """Draw a circle at each (row, column) on `image`, binned to at most `side` pixels a side."""
    binning = min(math.ceil(max(image.shape) / side), *image.shape)
    picture = Image.fromarray(to_grey(_binned(image, binning))).convert("RGB")
    draw, radius = ImageDraw.Draw(picture), max(diameter / binning / 2, 1.5)
    for row, column in to_binned(np.asarray(centres, float).reshape(-1, 2), binning).tolist():
        box = [round(value) for r in (-radius, radius) for value in (column + r, row + r)]
        draw.ellipse(box, outline=_CIRCLE_COLOUR, width=1 + (radius > 15))
    return picture


def encoded(picture: Image.Image, format: str) -> bytes:
    """Give the content of a "png" or "jpeg" file."""
    content = BytesIO()
    picture.save(content, format, quality=75, subsampling=0)  # or thin circles lose their colour
    return content.getvalue()


def _usable(pixels: Array, contamination: Array | None) -> Array:
    constant = dilated(pixels, 2) == eroded(pixels, 2)
    usable = varied = ~dilated(constant, 4)  # with the padding's blurred rim
    if contamination is not None:
        rows, columns = (
            np.arange(size) * own // size
            for size, own in zip(pixels.shape, contamination.shape, strict=True)
        )
        usable = varied & ~contamination[rows][:, columns]
    # A noise-free image is constant nearly everywhere.
    return next((m for m in (usable, varied) if m.mean() > 0.05), np.ones(pixels.shape, bool))


def _limits(pixels: Array, usable: Array, *, clip: bool) -> tuple[float, float]:
    step = math.isqrt(pixels.size // 50_000) + 1
    sample = pixels[::step, ::step][usable[::step, ::step]]
    sample = _finite((sample if sample.size else pixels).astype(float).ravel())
    level, spread = level_and_spread(sample)
    low, high = np.quantile(sample, [0.002, 0.998])
    if clip and spread > 0.01 * (high - low):  # so that an unmasked blob does little harm
        reach = _MOST_DEVIATIONS * spread
        low, high = max(low, level - reach), min(high, level + reach)
    margin = 0.1 * (high - low) or max(spread, 1e-3 * abs(level))
    return float(low - margin), float(high + margin)


def _binned(image: Array, binning: int) -> Array:
    if binning == 1:
        return image
    with np.errstate(invalid="ignore", over="ignore"):  # bad pixels are replaced afterwards
        return block_mean(image, binning, np.result_type(image.dtype, np.float32).type)


def _finite(values: Array) -> Array:
    good = np.isfinite(values)
    if good.all():
        return values
    return np.where(good, values, np.median(values[good]) if good.any() else 0)
