"""Small pictures of micrographs and particles, made without a GUI."""

import math
from io import BytesIO

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from napari_percopick.detection.filters import block_mean, to_binned
from napari_percopick.picks import Array

_THUMBNAIL_DIAMETERS = 1.5
_CIRCLE_COLOUR = (60, 255, 120)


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
