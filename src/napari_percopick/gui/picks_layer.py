"""The Points layer of picks, whose changes by napari's tools become edits."""

from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Points
from qtpy.QtCore import QObject

from napari_percopick.gui import layer_data
from napari_percopick.gui.own_layers import OwnLayers, place
from napari_percopick.gui.picker import Picker
from napari_percopick.picks import Array, Picks

_ZOOM_TO_DIAMETERS = 10


class PicksLayer(QObject):
    """Holds every candidate and hides those below the cut, so that the cut acts at once."""

    def __init__(self, viewer: Viewer, picker: Picker) -> None:
        super().__init__(picker)
        self._viewer, self._picker, self._layers = viewer, picker, OwnLayers(viewer)
        # The layer's points as last seen, and whether the user could see each.
        self._known: dict[tuple[float, ...], bool] = {}
        self._drawing = self._dragging = False
        picker.result_changed.connect(self.draw)
        picker.cut_changed.connect(self._apply_cut)

    def draw(self) -> None:
        """Fill the layer from the result, making it if it is not there."""
        subject, result, layer = (
            self._picker.subject,
            self._picker.result,
            self._layers.find("picks"),
        )
        self._dragging &= layer is not None and result is not None
        if self._dragging or (layer is None and result is None):
            return
        picks = result.candidates if result else Picks.at([])
        if subject and result:
            if layer is None:
                style = layer_data.points_properties(picks[:0], 1, layer_data.AUTOMATIC)
                empty = Points(name="Picks", **style, **subject.placement())
                layer = self._layers.add("picks", empty, subject)
            place(layer, subject.placement())
            layer.metadata |= layer_data.belonging(subject.path, subject.shape, result.plan.extent)
        self._drawing = True
        try:
            layer.events.data.connect(self._on_data)
            _fill(layer, picks, result.plan.extent if result else 1)
            self._show(layer, result.kept if result else np.zeros(0, bool))
        finally:
            self._drawing = False
        if subject is None:
            layer.editable = False

    def use_tool(self, mode: str) -> None:
        """Select the layer with one of napari's tools in hand."""
        if self._layers.find("picks") is None:
            self.draw()
        if (layer := self._layers.find("picks")) is not None:
            self._viewer.layers.selection.active = layer
            layer.visible, layer.mode = True, mode

    def go_to(self, centre: Array) -> None:
        """Zoom in on a pick, and select it."""
        self.use_tool("select")
        layer, result = self._layers.find("picks"), self._picker.result
        if layer is None or result is None:
            return
        layer.selected_data = set(np.flatnonzero((layer.data == centre).all(axis=1)).tolist())
        here, beside = (np.array(layer.data_to_world(p)) for p in (centre, centre + (0, 1)))
        span = _ZOOM_TO_DIAMETERS * result.plan.extent * float(np.hypot(*(beside - here)))
        camera = self._viewer.scene.camera
        camera.center, camera.zoom = tuple(here), min(self._viewer.canvas.size) / span

    def close(self) -> None:
        """Lock the layer, since nothing would keep further changes."""
        if (layer := self._layers.find("picks")) is not None:
            layer.events.data.disconnect(self._on_data)
            layer.editable = False

    def _apply_cut(self) -> None:
        layer, result = self._layers.find("picks"), self._picker.result
        if (
            layer is None
            or result is None
            or not np.array_equal(layer.data, result.candidates.centres)
        ):
            if not self._picker.busy:  # or else the coming result is drawn with this cut
                self.draw()
        else:
            self._show(layer, result.kept)

    def _show(self, layer: Points, shown: Array) -> None:
        if layer.selected_data:
            layer.selected_data = set()
        layer.shown = shown
        self._known = _points_of(layer)

    def _on_data(self, event: Any) -> None:
        if self._drawing:
            return
        self._dragging = str(event.action) == "changing"
        if str(event.action).endswith("ing"):  # napari announces each change, then confirms it
            return
        known, self._known = self._known, _points_of(event.source)
        gone = [point for point, shown in known.items() if shown and point not in self._known]
        new = [point for point in self._known if point not in known]
        self._picker.edit(self._picker.edits.delete(gone).add(new))


def _points_of(layer: Points) -> dict[tuple[float, ...], bool]:
    points: dict[tuple[float, ...], bool] = {}
    for point, shown in zip(map(tuple, layer.data.tolist()), layer.shown.tolist(), strict=True):
        points[point] = shown or points.get(point, False)
    return points


def _fill(layer: Points, picks: Picks, diameter: float) -> None:
    if layer.selected_data:
        layer.selected_data = set()
    layer.editable = True
    if not np.array_equal(layer.data, picks.centres):
        layer.data = picks.centres.copy()  # dragging a point writes into the array
    defaults = layer.feature_defaults
    layer.features = layer_data.features(picks)
    layer.feature_defaults = defaults
    if len(picks):
        if (layer.size != diameter).any():
            layer.size = diameter
        if not np.allclose(layer.border_color, colours := layer_data.border_colours(picks)):
            layer.border_color = colours
    if layer.current_size != diameter:
        layer.current_size = diameter
    layer.current_border_color = layer_data.MANUAL
