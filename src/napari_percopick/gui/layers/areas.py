"""The Shapes layers of areas left out or drawn back in. Changes by napari's tools become edits."""

from dataclasses import replace
from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Shapes
from qtpy.QtCore import QObject

from napari_percopick.core.edits import Edits, Polygon
from napari_percopick.core.picks import Array
from napari_percopick.gui.layers.kernels import Kernels
from napari_percopick.gui.layers.own_layers import OwnLayers, place
from napari_percopick.gui.state.corrections import Corrections
from napari_percopick.gui.state.view import View

_KINDS = {"exclusions": ("Exclusion areas", "#ffb000"), "inclusions": ("Usable areas", "#30d5c8")}
_ELLIPSE_CORNERS = 32


class AreasLayer(QObject):
    """Shows the edits' "exclusions" or "inclusions", and appears only when there are any."""

    def __init__(
        self, viewer: Viewer, view: View, corrections: Corrections, kind: str, kernels: Kernels
    ) -> None:
        super().__init__(view)
        self._viewer, self._layers = viewer, OwnLayers(viewer)
        self._view, self._corrections = view, corrections
        self._kind, (self._name, colour) = kind, _KINDS[kind]
        self._style = {"face_color": colour + "30", "edge_color": colour}
        self._drawing, self._kernels = False, kernels
        for signal in (corrections.changed, kernels.ready):
            signal.connect(self.draw)

    def draw(self) -> None:
        """Show the image's areas."""
        image, wanted = self._view.image, getattr(self._view.edits, self._kind)
        layer = self._layer() if wanted else self._layers.find(self._kind)
        if layer is None or self._drawing:
            return
        layer.events.data.connect(self._on_data)
        if image:
            place(layer, image.placement())
        if _polygons(layer) != wanted:
            self._drawing = True
            try:
                layer.selected_data = set()
                layer.data = []
                if wanted:
                    layer.add_polygons([np.array(polygon) for polygon in wanted], **self._style)
            finally:
                self._drawing = False
        layer.editable = image is not None

    def close(self) -> None:
        """Lock the layer, since nothing would keep further changes."""
        if (layer := self._layers.find(self._kind)) is not None:
            layer.events.data.disconnect(self._on_data)
            layer.editable = False

    def _layer(self) -> Any:
        image, layer = self._view.image, self._layers.find(self._kind)
        if layer is None and image and not self._kernels.busy:
            shapes = Shapes(name=self._name, ndim=2, **self._style, **image.placement())
            layer = self._layers.add(self._kind, shapes, image)
        return layer

    def _on_data(self, event: Any) -> None:
        if not self._drawing and not str(event.action).endswith("ing"):
            self._drawing = True  # napari is still at work on the layer
            try:
                areas: dict[str, Any] = {self._kind: _polygons(event.source)}
                self._corrections.edit(replace(self._view.edits, **areas))
            finally:
                self._drawing = False


def _polygons(layer: Shapes) -> tuple[Polygon, ...]:
    shapes = zip(layer.data, layer.shape_type, strict=True)
    outlines: Any = [_ellipse(v) if kind == "ellipse" else v for v, kind in shapes if len(v) > 2]
    return Edits(exclusions=outlines).exclusions


def _ellipse(box: Array) -> Array:
    angles = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
    half_axes = (box[[1, 3]] - box[0]) / 2
    return np.asarray(
        box.mean(axis=0) + np.column_stack([np.cos(angles), np.sin(angles)]) @ half_axes
    )
