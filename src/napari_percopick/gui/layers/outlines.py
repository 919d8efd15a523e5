"""The kept clusters' outlines, shown unasked while a control that decides them is being moved."""

import numpy as np
from napari import Viewer
from napari.layers import Image
from napari.utils import Colormap
from qtpy.QtCore import QObject

from napari_percopick.gui.layers.own_layers import OwnLayers, place
from napari_percopick.gui.state.picking_state import PickingState
from napari_percopick.gui.worker import delay
from napari_percopick.pictures import outline

_LINGER_MS = 1200
_SCREEN_SIDE = 900  # the clusters are enlarged up to this, so that their outlines are thin
_ROWS_IN_VIEW = 6  # of the layer list, on a small screen
_COLOURS = [(0, 0.9, 1, 0), (0, 0.9, 1, 1)]


class Outlines(QObject):
    """The layer is filled only while it is visible."""

    def __init__(self, viewer: Viewer, state: PickingState) -> None:
        super().__init__(state)
        self._state, self._layers = state, OwnLayers(viewer)
        self._viewer, self._held = viewer, False
        self._hide_soon = delay(self, _LINGER_MS, self._hide)
        state.result_changed.connect(self.draw)

    def show(self, held: bool) -> None:
        """Show the outlines for as long as a control is `held`, and a moment more."""
        image, self._held = self._state.image, held
        if (layer := self._layers.find("outlines")) is None and image:
            new = Image(
                np.zeros((1, 1), np.uint8),
                name="Cluster outlines",
                colormap=Colormap(_COLOURS, name="percopick outlines"),
                contrast_limits=(0, 255),
                interpolation2d="linear",
                visible=False,
                **image.placement(),
            )
            layer = self._layers.add("outlines", new, image)
        if layer is not None:
            layer.events.visible.connect(self._on_visible)
            if not layer.visible:
                layer.visible = True
            self._hide_soon.start()

    def draw(self) -> None:
        """Fill the layer from the result."""
        image, result = self._state.image, self._state.result
        if (layer := self._layers.find("outlines")) is None:
            return
        if image and result and layer.visible:
            zoom = max(1, _SCREEN_SIDE // max(result.detection.labels.shape))
            pixels = outline(result.detection.labels > 0, zoom)
            if layer.data.shape == pixels.shape:  # new data would have napari measure every layer
                layer.data[...] = pixels
                layer.refresh(thumbnail=False, extent=False)
            else:
                layer.data = pixels
            place(layer, image.placement(result.plan.binning / zoom))
        elif layer.data.size > 1:
            layer.data = np.zeros((1, 1), np.uint8)

    def close(self) -> None:
        """Hide the layer, and stop listening."""
        self._hide_soon.stop()
        if (layer := self._layers.find("outlines")) is not None:
            layer.events.visible.disconnect(self._on_visible)
            layer.visible = False

    def _on_visible(self, _: object) -> None:
        self.draw()

    def _hide(self) -> None:
        if self._held or self._state.busy:
            self._hide_soon.start()
        elif len(self._viewer.layers) > _ROWS_IN_VIEW:
            self._layers.remove("outlines")
        elif (layer := self._layers.find("outlines")) is not None:
            layer.visible = False  # which is quicker to undo
