"""Keep track of the Image layer to pick, as layers come, go and change."""

from typing import Any

from napari import Viewer
from napari.layers import Image
from qtpy.QtCore import QObject, Signal

from napari_percopick.core.errors import PercopickError
from napari_percopick.gui.state.choices import without_sample
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.layer_facts import image_layers, slice_in_view
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import delay

_PLACEMENT_EVENTS = ("scale", "translate", "rotate", "shear", "affine", "units")


class ImageTracker(QObject):
    """Acts after napari's own handlers, since changing layers within them is unsafe."""

    layers_changed = Signal()
    chosen = Signal()  # even if it was the layer in use
    moved = Signal()

    def __init__(self, viewer: Viewer, state: State) -> None:
        super().__init__(state)
        self._viewer, self._state = viewer, state
        self._layer: Image | None = None
        self._new_pixels = self._new_place = False
        self._memory = state.memory
        for layer in image_layers(viewer):
            if layer.unique_id == self._memory.picked_layer:
                self._follow(layer)
        self._update_soon = delay(self, 0, self.update)
        events = viewer.layers.events
        self._viewer_events = [
            *(events.inserted, events.removed, events.renamed),
            *(viewer.dims.events.point, viewer.dims.events.order),
        ]
        for event in self._viewer_events:
            event.connect(self._on_viewer)
        self._update_soon.start()

    @property
    def busy(self) -> bool:
        """Whether a change is still to be acted on."""
        return bool(self._update_soon.isActive())

    def choose(self, layer: Image) -> None:
        """Pick `layer` from now on."""
        self._memory.seen_layers.add(layer.unique_id)
        self._follow(layer)
        self.update()
        self.chosen.emit()

    def sum_slices(self, summed: bool) -> None:
        """Pick the sum of each stack in this data set, or its slices."""
        self._state.tuning.sum_slices, self._new_pixels = summed, True
        # A sum has other noise than its slices.
        self._state.editor.take_sample(without_sample(self._state.tuning.settings))
        self.update()

    def close(self) -> None:
        """Stop listening."""
        self._update_soon.stop()
        self._memory.picked_layer = None if self._layer is None else self._layer.unique_id
        self._follow(None)
        for event in self._viewer_events:
            event.disconnect(self._on_viewer)

    def update(self) -> None:
        """Catch up with the viewer."""
        self._update_soon.stop()
        self._follow_arrivals()
        layer, image = self._layer, self._state.view.image
        new_pixels, new_place = self._new_pixels, self._new_place
        self._new_pixels = self._new_place = False
        dims = self._viewer.dims
        if layer is None:
            if image is not None:
                self._state.opener.set_image(None)
        elif set(dims.order[-2:]) != {dims.ndim - 2, dims.ndim - 1}:
            self._state.opener.set_image(None)
            cause = (
                "Picking works on the last two axes: roll the dimensions until they are in view."
            )
            self._state.messages.fail(PercopickError(cause))
        elif (
            new_pixels
            or not image
            or not (image.summed or image.index == slice_in_view(layer, self._viewer))
        ):
            self._state.opener.set_image(ImageSlice(layer, slice_in_view(layer, self._viewer)))
        elif new_place:
            self.moved.emit()
        self.layers_changed.emit()

    def _follow_arrivals(self) -> None:
        """Move on to a file that was just opened, or away from a layer that was deleted."""
        layers = image_layers(self._viewer)
        seen, present = self._memory.seen_layers, {layer.unique_id for layer in layers}
        opened = [
            layer
            for layer in layers
            if layer.unique_id not in seen and (layer.source.path or layer.source.sample)
        ]
        self._memory.seen_layers = present
        if opened:
            self._follow(opened[-1])
        elif self._layer is None or self._layer.unique_id not in present:
            self._follow(layers[-1] if layers else None)

    def _follow(self, layer: Image | None) -> None:
        if (
            layer is not None
            and self._layer is not None
            and layer.unique_id == self._layer.unique_id
        ):
            return
        for target, method in ((self._layer, "disconnect"), (layer, "connect")):
            if target is not None:
                getattr(target.events.data, method)(self._on_pixels)
                for name in _PLACEMENT_EVENTS:
                    getattr(getattr(target.events, name), method)(self._on_placement)
        self._layer, self._new_pixels = layer, True

    def _on_viewer(self, _: Any) -> None:
        self._update_soon.start()

    def _on_pixels(self, _: Any) -> None:
        self._new_pixels = True
        self._update_soon.start()

    def _on_placement(self, _: Any) -> None:
        self._new_place = True
        self._update_soon.start()
