"""The extraction box around each pick, so that its size can be judged."""

import numpy as np
from napari import Viewer
from qtpy.QtCore import QObject, Signal

from napari_percopick.gui.layers.own_layers import OwnLayers, place
from napari_percopick.gui.layers.properties import COMPARED, lines_layer, segments
from napari_percopick.gui.state.parts import State
from napari_percopick.io.coordinates import suggest_box_size

_ROUND_A_SQUARE = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)]) / 2


class Boxes(QObject):
    """The layer is there only on request."""

    visibility_changed = Signal()

    def __init__(self, viewer: Viewer, state: State) -> None:
        super().__init__(state)
        self._state, self._layers = state, OwnLayers(viewer)
        for signal in (state.picker.changed, state.tuning.export_changed):
            signal.connect(self.draw)

    @property
    def is_shown(self) -> bool:
        """Whether the layer is there."""
        return self._layers.find("boxes") is not None

    def show(self, shown: bool) -> None:
        """Add or remove the layer."""
        if not shown:
            self._layers.remove("boxes")
        elif (image := self._state.view.image) and not self.is_shown:
            self._layers.add("boxes", lines_layer("Extraction boxes", COMPARED, image), image)
            self.draw()
        self.visibility_changed.emit()

    def draw(self) -> None:
        """Fill the layer from the result."""
        image, result = self._state.view.image, self._state.picker.result
        if (layer := self._layers.find("boxes")) is None:
            return
        if image is None or result is None:
            layer.data = np.zeros((0, 2, 2))
            return
        side = self._state.tuning.export.box_size or suggest_box_size(result.plan.extent)
        layer.data = segments(result.picks.centres[:, None] + side * _ROUND_A_SQUARE)
        if layer.edge_width != (width := max(side / 60, max(image.shape) / 600)):
            layer.edge_width = width
        place(layer, image.placement())
