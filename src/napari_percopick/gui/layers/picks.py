"""The Points layer of picks, whose changes by napari's tools become edits."""

from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Points
from qtpy.QtCore import QObject

from napari_percopick.core.picks import MANUAL_SCORE, Array, Picks
from napari_percopick.gui.layers import properties
from napari_percopick.gui.layers.own_layers import OwnLayers, place
from napari_percopick.gui.state.class_choice import ClassChoice
from napari_percopick.gui.state.parts import State
from napari_percopick.picking.method import Method

_ZOOM_TO_DIAMETERS = 10
_UNSELECTED = 0.15  # the opacity of the other classes' picks while one is selected
_SEGMENT = 0.5  # its circle in diameters
_ROOM = 1.2  # an object's circle, against the disc of its area
_ROUNDING = 0.01  # in pixels, of a point that the user placed


class PicksLayer(QObject):
    """While there is no diameter, it holds the user's own picks, from which one can be learnt."""

    def __init__(self, viewer: Viewer, state: State, choice: ClassChoice) -> None:
        super().__init__(state)
        self._choice = choice
        self._viewer, self._state, self._layers = viewer, state, OwnLayers(viewer)
        self._known: Array = np.zeros((0, 2))  # the layer's points when they were last seen
        self._drawing = self._dragging = False
        state.picker.changed.connect(self.draw)
        choice.view_changed.connect(self._recolour)

    def draw(self) -> None:
        """Fill the layer from the result, making it if it is not there."""
        state, image, result = self._state, self._state.view.image, self._state.picker.result
        layer, picks = self._layers.find("picks"), result.picks if result else None
        if image and state.tuning.lacks_diameter and not state.picker.activities:
            picks = Picks.at(state.view.edits.added, scores=MANUAL_SCORE, manual=True)
        self._dragging &= layer is not None and picks is not None
        if self._dragging or (layer is None and picks is None):
            return
        if image and picks is not None:
            if layer is None:
                style = properties.points_properties(picks[:0], 1, properties.AUTOMATIC)
                empty = Points(name="Picks", **style, **image.placement())
                if (layer := self._layers.add("picks", empty, image)) is None:
                    return
            place(layer, image.placement())
            layer.metadata.update(
                properties.belonging(image, state.picker.extent, state.tuning.pixel_size)
            )
        diameter = layer.current_size if picks is None else state.picker.extent
        picks = Picks.at([]) if picks is None else picks
        if not layer.selected_data and layer.current_size != diameter:
            layer.current_size = diameter  # for a point that is added
        circles = _circles(picks, diameter, state.tuning.method)
        self._drawing, self._known = True, picks.centres
        try:
            layer.events.data.connect(self._on_data)
            _fill(layer, picks, circles, self._colours(picks))
            if not state.picker.is_dragged:  # napari's table takes longer than all the rest
                layer.features = properties.features(picks, state.tuning.pixel_size)
            if layer.mode == "select":
                # napari knows the pick under the mouse by its number, which may be another's now.
                layer.get_value(self._viewer.cursor.position, world=True)
                layer.refresh(thumbnail=False, data_displayed=False, extent=False)
        finally:
            self._drawing = False
        layer.editable = image is not None

    def use_mode(self, mode: str) -> None:
        """Select the layer with napari's `mode` in force."""
        if self._layers.find("picks") is None:
            self.draw()
        if (layer := self._layers.find("picks")) is not None:
            self._viewer.layers.selection.active = layer
            layer.visible, layer.mode = True, mode

    def go_to(self, centre: Array) -> None:
        """Zoom in on a pick, and select it."""
        self.use_mode("select")
        layer, result = self._layers.find("picks"), self._state.picker.result
        if layer is None or result is None:
            return
        layer.selected_data = _rows_at(layer.data, centre)
        here, beside = (np.array(layer.data_to_world(np.add(centre, (0, x)))) for x in (0, 1))
        span = _ZOOM_TO_DIAMETERS * result.plan.extent * float(np.hypot(*(beside - here)))
        camera = self._viewer.scene.camera
        camera.center, camera.zoom = tuple(here), min(self._viewer.canvas.size) / span

    def close(self) -> None:
        """Lock the layer, since nothing would keep further changes."""
        if (layer := self._layers.find("picks")) is not None:
            layer.events.data.disconnect(self._on_data)
            layer.editable = False

    def _recolour(self) -> None:
        if self._state.picker.result and not self._state.picker.busy:  # or else a new one is due
            self.draw()

    def _colours(self, picks: Picks) -> Array:
        choice, by_class = self._choice, properties.class_colours(picks.classes)
        plain = ~(choice.coloured & (picks.classes > 0))
        by_class[plain] = properties.AUTOMATIC
        colours = properties.border_colours(picks, by_class)
        if choice.selected:
            colours[picks.classes != choice.selected, 3] = _UNSELECTED
        return colours

    def _on_data(self, event: Any) -> None:
        if self._drawing:
            return
        self._dragging = str(event.action) == "changing"
        if str(event.action).endswith("ing"):  # napari announces each change, then confirms it
            return
        points = np.array(event.source.data)
        gone, new = _without(self._known, points), _without(points, self._known)
        self._known = points
        self._state.corrections.edit(self._state.view.edits.delete(gone).add(new))


def _rows_at(points: Array, centre: Array) -> set[int]:
    return set(np.flatnonzero((np.abs(points - centre) <= _ROUNDING).all(axis=1)).tolist())


def _without(points: Array, others: Array) -> list[list[float]]:
    known = set(map(tuple, others.tolist()))
    return [point for point in points.tolist() if tuple(point) not in known]


def _circles(picks: Picks, diameter: float, method: Method) -> Array:
    """Give the width of each pick's circle."""
    if method.traces:  # whose segments overlap, and would hide the filament
        return np.full(len(picks), _SEGMENT * diameter)
    is_own = (picks.areas > 0) & (not method.one_size)
    return np.where(is_own, _ROOM * picks.diameters, diameter)


def _fill(layer: Points, picks: Picks, circles: Array, colours: Array) -> None:
    """Redraw once. Left to itself, napari does so for each assignment, and measures all layers."""
    selected, has_moved = layer.data[list(layer.selected_data)], False
    if len(selected) and not np.array_equal(layer.data, picks.centres):
        layer.selected_data, has_moved = set(), True
    with layer.events.blocker_all():
        if not np.array_equal(layer.data, picks.centres):
            layer.data = picks.centres.copy()  # dragging a point writes into the array
        if not np.array_equal(layer.size, circles):
            layer.size = circles
    if len(picks) and not np.allclose(layer.border_color, colours):
        layer.border_color = colours
    if has_moved and len(selected) == 1:  # the gallery's pick stays marked when another goes
        layer.selected_data = _rows_at(picks.centres, selected[0])
    layer.events.set_data()
