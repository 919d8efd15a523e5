"""The layers that the widget maintains, found by role so that renaming them does no harm."""

from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Layer

from napari_percopick.gui.state.image_slice import ROLE, ImageSlice, image_layers

# From the bottom up.
ROLES = ("working", "threshold", "binary", "clusters", "junk", "windows", "exclusions", "picks")
_OWNER = "percopick_owner"


class OwnLayers:
    """Layers are made once and refilled: removing them in quick succession can crash napari."""

    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer

    def find(self, role: str) -> Any:
        """Return the layer with `role`, or None. A duplicate is the user's, and is skipped."""
        for layer in self._viewer.layers:
            if layer.metadata.get(ROLE) == role and layer.metadata[_OWNER] == str(layer.unique_id):
                return layer
        return None

    def add(self, role: str, layer: Layer, image: ImageSlice) -> Any:
        """Put a new layer in its place, or return None if its image has just been deleted."""
        if all(x.unique_id != image.layer.unique_id for x in self._viewer.layers):
            return None
        layer.metadata.update({ROLE: role, _OWNER: str(layer.unique_id)})
        active = self._viewer.layers.selection.active
        self._viewer.add_layer(layer)
        self.raise_above(image)
        if role != "picks" and active is not None:
            self._viewer.layers.selection.active = active
        return self.find(role)

    def raise_above(self, image: ImageSlice) -> None:
        """Stack the image and its layers in order, above any other image."""
        layers = self._viewer.layers
        order = [layer.unique_id for layer in layers]
        ours = [x.unique_id for x in (image.layer, *map(self.find, ROLES)) if x is not None]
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
