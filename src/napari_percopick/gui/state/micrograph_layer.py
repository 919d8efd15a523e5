"""The one Image layer in which a data set's files are shown in turn, so that memory stays flat."""

from collections.abc import Container
from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Image

from napari_percopick.gui.state.layer_facts import (
    EDITS,
    PATH,
    PIXEL_SIZE,
    REPLACEABLE,
    WARNINGS,
    image_layers,
    path_of,
)
from napari_percopick.io.images import Micrograph

# Not ångströms, a thousand of which napari's scale bar calls "1 kÅ".
LENGTH_UNIT, ANGSTROMS_IN_UNIT = "nanometer", 10.0


def contrast_limits(image: Any) -> tuple[float, float]:
    """Return limits that hot pixels do not widen, from a sample of the first frame."""
    frame = image[(0,) * (image.ndim - 2)]
    sample = np.asarray(frame[:: len(frame) // 200 + 1, :: frame.shape[1] // 200 + 1], float)
    sample = sample[np.isfinite(sample)]
    for tail in (0.005, 0) if sample.size else ():
        low, high = np.quantile(sample, [tail, 1 - tail])
        if low < high:
            return float(low), float(high)
    level = float(sample[0]) if sample.size else 0.0
    return level - max(1, abs(level)), level + max(1, abs(level))


def image_properties(micrograph: Micrograph) -> dict[str, Any]:
    """Describe a micrograph's Image layer, which is to scale if the pixel size is known."""
    size, frames = micrograph.pixel_size, micrograph.data.ndim - 2
    return {
        "name": micrograph.path.name,
        "metadata": {
            PATH: str(micrograph.path.absolute()),
            PIXEL_SIZE: size,
            WARNINGS: micrograph.warnings,
        },
        "scale": (1.0,) * frames + (size / ANGSTROMS_IN_UNIT if size else 1.0,) * 2,
        "units": ("pixel",) * frames + (LENGTH_UNIT if size else "pixel",) * 2,
        "contrast_limits": contrast_limits(micrograph.data),
    }


def show_micrograph(viewer: Viewer, micrograph: Micrograph, data_set: Container[object]) -> Image:
    """Put a micrograph in place of the last one, unless that one's layer holds edits.

    The gamma and the colours last only among the files of `data_set`.
    """
    properties = image_properties(micrograph)
    properties["metadata"][REPLACEABLE] = True
    spare = (x for x in image_layers(viewer) if x.metadata.get(REPLACEABLE))
    old = next((layer for layer in spare if EDITS not in layer.metadata), None)
    if old is None or old.ndim != micrograph.data.ndim:
        new = viewer.add_layer(Image(micrograph.data, rgb=False, **properties))
        if old is not None:
            viewer.layers.remove(old)
        return new
    if path_of(old) not in data_set:
        properties |= {"gamma": 1.0, "colormap": "gray"}
    old.metadata = properties.pop("metadata")
    old.data = micrograph.data
    for name, value in properties.items():
        setattr(old, name, value)
    return old
