"""The Shapes layer of filaments, whose changes by napari's tools become edits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Shapes
from qtpy.QtCore import QObject

from napari_percopick.core.filaments import Filament
from napari_percopick.core.picks import Array
from napari_percopick.gui.layers import properties
from napari_percopick.gui.layers.kernels import Kernels
from napari_percopick.gui.layers.own_layers import OwnLayers, place
from napari_percopick.gui.layers.strokes import distances_to, simplified
from napari_percopick.gui.state.parts import State
from napari_percopick.picking.result import Result

_TOLERANCE = 0.03  # in diameters: a path has few enough corners to be dragged by them


def paths_of(result: Result) -> list[Array]:
    """Give the corners of each filament's path."""
    return [simplified(each.axis, _TOLERANCE * result.plan.extent) for each in result.filaments]


def filaments_along(result: Result, stroke: Array, reach: float) -> list[tuple[Filament, Array]]:
    """Give each filament that a stroke touches, with its point nearest to it, nearest first."""
    found = [(each, distances_to(stroke, each.axis)) for each in result.filaments]
    found.sort(key=lambda pair: pair[1].min())
    reach = max(reach, result.plan.extent / 2)
    return [(each, each.axis[apart.argmin()]) for each, apart in found if apart.min() <= reach]


def erase(state: State, filaments: Sequence[Filament]) -> None:
    """Remove filaments, in one step of undo."""
    edits = state.view.edits
    for each in filaments:
        edits = edits.erase(simplified(each.axis, _TOLERANCE * state.picker.extent))
    state.corrections.edit(edits)


class FilamentsLayer(QObject):
    """It is there while the method traces filaments."""

    def __init__(self, viewer: Viewer, state: State, kernels: Kernels) -> None:
        super().__init__(state)
        self._state, self._layers, self._kernels = state, OwnLayers(viewer), kernels
        self._known: list[Array] = []  # the layer's paths when they were last seen
        self._drawing = False
        for signal in (state.picker.changed, kernels.ready):
            signal.connect(self.draw)

    def draw(self) -> None:
        """Show the result's filaments."""
        state, image, result = self._state, self._state.view.image, self._state.picker.result
        if not state.tuning.method.traces:
            self._layers.remove("filaments")
            return
        if (layer := self._layers.find("filaments")) is None:
            if image is None or result is None or self._kernels.busy:
                return
            shapes = Shapes(name="Filaments", ndim=2, opacity=1, **image.placement())
            shapes.current_edge_color = list(properties.MANUAL)
            if (layer := self._layers.add("filaments", shapes, image)) is None:
                return
        layer.events.data.connect(self._on_data)
        # Shapes are slow to make, so during a drag the segments alone follow the slider.
        shown = result if result and not state.picker.is_dragged else None
        if image:
            place(layer, image.placement())
        if not self._drawing and not (shown and state.picker.busy):
            self._fill(layer, shown)
        layer.editable = image is not None

    def close(self) -> None:
        """Lock the layer, since nothing would keep further changes."""
        if (layer := self._layers.find("filaments")) is not None:
            layer.events.data.disconnect(self._on_data)
            layer.editable = False

    def _fill(self, layer: Shapes, result: Result | None) -> None:
        paths = paths_of(result) if result else []
        if len(paths) != len(layer.data) or not all(map(_is_same, paths, layer.data)):
            self._drawing = True
            try:
                layer.selected_data = set()
                layer.data = []
                if result and paths:
                    style = properties.path_style(result.filaments, result.plan.extent)
                    layer.add_paths(paths, **style)
                    layer.current_edge_width = style["edge_width"]
            finally:
                self._drawing = False
        if result and paths:
            layer.features = properties.filament_features(result.filaments, result.pixel_size)
        self._known = [np.array(path) for path in layer.data]

    def _on_data(self, event: Any) -> None:
        if self._drawing or str(event.action).endswith("ing"):  # which only announces a change
            return
        paths, edits = [np.array(path) for path in event.source.data], self._state.view.edits
        for path in _without(self._known, paths):
            edits = edits.erase(path)
        for path in _without(paths, self._known):
            edits = edits.draw(path)
        self._known, self._drawing = paths, True  # napari is still at work on the layer
        try:
            self._state.corrections.edit(edits)
        finally:
            self._drawing = False


def _is_same(one: Array, other: Array) -> bool:
    return one.shape == other.shape and np.allclose(one, other, atol=0.01)


def _without(paths: Sequence[Array], others: Sequence[Array]) -> list[Array]:
    return [p for p in paths if len(p) > 1 and not any(_is_same(p, other) for other in others)]
