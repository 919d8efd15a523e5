"""Between arrays and the plain data in which a model keeps its images."""

import base64
import math

import numpy as np

from napari_percopick.core.model import Picture
from napari_percopick.core.picks import Array
from napari_percopick.methods.classes.templates.rotation import resampled, smoothed_for

_FULL = np.iinfo(np.int8).max


def packed(image: Array, span: float) -> Picture:
    """Round an image to bytes."""
    top = float(np.abs(image).max()) + 1e-6
    pixels = np.rint(image * (_FULL / top)).astype(np.int8)
    return Picture(span=span, top=top, pixels=base64.b64encode(pixels.tobytes()).decode())


def unpacked(picture: Picture) -> Array:
    """Give a picture's pixels."""
    pixels = np.frombuffer(base64.b64decode(picture.pixels), np.int8)
    return np.float32(picture.top / _FULL) * pixels.reshape(math.isqrt(len(pixels)), -1)


def on_grid(picture: Picture, side: int, pixel: float) -> Array:
    """Give a picture as `side` pixels a side, each of length `pixel` in the unit of its span."""
    image = unpacked(picture)
    step = pixel * len(image) / picture.span
    return resampled(smoothed_for(image, step), side, step)
