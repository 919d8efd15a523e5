"""The layers that the widget maintains, found by role so that renaming them does no harm."""

from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Layer

from napari_percopick.core.picks import Array
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.layer_facts import ROLE, image_layers, is_present

# From the bottom up.
ROLES = (
    *("smoothed", "working", "threshold", "binary", "clusters", "contamination", "outlines"),
    *(
        "windows",
        "near",
        "removed",
        "rejected",
        "boxes",
        "inclusions",
        "exclusions",
        "filaments",
        "picks",
        "stroke",
    ),
)
_OWNER = "percopick_owner"
# In the 3-D view an image is a slab, which would hide whatever lies in its plane.
ON_TOP = "translucent_no_depth"


class OwnLayers:
    """Layers are refilled, and removed one at a time: removing many at once can crash napari."""

    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer

    def by_role(self) -> dict[str, Any]:
        """Return the layers by role. A duplicate is the user's, and is skipped."""
        return {
            metadata[ROLE]: layer
            for layer in self._viewer.layers
            if _OWNER in (metadata := layer.metadata) and metadata[_OWNER] == str(layer.unique_id)
        }

    def find(self, role: str) -> Any:
        """Return the layer with `role`, or None."""
        return self.by_role().get(role)

    def add(self, role: str, layer: Layer, image: ImageSlice) -> Any:
        """Put a new layer in its place, or return None if its image has just been deleted."""
        if not is_present(image.layer, self._viewer):
            return None
        layer.metadata.update({ROLE: role, _OWNER: str(layer.unique_id)})
        layer.blending = ON_TOP
        active = self._viewer.layers.selection.active
        self._viewer.add_layer(layer)
        self.raise_above(image)
        if role != "picks" and active is not None:
            self._viewer.layers.selection.active = active
        return self.find(role)

    def remove(self, role: str) -> None:
        """Take a layer away, if it is there."""
        if (layer := self.find(role)) is not None:
            self._viewer.layers.remove(layer)

    def raise_above(self, image: ImageSlice) -> None:
        """Stack the image and its layers in order, above any other image."""
        layers, own = self._viewer.layers, self.by_role()
        order = [layer.unique_id for layer in layers]
        ours = [x.unique_id for x in (image.layer, *map(own.get, ROLES)) if x is not None]
        below = [x.unique_id for x in image_layers(self._viewer) if x.unique_id not in ours]
        above = [identity for identity in order if identity not in ours + below]
        for position, identity in enumerate(i for i in below + ours + above if i in order):
            if order[position] != identity:
                layers.move(order.index(identity), position)
                order = [layer.unique_id for layer in layers]


def place(layer: Layer, placement: dict[str, Any]) -> None:
    """Move a layer, touching only what differs since each change redraws it."""
    for name, value in placement.items():
        current = layer.affine.affine_matrix if name == "affine" else getattr(layer, name)
        if not (tuple(current) == value if name == "units" else np.array_equal(current, value)):
            setattr(layer, name, value)


def refill(layer: Layer, pixels: Array) -> None:
    """Show other pixels. Assigning them would have napari measure every layer again."""
    if layer.data.shape == pixels.shape and layer.data.dtype == pixels.dtype:
        layer.data[...] = pixels
        layer.refresh(thumbnail=False, extent=False)
    else:
        layer.data = pixels.copy()  # which the next call writes into
