"""What a napari layer says about itself, and the keys that the plugin adds to its metadata."""

from pathlib import Path
from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Image, Layer

from napari_percopick.io.images import is_image

# On a micrograph, and on the layers that were made for one. Only the plugin sets PIXEL_SIZE.
PATH, PIXEL_SIZE, WARNINGS = "percopick_path", "percopick_pixel_size", "percopick_warnings"
PIXEL_SIZE_IN_FORCE = "percopick_pixel_size_in_force"  # of picks, which a setting may have given
SHAPE, DIAMETER, MADE_FOR = "percopick_shape", "percopick_diameter", "percopick_made_for"
# On a layer that the widget keeps filled.
ROLE = "percopick_role"
# On a micrograph whose layer the next one may take over.
REPLACEABLE = "percopick_replaceable"
# On an image that has no file, and so no project.
EDITS, SETTINGS = "percopick_edits", "percopick_settings"


def image_layers(viewer: Viewer) -> list[Image]:
    """List the Image layers that are not previews, from the bottom up."""
    return [x for x in viewer.layers if isinstance(x, Image) and ROLE not in x.metadata]


def is_present(layer: Layer, viewer: Viewer) -> bool:
    """Say whether a layer is in the viewer. The widget sees proxies, so identity will not do."""
    return any(other.unique_id == layer.unique_id for other in viewer.layers)


def path_of(layer: Layer) -> Path | None:
    """Return the micrograph file that a layer shows or belongs to."""
    name = layer.metadata.get(PATH) or layer.source.path
    return Path(name).absolute() if name and is_image(name) and Path(name).is_file() else None


def pixels_of(layer: Image) -> Any:
    """Return a layer's array at full resolution, without loading it."""
    return layer.data[0] if layer.multiscale else layer.data


def has_grey_axis(layer: Image) -> bool:
    """Say whether it is one image of (rows, columns, 1), which napari takes for a stack."""
    return bool(layer.ndim == 3 and pixels_of(layer).shape[2:] == (1,))


def shape_of(layer: Image) -> tuple[int, ...]:
    """Return a layer's shape without any colour axis."""
    axes = layer.ndim - has_grey_axis(layer)
    return tuple(int(size) for size in pixels_of(layer).shape[:axes])


def slice_in_view(layer: Image, viewer: Viewer) -> tuple[int, ...]:
    """Return the index on all axes but the last two."""
    position = layer.world_to_data(viewer.dims.point)[:-2]
    return tuple(
        int(np.clip(np.rint(at), 0, size - 1))
        for at, size in zip(position, shape_of(layer)[:-2], strict=False)
    )


def angstroms_in(unit: Any) -> float | None:
    """Return the length of one of a layer's units, or None for pixels and the like."""
    return float(f"{(1 * unit).m_as('angstrom'):.12g}") if unit.is_compatible_with("m") else None
