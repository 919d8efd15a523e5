"""The pixels that are being picked: one slice of an Image layer, and where it lies."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Image, Layer

from napari_percopick.errors import PercopickError
from napari_percopick.io.coordinates import Source
from napari_percopick.io.images import Micrograph, image_stem, is_image, read_pixel_size
from napari_percopick.io.images.stored import to_grey
from napari_percopick.pipeline import Pipeline

# Keys of a layer's metadata.
PATH, PIXEL_SIZE, WARNINGS = "percopick_path", "percopick_pixel_size", "percopick_warnings"
ROLE, SHAPE, DIAMETER = "percopick_role", "percopick_shape", "percopick_diameter"
_ANGSTROMS = {"angstrom": 1.0, "nanometer": 10.0, "micrometer": 1e4}


def image_layers(viewer: Viewer) -> list[Image]:
    """List the Image layers that are not previews, from the bottom up."""
    return [x for x in viewer.layers if isinstance(x, Image) and ROLE not in x.metadata]


def path_of(layer: Layer) -> Path | None:
    """Return the micrograph file that a layer shows or belongs to."""
    name = layer.metadata.get(PATH) or layer.source.path
    return Path(name).absolute() if name and is_image(name) and Path(name).is_file() else None


def pixels_of(layer: Image) -> Any:
    """Return a layer's array at full resolution, without loading it."""
    return layer.data[0] if layer.multiscale else layer.data


def shape_of(layer: Image) -> tuple[int, ...]:
    """Return a layer's shape without any colour axis."""
    return tuple(int(size) for size in pixels_of(layer).shape[: layer.ndim])


def slice_in_view(layer: Image, viewer: Viewer) -> tuple[int, ...]:
    """Return the index on all axes but the last two."""
    position = layer.world_to_data(viewer.dims.point)[:-2]
    return tuple(
        int(np.clip(np.rint(at), 0, size - 1))
        for at, size in zip(position, shape_of(layer), strict=False)
    )


class ImageSlice:
    """The slice `index` of `layer`. Only `micrograph` and `pipeline` are for other threads."""

    def __init__(self, layer: Image, index: tuple[int, ...]) -> None:
        self.layer, self.index = layer, index
        self.path = path_of(layer)
        *stack, height, width = shape_of(layer)
        self.shape = (height, width)
        self.frame = int(np.ravel_multi_index(index, stack)) if np.prod(stack) > 1 else None
        self.pixel_size = self._find_pixel_size()
        self._data, self._warnings = pixels_of(layer), layer.metadata.get(WARNINGS, ())

    @property
    def source(self) -> Source:
        """What exported files call the micrograph."""
        if self.path is None:
            return Source(Path(self.layer.name), self.layer.name, self.layer.name)
        return Source(self.path, self.path.name, image_stem(self.path))

    @cached_property
    def micrograph(self) -> Micrograph:
        """The slice's grey values, loaded on first use."""
        grey, _ = to_grey(np.asarray(self._data[self.index] if self.index else self._data))
        return Micrograph(grey, self.path or Path(), self.pixel_size, self._warnings)

    @cached_property
    def pipeline(self) -> Pipeline:
        """Keeps the stages' results from one setting to the next."""
        return Pipeline(self.micrograph)

    def placement(self, binning: int = 1) -> dict[str, Any]:
        """Return the properties that lay a 2-D layer, binned by `binning`, on the slice."""
        origin, down, across = (
            np.array(self.layer.data_to_world((*self.index, *corner))[-2:], float)
            for corner in ((0, 0), (1, 0), (0, 1))
        )
        linear, affine = np.column_stack([down - origin, across - origin]), np.eye(3)
        scale, translate = np.diag(linear), origin
        if linear[0, 1] or linear[1, 0]:
            affine[:2] = np.column_stack([linear, origin])
            scale, translate = np.ones(2), np.zeros(2)
        elif np.allclose(scale, self.layer.scale[-2:], rtol=1e-9, atol=0):
            scale = np.array(self.layer.scale[-2:])  # without the subtraction's rounding
        return {
            "units": tuple(self.layer.units[-2:]),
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
        unit = _ANGSTROMS.get(str(self.layer.units[-1]))
        return unit and unit * abs(float(self.layer.scale[-1]))
