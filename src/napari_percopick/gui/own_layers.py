"""The layers that the widget maintains, found by role so that renaming them does no harm."""

from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Layer

from napari_percopick.gui.subject import ROLE, Subject

# From the bottom up.
ROLES = ("working", "threshold", "binary", "clusters", "junk", "windows", "exclusions", "picks")
_OWNER = "percopick_owner"


class OwnLayers:
    """Layers are made once and then refilled: removing them in quick succession can crash napari."""

    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer

    def find(self, role: str) -> Any:
        """Return the layer with `role`, or None. A duplicate of it is the user's, and is skipped."""
        for layer in self._viewer.layers:
            if layer.metadata.get(ROLE) == role and layer.metadata[_OWNER] == str(layer.unique_id):
                return layer
        return None

    def add(self, role: str, layer: Layer, subject: Subject) -> Any:
        """Put a new layer in its place among the others."""
        layer.metadata |= {ROLE: role, _OWNER: str(layer.unique_id)}
        active = self._viewer.layers.selection.active
        self._viewer.add_layer(layer)
        self.raise_above(subject)
        if role != "picks" and active is not None:
            self._viewer.layers.selection.active = active
        return self.find(role)

    def raise_above(self, subject: Subject) -> None:
        """Stack the subject and its layers in order, above any other image."""
        layers = self._viewer.layers
        positions = {layer.unique_id: position for position, layer in enumerate(layers)}
        stack = [layer for layer in (subject.layer, *map(self.find, ROLES)) if layer is not None]
        order = [positions[layer.unique_id] for layer in stack if layer.unique_id in positions]
        opaque = [i for i, layer in enumerate(layers) if hasattr(layer, "contrast_limits")]
        if order and (
            order != sorted(order) or any(i > order[0] for i in set(opaque) - set(order))
        ):
            layers.move_multiple(order, max(order + opaque) + 1)


def place(layer: Layer, placement: dict[str, Any]) -> None:
    """Move a layer, touching only what differs since each change redraws it."""
    for name, value in placement.items():
        current = layer.affine.affine_matrix if name == "affine" else getattr(layer, name)
        if not (tuple(current) == value if name == "units" else np.array_equal(current, value)):
            setattr(layer, name, value)
