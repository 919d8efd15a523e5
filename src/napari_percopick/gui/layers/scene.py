"""Show one micrograph at a time, fitted to the view, with only the layers that belong to it."""

from collections.abc import Hashable
from typing import Any

from napari import Viewer
from napari.layers import Image
from qtpy.QtCore import QObject

from napari_percopick.gui.layers.own_layers import OwnLayers
from napari_percopick.gui.layers.units import has_true_lengths, match_units
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.image_tracker import ImageTracker
from napari_percopick.gui.state.layer_facts import MADE_FOR, ROLE, image_layers, is_present
from napari_percopick.gui.state.view import View

_FILLED = 0.95  # of the canvas
_PUT_ASIDE = "percopick_put_aside"


def fit_view(viewer: Viewer, layer: Image) -> None:
    """Fill the canvas with `layer`. napari's own way fails beside a layer of more dimensions."""
    if layer.ndim == viewer.dims.ndim:
        viewer.fit_to_view(layers=[layer])
        return
    first, last = layer.extent.world[:, -2:]
    camera, size = viewer.scene.camera, last - first + layer.extent.step[-2:]
    camera.center = (0, *(first + last) / 2)
    camera.zoom = _FILLED * float(min(viewer.canvas.size / size))


class Scene(QObject):
    """Other micrographs and their picks are hidden, and never removed."""

    def __init__(self, viewer: Viewer, view: View, tracker: ImageTracker) -> None:
        super().__init__(view)
        self._viewer, self._view = viewer, view
        self._picked: set[Hashable] = set()
        self._shown: Hashable = None
        self._fitted: Hashable = None
        viewer.layers.events.inserted.connect(self._on_inserted)
        view.image_changed.connect(self._arrange)
        view.data_set_changed.connect(self._forget_view)
        tracker.layers_changed.connect(self._fit)

    def close(self) -> None:
        """Stop listening."""
        self._viewer.layers.events.inserted.disconnect(self._on_inserted)

    def _on_inserted(self, event: Any) -> None:
        """This cannot wait, since napari checks the units when it next draws."""
        layer, image = event.value, self._view.image
        if ROLE in layer.metadata:
            return
        if isinstance(layer, Image):
            match_units(self._viewer, layer)
        elif image:
            match_units(self._viewer, image.layer)

    def _forget_view(self) -> None:
        self._fitted = None

    def _arrange(self) -> None:
        if (image := self._view.image) is None:
            return
        match_units(self._viewer, image.layer)
        if self._shown != (shown := (image.layer.unique_id, image.entry.origin)):
            self._shown = shown
            self._picked.add(image.layer.unique_id)
            self._hide_others(image)
        OwnLayers(self._viewer).raise_above(image)

    def _hide_others(self, image: ImageSlice) -> None:
        for layer in image_layers(self._viewer):
            if layer.unique_id in self._picked or layer.source.path or layer.source.sample:
                layer.visible = layer.unique_id == image.layer.unique_id
        for layer in self._viewer.layers:
            if MADE_FOR not in layer.metadata or ROLE in layer.metadata:
                continue
            if layer.metadata[MADE_FOR] == str(image.entry.origin):
                layer.visible |= layer.metadata.pop(_PUT_ASIDE, False)
            elif layer.visible:
                layer.visible, layer.metadata[_PUT_ASIDE] = False, True
        selection = self._viewer.layers.selection
        if selection.active is not None and not selection.active.visible:
            selection.active = image.layer  # or napari's sliders would act on a hidden layer

    def _fit(self) -> None:
        """Keep the user's zoom from one micrograph to the next, if they are of one size."""
        image = self._view.image
        if image is None or not is_present(layer := image.layer, self._viewer):
            return
        match_units(self._viewer, layer)
        view = layer.unique_id, image.shape, tuple(layer.scale), str(layer.units[-1])
        if view != self._fitted:
            self._fitted = view
            fit_view(self._viewer, layer)
            self._viewer.canvas.overlays.scale_bar.visible = has_true_lengths(layer)
