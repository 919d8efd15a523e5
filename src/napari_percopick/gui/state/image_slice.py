"""The pixels that are being picked: one slice of an Image layer, and where it lies."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image, Layer, Points

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.gui.state.entry import Entry
from napari_percopick.gui.state.layer_facts import (
    PIXEL_SIZE,
    WARNINGS,
    angstroms_in,
    has_grey_axis,
    path_of,
    pixels_of,
    shape_of,
)
from napari_percopick.io.coordinates import Source
from napari_percopick.io.images import Micrograph, image_stem, read_pixel_size
from napari_percopick.io.images.stored import to_grey
from napari_percopick.picking.pipeline import Pipeline


class ImageSlice:
    """The slice `index` of `layer`, or the sum of its slices.

    Only `micrograph` and `pipeline` are for other threads.
    """

    def __init__(self, layer: Image, index: tuple[int, ...], *, summed: bool = False) -> None:
        self.layer, self.index = layer, index
        self.path = path_of(layer)
        *self._stack, height, width = shape_of(layer)
        self.shape, self.slices = (height, width), math.prod(self._stack)
        self.summed = summed and self.slices > 1
        whole = self.summed or self.slices == 1
        path = self.path or Path(layer.name)
        self.entry = Entry(
            source=Source(path, path.name, image_stem(path) if self.path else path.name),
            frame=None if whole else int(np.ravel_multi_index(index, self._stack)),
            layer=None if self.path else layer,
        )
        self.pixel_size = self._find_pixel_size()
        self._data, self._warnings = pixels_of(layer), layer.metadata.get(WARNINGS, ())

    @property
    def is_current(self) -> bool:
        """Whether the layer still holds these pixels."""
        return pixels_of(self.layer) is self._data

    @property
    def grid(self) -> Layer:
        """A layer whose last two axes are the rows and columns, placed as they are."""
        layer = self.layer
        if not has_grey_axis(layer):
            return layer
        return _plane(*(tuple(each[:2]) for each in (layer.scale, layer.translate, layer.units)))

    def sibling(self, frame: int | None) -> "ImageSlice":
        """Return another slice of the layer, or with None the whole of it."""
        index = tuple(map(int, np.unravel_index(frame or 0, self._stack))) if self._stack else ()
        return ImageSlice(self.layer, index, summed=frame is None)

    @cached_property
    def micrograph(self) -> Micrograph:
        """The grey values, loaded on first use."""

        def grey(index: tuple[int, ...]) -> Array:
            return to_grey(np.asarray(self._data[index] if index else self._data))[0]

        pixels = np.zeros(self.shape) if self.summed else grey(self.index)
        with np.errstate(invalid="ignore", over="ignore"):  # bad pixels are repaired later
            for index in np.ndindex(*self._stack) if self.summed else ():
                pixels += grey(index)
        return Micrograph(pixels, self.path or Path(), self.pixel_size, self._warnings)

    @cached_property
    def pipeline(self) -> Pipeline:
        """Keeps the stages' results from one setting to the next."""
        return Pipeline(self.micrograph)

    def from_world(self, position: Sequence[float]) -> Array:
        """Convert a position on the canvas to (row, column)."""
        slice_ = self.grid.data_to_world((*self.index, 0, 0))[:-2]
        return np.array(self.grid.world_to_data((*slice_, *position[-2:]))[-2:], float)

    def placement(self, binning: float = 1) -> dict[str, Any]:
        """Return the properties that lay a 2-D layer, binned by `binning`, on the slice."""
        origin, down, across = (
            np.array(self.grid.data_to_world((*self.index, *corner))[-2:], float)
            for corner in ((0, 0), (1, 0), (0, 1))
        )
        linear, affine = np.column_stack([down - origin, across - origin]), np.eye(3)
        scale, translate = np.diag(linear), origin
        if linear[0, 1] or linear[1, 0]:
            affine[:2] = np.column_stack([linear, origin])
            scale, translate = np.ones(2), np.zeros(2)
        elif np.allclose(scale, self.grid.scale[-2:], rtol=1e-9, atol=0):
            scale = np.array(self.grid.scale[-2:])  # without the subtraction's rounding
        return {
            "units": tuple(self.grid.units[-2:]),
            "scale": scale * binning,
            "translate": translate + scale * (binning - 1) / 2,
            "affine": affine,
        }

    def _find_pixel_size(self) -> float | None:
        if PIXEL_SIZE in self.layer.metadata:
            return self.layer.metadata[PIXEL_SIZE] or None
        if self.path is not None:
            try:
                return read_pixel_size(self.path)  # as the command line would
            except PercopickError:
                return None
        unit = angstroms_in(self.grid.units[-1])
        return unit and unit * abs(float(self.grid.scale[-1]))


@lru_cache(maxsize=1)
def _plane(scale: tuple[float, ...], translate: tuple[float, ...], units: tuple[Any, ...]) -> Layer:
    return Points(ndim=2, scale=scale, translate=translate, units=units)
