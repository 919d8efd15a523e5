"""The objects that a range or the least distance leaves out, in a colour of their own."""

import numpy as np
from napari import Viewer
from qtpy.QtCore import QObject

from napari_percopick.gui.layers.marks import OUT_OF_RANGE
from napari_percopick.gui.layers.objects import lines_around
from napari_percopick.gui.layers.own_layers import OwnLayers, place
from napari_percopick.gui.layers.properties import lines_layer
from napari_percopick.gui.state.parts import State

_WIDTH = 1 / 250  # of the micrograph: about three pixels of the screen


class RejectedLayer(QObject):
    """The layer is there only while the settings have such a limit."""

    def __init__(self, viewer: Viewer, state: State) -> None:
        super().__init__(state)
        self._state, self._layers = state, OwnLayers(viewer)
        state.picker.changed.connect(self.draw)

    def draw(self) -> None:
        """Fill the layer from the result."""
        state, layer = self._state, self._layers.find("rejected")
        image, result, settings = state.view.image, state.picker.result, state.tuning.settings
        if not settings.keep and not settings.min_distance:
            self._layers.remove("rejected")
        elif image and result:
            if layer is None:
                new = lines_layer("Out of range", OUT_OF_RANGE, image)
                if (layer := self._layers.add("rejected", new, image)) is None:
                    return
            place(layer, image.placement())
            if layer.edge_width != (width := _WIDTH * max(result.shape)):
                layer.edge_width = width
            layer.data = lines_around(result.unfiltered, np.flatnonzero(result.is_filtered))
            if len(layer.data):
                layer.edge_color = list(OUT_OF_RANGE)
        elif layer is not None:
            layer.data = np.zeros((0, 2, 2))
