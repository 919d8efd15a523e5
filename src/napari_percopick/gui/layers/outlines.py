"""The kept clusters' outlines, shown also unasked while a control that decides them is moved."""

import numpy as np
from napari import Viewer
from napari.layers import Image
from napari.utils import Colormap
from PIL import Image as Picture
from qtpy.QtCore import QObject, Signal

from napari_percopick.core.picks import Array
from napari_percopick.gui.layers.own_layers import OwnLayers, place
from napari_percopick.gui.state.picker import Picker
from napari_percopick.gui.state.view import View
from napari_percopick.gui.worker import delay
from napari_percopick.imaging.pictures import outline

_LINGER_MS = 1200
_SCREEN_SIDE = 900  # the clusters are enlarged up to this, so that their outlines are thin
_ROWS_IN_VIEW = 4  # of the layer list, on a small screen
_COLOURS = [(0, 0.9, 1, 0), (0, 0.9, 1, 1)]


class Outlines(QObject):
    """The layer is filled only while it is visible."""

    visibility_changed = Signal()

    def __init__(self, viewer: Viewer, view: View, picker: Picker) -> None:
        super().__init__(view)
        self._view, self._picker, self._layers = view, picker, OwnLayers(viewer)
        self._viewer, self._held, self._pinned = viewer, False, False
        self._hide_soon = delay(self, _LINGER_MS, self._hide)
        picker.changed.connect(self.draw)

    @property
    def is_pinned(self) -> bool:
        """Whether the user has asked for the layer, and has not hidden or deleted it since."""
        layer = self._layers.find("outlines")
        self._pinned &= layer is not None and bool(layer.visible)
        return self._pinned

    def pin(self, pinned: bool) -> None:
        """Show the outlines until further notice, or take them away."""
        if pinned:
            self.show(held=False)
        else:
            self._layers.remove("outlines")
        self._pinned = pinned
        self.visibility_changed.emit()

    def show(self, held: bool) -> None:
        """Show the outlines for as long as a control is `held`, and a moment more."""
        image, self._held = self._view.image, held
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
        image, result = self._view.image, self._picker.result
        if (layer := self._layers.find("outlines")) is None:
            return
        if image and result and layer.visible:
            zoom = max(1, _SCREEN_SIDE // max(result.detection.labels.shape))
            pixels = outline(_enlarged(result.detection.labels > 0, zoom), 1)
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
        self.visibility_changed.emit()

    def _hide(self) -> None:
        if self.is_pinned:
            return
        if self._held or self._picker.busy:
            self._hide_soon.start()
        elif len(self._viewer.layers) > _ROWS_IN_VIEW:
            self._layers.remove("outlines")
        elif (layer := self._layers.find("outlines")) is not None:
            layer.visible = False  # which is quicker to undo


def _enlarged(mask: Array, zoom: int) -> Array:
    """Round off the binned pixels' corners, which would hide the particles' shapes."""
    size = zoom * mask.shape[1], zoom * len(mask)
    grey = Picture.fromarray(mask.view(np.uint8) * np.uint8(255))
    return np.asarray(grey.resize(size, Picture.Resampling.BILINEAR)) > 110
