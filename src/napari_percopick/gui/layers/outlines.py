"""The outline of each pick, as the label image has it."""

import numpy as np
from napari import Viewer
from napari.layers import Image
from napari.utils import Colormap
from qtpy.QtCore import QObject, Signal

from napari_percopick.core.picks import Array
from napari_percopick.gui.layers.own_layers import OwnLayers, place, refill
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import Worker
from napari_percopick.picking.result import Result

_SCREEN_SIDE = 900  # the labels are brought to about this size, so that their outlines are thin
_COLOURS = [(0, 0.9, 1, 0), (0, 0.9, 1, 1)]
_RIM, _TINT = 255, 40


class Outlines(QObject):
    """A label image takes too long for the GUI thread, so the layer follows a moment later."""

    visibility_changed = Signal()

    def __init__(self, viewer: Viewer, state: State) -> None:
        super().__init__(state)
        self._state, self._layers, self._worker = state, OwnLayers(viewer), Worker(self)
        state.picker.changed.connect(self.draw)

    @property
    def busy(self) -> bool:
        """Whether the layer is still to be filled."""
        return self._worker.busy

    @property
    def is_shown(self) -> bool:
        """Whether the layer is there, and visible."""
        layer = self._layers.find("outlines")
        return layer is not None and bool(layer.visible)

    def show(self, shown: bool) -> None:
        """Add or remove the layer."""
        if not shown:
            self._layers.remove("outlines")
        elif (layer := self._layers.find("outlines")) is not None:
            layer.visible = True
        elif image := self._state.view.image:
            new = Image(
                np.zeros((1, 1), np.uint8),
                name="Outlines",
                colormap=Colormap(_COLOURS, name="percopick outlines"),
                contrast_limits=(0, _RIM),
                interpolation2d="linear",
                **image.placement(),
            )
            self._layers.add("outlines", new, image)
        self._on_visible(None)

    def draw(self) -> None:
        """Fill the layer from the result."""
        image, result = self._state.view.image, self._state.picker.result
        if (layer := self._layers.find("outlines")) is None:
            return
        layer.events.visible.connect(self._on_visible)
        if image and result and layer.visible:
            self._worker.submit(
                lambda: _outlines_of(result),
                lambda drawn: self._fill(image, *drawn),
                self._state.messages.fail,
            )
        else:
            self._worker.discard()
            refill(layer, np.zeros((1, 1), np.uint8))

    def close(self) -> None:
        """Stop working and listening."""
        self._worker.close()
        if (layer := self._layers.find("outlines")) is not None:
            layer.events.visible.disconnect(self._on_visible)

    def _fill(self, image: ImageSlice, pixels: Array, binning: float) -> None:
        if (layer := self._layers.find("outlines")) is not None:
            refill(layer, pixels)
            place(layer, image.placement(binning))

    def _on_visible(self, _: object) -> None:
        self.draw()
        self.visibility_changed.emit()


def _outlines_of(result: Result) -> tuple[Array, float]:
    """Give a picture of the labels' rims, and the side of its pixels in the micrograph's."""
    side = max(result.shape)
    step, zoom = max(1, side // _SCREEN_SIDE), max(1, _SCREEN_SIDE // side)
    labels = result.sampled_labels(step).repeat(zoom, 0).repeat(zoom, 1)
    around = np.pad(labels, 1, mode="edge")
    neighbours = around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]
    on_rim = np.logical_or.reduce([labels != each for each in neighbours])
    return np.where(on_rim, np.uint8(_RIM), np.uint8(_TINT)) * (labels > 0), step / zoom
