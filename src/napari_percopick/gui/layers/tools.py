"""What the mouse does on the canvas: edit picks and filaments, mark areas, or measure."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from napari import Viewer
from qtpy.QtCore import QObject, Signal

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.lengths import pixels_in
from napari_percopick.core.picks import Array
from napari_percopick.gui.layers.filaments import erase, filaments_along
from napari_percopick.gui.layers.objects import outlines_of, pick_at, picks_along
from napari_percopick.gui.layers.own_layers import OwnLayers, place
from napari_percopick.gui.layers.picks import PicksLayer
from napari_percopick.gui.layers.properties import lines_layer, segments
from napari_percopick.gui.layers.ruler import bar_length, polarity_of
from napari_percopick.gui.layers.strokes import area_of, distances_to, simplified
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.layer_facts import ROLE
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import delay
from napari_percopick.measuring.reshaping import cut

# These two are napari's own modes of the Picks layer. The rest draw in a layer of their own.
_MODES = {"add": "add", "move": "select"}
_STROKES = {
    "trace": "New filament",
    "erase": "Eraser",
    "join": "Join",
    "cut": "Cut",
    "scale": "Scale bar",
    "exclude": "Area to exclude",
    "include": "Area to include",
    "measure": "Ruler",
}
_AREAS = {"exclude": "exclusions", "include": "inclusions"}
_OF_FILAMENTS = "trace", "erase", "join", "cut"
NEEDS_OUTLINES = "Only a method that outlines each object can join and cut them."
_LEFT, _RIGHT = 1, 2
_CLICK, _LINE, _ERASER, _SNAP = 4, 2, 30, 6  # in pixels of the screen
_COLOUR = (1.0, 0.7, 0.0, 1.0)


class Tools(QObject):
    """The tool in hand is read from the viewer, so napari's own buttons change it too."""

    changed = Signal()
    clicked = Signal(object)  # with no tool in hand: a table of the one pick there, or None
    scale_drawn = Signal(float)  # a scale bar's length in pixels

    def __init__(self, viewer: Viewer, state: State, picks: PicksLayer) -> None:
        super().__init__(state)
        self._viewer, self._state, self._picks = viewer, state, picks
        self._layers, self._stroke_tool = OwnLayers(viewer), ""
        self._tidy_soon = delay(self, 0, self._tidy)
        viewer.layers.selection.events.active.connect(self._on_viewer)
        viewer.mouse_drag_callbacks.extend([self._on_right_button, self._on_left_button])
        state.picker.changed.connect(self._follow_result)
        state.view.data_set_changed.connect(self._put_down)
        state.tuning.method_changed.connect(self._put_down)

    @property
    def active(self) -> str | None:
        """The tool in hand."""
        layer = self._viewer.layers.selection.active
        role = None if layer is None else layer.metadata.get(ROLE)
        if role == "picks":
            return next((tool for tool, mode in _MODES.items() if mode == layer.mode), None)
        return self._stroke_tool or None if role == "stroke" else None

    def use(self, tool: str | None) -> None:
        """Take up a tool, or with None put it down."""
        image = self._state.view.image
        if tool not in _STROKES:
            self._stroke_tool = ""
            self._picks.use_mode(_MODES.get(tool or "", "pan_zoom"))
        elif image and (layer := self._stroke_layer(image)) is not None:
            self._stroke_tool, layer.name, layer.visible = tool, _STROKES[tool], True
            layer.mouse_pan, layer.cursor = False, "crosshair"
            self._viewer.layers.selection.active = layer
        self.changed.emit()
        self._tidy_soon.start()

    def close(self) -> None:
        """Give the mouse back to napari."""
        self._viewer.layers.selection.events.active.disconnect(self._on_viewer)
        self._viewer.mouse_drag_callbacks.remove(self._on_right_button)
        self._viewer.mouse_drag_callbacks.remove(self._on_left_button)
        self._tidy_soon.stop()
        if (layer := self._layers.find("picks")) is not None:
            layer.events.mode.disconnect(self._on_viewer)
        if (layer := self._layers.find("stroke")) is not None:
            layer.mouse_drag_callbacks.clear()
            layer.mouse_pan = True

    def _put_down(self) -> None:
        """Or the first drag on a new data set, meant to pan, would edit it."""
        if self.active:
            self.use(None)

    def _follow_result(self) -> None:
        if not self._state.picker.is_dragged:
            self._tidy_soon.start()

    def _on_viewer(self, _: Any) -> None:
        self._tidy_soon.start()

    def _tidy(self) -> None:
        if (layer := self._layers.find("picks")) is not None:
            layer.events.mode.connect(self._on_viewer)
        if self.active not in _STROKES:
            self._layers.remove("stroke")
        self.changed.emit()

    def _stroke_layer(self, image: ImageSlice) -> Any:
        if (layer := self._layers.find("stroke")) is None:
            layer = self._layers.add("stroke", lines_layer("Stroke", _COLOUR, image), image)
        if layer is not None and self._on_stroke not in layer.mouse_drag_callbacks:
            layer.mouse_drag_callbacks.append(self._on_stroke)
            layer.bind_key("Space", _pan_while_held, overwrite=True)
            layer.bind_key("Escape", lambda _: self.use(None), overwrite=True)
        return layer

    def _on_right_button(self, _: Viewer, event: Any) -> Iterator[None]:
        """Delete the pick under a right click, unless a layer of the user's has the mouse."""
        image, picks = self._state.view.image, self._layers.find("picks")
        active = self._viewer.layers.selection.active
        if event.button != _RIGHT or image is None or picks is None or not picks.visible:
            return
        if active is not None and ROLE not in active.metadata and active.mode != "pan_zoom":
            return
        # napari's modes take any button for the left one, and they are called after this.
        mode, picks.mode = picks.mode, "pan_zoom"
        start, point = np.array(event.pos), image.from_world(event.position)
        yield
        while event.type == "mouse_move":
            yield
        picks.mode = mode
        if len(picks.data) and np.hypot(*(event.pos - start)) <= _CLICK:
            state, slack = self._state, _CLICK * self._screen_pixel(image)
            if (result := state.picker.result) and state.tuning.method.traces:
                erase(state, [each for each, _ in filaments_along(result, point[None], slack)[:1]])
                return
            if result:
                row = pick_at(result, point, slack)
                gone = result.picks.centres[[] if row is None else [row]]
            else:  # the user's own picks, before there is a diameter
                distances = np.hypot(*(picks.data - point).T)
                nearest = distances == distances.min()
                gone = picks.data[nearest & (distances <= max(state.picker.extent / 2, slack))]
            state.corrections.edit(state.view.edits.delete(gone))

    def _on_left_button(self, _: Viewer, event: Any) -> Iterator[None]:
        active = self._viewer.layers.selection.active
        if event.button != _LEFT or (active is not None and active.mode != "pan_zoom"):
            return
        start, position, tool = np.array(event.pos), event.position, self.active
        yield
        while event.type == "mouse_move":
            yield
        image, result = self._state.view.image, self._state.picker.result
        if image and result and not tool and np.hypot(*(event.pos - start)) <= _CLICK:
            whole, slack = result.unfiltered, _CLICK * self._screen_pixel(image)
            row = pick_at(whole, image.from_world(position), slack)
            self.clicked.emit(None if row is None else whole.picks[[row]])

    def _on_stroke(self, layer: Any, event: Any) -> Iterator[None]:
        image, tool = self._state.view.image, self._stroke_tool
        if event.button != _LEFT or image is None or layer.mouse_pan:
            return
        pixel, points = self._screen_pixel(image), [image.from_world(event.position)]
        place(layer, image.placement())
        layer.edge_width = pixel * (_ERASER if tool == "erase" else _LINE)
        layer.opacity = 0.4 if tool == "erase" else 1
        yield
        while event.type == "mouse_move":
            points.append(image.from_world(event.position))
            layer.data = segments(_as_drawn(tool, np.array(points), _CLICK * pixel))
            if tool == "measure":
                length = float(np.hypot(*(points[-1] - points[0])))
                self._state.messages.tell(self._in_words(length))
            yield
        layer.data = np.zeros((0, 2, 2))
        if image is not self._state.view.image:
            return
        stroke = np.array([*points, image.from_world(event.position)])
        if tool in _AREAS:
            self._add_area(_AREAS[tool], stroke, pixel)
        elif tool in _OF_FILAMENTS and self._state.tuning.method.traces:
            self._edit_filaments(tool, stroke, pixel)
        elif tool == "erase":
            self._erase(stroke, pixel)
        elif tool in ("join", "cut"):
            self._reshape(tool, stroke, pixel)
        elif tool == "scale":
            self._scale(image, stroke, pixel)
        else:
            self._measure(image, stroke, pixel)

    def _edit_filaments(self, tool: str, stroke: Array, pixel: float) -> None:
        state, edits = self._state, self._state.view.edits
        if (result := state.picker.result) is None:
            state.messages.fail(PercopickError("First give the filaments' width as the diameter."))
        elif tool == "erase":
            erase(state, [each for each, _ in filaments_along(result, stroke, _ERASER * pixel / 2)])
        elif tool == "trace":
            if np.ptp(stroke, axis=0).max() > _CLICK * pixel:
                # A hand shakes, and the segments' angles would follow it.
                tolerance = max(_LINE * pixel, result.plan.extent / 8)
                state.corrections.edit(edits.draw(simplified(stroke, tolerance)))
            else:
                state.messages.fail(PercopickError("Drag along a filament, from end to end."))
        elif tool == "join":  # by its ends, since the gap is often where a third one crosses
            ends = (filaments_along(result.unfiltered, stroke[[i]], _SNAP * pixel) for i in (0, -1))
            chosen = dict(found[0] for found in ends if found)
            if len(chosen) == 2:
                state.corrections.edit(edits.join([*chosen.values()]))
            else:
                state.messages.fail(
                    PercopickError("Drag from one filament to another to join them.")
                )
        elif filaments_along(result.unfiltered, stroke, pixel) and np.ptp(stroke, axis=0).any():
            state.corrections.edit(edits.cut(simplified(stroke, pixel)))
        else:
            state.messages.fail(PercopickError("Draw right across a filament to cut it."))

    def _erase(self, stroke: Array, pixel: float) -> None:
        state, reach = self._state, _ERASER * pixel / 2
        if (picks := self._layers.find("picks")) is None:
            return
        if result := state.picker.result:
            touched = result.picks.centres[picks_along(result, stroke, reach)]
        else:
            reach = max(reach, state.picker.extent / 2)
            touched = picks.data[distances_to(stroke, picks.data) <= reach]
        state.corrections.edit(state.view.edits.delete(touched))

    def _reshape(self, tool: str, stroke: Array, pixel: float) -> None:
        state, result = self._state, self._state.picker.result
        # A fragment or a clump is often out of range, and is what these tools are for.
        if result is None or (outlines := outlines_of(whole := result.unfiltered)) is None:
            state.messages.fail(PercopickError(NEEDS_OUTLINES))
        elif tool == "join":
            if len(centres := whole.picks.centres[picks_along(whole, stroke, pixel)]) > 1:
                state.corrections.edit(state.view.edits.join(centres))
            else:
                state.messages.fail(PercopickError("Drag from one object to another to join them."))
        else:
            edits = state.view.edits.cut(simplified(stroke, pixel))
            if any(len(cut(each, edits.reshapes[-1].points)) > 1 for each in outlines):
                state.corrections.edit(edits)
            else:
                state.messages.fail(PercopickError("Draw right across an object to cut it."))

    def _scale(self, image: ImageSlice, stroke: Array, pixel: float) -> None:
        if np.hypot(*(stroke[-1] - stroke[0])) <= _CLICK * pixel:
            cause = "Drag from one end of the scale bar to the other."
            self._state.messages.fail(PercopickError(cause))
        else:
            self.use(None)
            self._state.messages.tell()
            length = bar_length(image.micrograph.data, stroke[0], stroke[-1], _SNAP * pixel)
            self.scale_drawn.emit(length)

    def _add_area(self, kind: str, stroke: Array, pixel: float) -> None:
        edits, messages = self._state.view.edits, self._state.messages
        if (area := area_of(stroke, _CLICK * pixel)) is None:
            messages.fail(PercopickError("Drag a box over the area, or draw around it."))
        else:
            areas: dict[str, Any] = {kind: (*getattr(edits, kind), area.tolist())}
            self._state.corrections.edit(replace(edits, **areas))
            if kind == "inclusions" and not self._state.tuning.method.has_mask:
                messages.tell("This has no effect in the published method, which masks nothing.")

    def _measure(self, image: ImageSlice, stroke: Array, pixel: float) -> None:
        length = float(np.hypot(*(stroke[-1] - stroke[0])))
        if length <= _CLICK * pixel:
            cause = "Drag from one side of a particle to the other. Zoom in if it is small."
            self._state.messages.fail(PercopickError(cause))
            return
        state, size = self._state, self._state.tuning.pixel_size
        unit, before = state.tuning.diameter_unit if size else "px", state.tuning.settings
        number = length / pixels_in(unit, size, "diameter", "diameter")
        text = f"{max(1, number):.0f}" if unit in ("px", "A") else f"{number:.3g}"
        changes = {"diameter": text + unit}
        if state.view.edits.diameter:  # which is the one in force
            state.corrections.edit(replace(state.view.edits, diameter=changes.pop("diameter")))
        if particles := polarity_of(image.micrograph.data, stroke[0], stroke[-1]):
            changes["particles"] = particles
        state.messages.tell()
        state.editor.change(**changes)
        if particles is None:
            polarity = "It does not show clearly whether it is dark or bright: check that setting."
        elif particles == before.particles:
            polarity = f"It is {particles}."
        else:
            polarity = f"It is {particles}, so {particles} particles are picked now."
        state.messages.tell(
            f"The particle measures {self._in_words(length)}. {polarity} {state.messages.notice}"
        )
        self.use(None)

    def _in_words(self, length: float) -> str:
        size = self._state.tuning.pixel_size
        return f"{length * size:.0f} Å ({length:.0f} px)" if size else f"{length:.0f} px"

    def _screen_pixel(self, image: ImageSlice) -> float:
        """Return the width of a pixel of the screen, in pixels of the micrograph."""
        step = image.from_world((0, 1)) - image.from_world((0, 0))
        return float(np.hypot(*step) / self._viewer.scene.camera.zoom)


def _as_drawn(tool: str, stroke: Array, tolerance: float) -> Array:
    if tool in ("measure", "scale"):
        return stroke[[0, -1]]
    if tool in _AREAS and (area := area_of(stroke, tolerance)) is not None:
        return np.vstack([area, area[:1]])
    return stroke


def _pan_while_held(layer: Any) -> Iterator[None]:
    layer.mouse_pan = True
    yield
    layer.mouse_pan = False
