"""The layers that show why: working image, threshold, binary image, clusters, junk and windows."""

from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Image, Labels, Layer, Shapes
from napari.utils import Colormap
from qtpy.QtCore import QObject, Signal

from napari_percopick.detection.paper.scan import Window
from napari_percopick.gui.layers.own_layers import OwnLayers, place
from napari_percopick.gui.layers.properties import contrast_limits
from napari_percopick.gui.state.picking_state import PickingState
from napari_percopick.gui.worker import Worker
from napari_percopick.result import Result

NAMES = {
    "working": "Working image",
    "threshold": "Threshold",
    "binary": "Binary image",
    "clusters": "Kept clusters",
    "junk": "Ice and carbon",
    "windows": "Scan windows",
}
BELOW, ABOVE = "#2f8fe8", "#f0641e"  # the colours of â and b̂ everywhere
_COVERING = ("threshold", "binary")
_COMPILED = ("clusters", "windows")
_UNIT_SQUARE = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])
_NOISY_FROM = 3  # binning at which a micrograph's own pixels show little on a screen


class Previews(QObject):
    """Keeps the layers in step with the result. A deleted one returns only on `show`."""

    visibility_changed = Signal()

    def __init__(self, viewer: Viewer, state: PickingState) -> None:
        super().__init__(state)
        self._state, self._layers = state, OwnLayers(viewer)
        self._made: set[str] = set()
        self._drawn: dict[str, Any] = {}
        self._compiling = Worker(self)
        self._compiling.submit(_compile_napari, lambda _: self.draw(), lambda _: self.draw())
        state.image_changed.connect(self._restack)
        state.result_changed.connect(self.draw)

    @property
    def busy(self) -> bool:
        """Whether some layers are still to appear."""
        return self._compiling.busy

    def is_shown(self, role: str) -> bool:
        """Say whether a layer is there and visible."""
        layer = self._layers.find(role)
        return layer is not None and bool(layer.visible)

    def show(self, role: str, visible: bool) -> None:
        """Show or hide a layer, making it again if it was deleted."""
        if self._layers.find(role) is None:
            self._made.discard(role)
            self.draw()
        for other in _COVERING if visible and role in _COVERING else (role,):
            if (layer := self._layers.find(other)) is not None:
                layer.visible = visible and other == role
        self.visibility_changed.emit()

    def draw(self) -> None:
        """Fill the layers from the result, or empty them if there is none."""
        image, result = self._state.image, self._state.result
        layers = {role: self._layers.find(role) for role in NAMES}
        if image is None or result is None:
            self._empty(layers)
            return
        if all(layer is None for layer in layers.values()):
            self._made.clear()  # the user cleared the viewer
        placement = image.placement(result.plan.binning)
        for role, layer in layers.items():
            if layer is None and role not in self._made and not (self.busy and role in _COMPILED):
                layer = self._layers.add(role, _new_layer(role, result, placement), image)
                self._drawn.pop(role, None)
            if layer is not None:
                self._made.add(role)
                layer.events.visible.connect(self._on_visible)
                place(layer, placement)
                self._fill(role, layer, result)
        self.visibility_changed.emit()

    def close(self) -> None:
        """Stop listening."""
        self._compiling.close()
        for role in NAMES:
            if (layer := self._layers.find(role)) is not None:
                layer.events.visible.disconnect(self._on_visible)

    def _fill(self, role: str, layer: Any, result: Result) -> None:
        found = result.detection
        if role == "windows":
            windows = found.background_window, found.foreground_window
            marks = f"â = {found.background:.4g}", f"b̂ = {found.foreground:.4g}"
            if self._drawn.get(role) != (windows, marks):
                self._drawn[role] = windows, marks
                _draw_windows(layer, windows, marks)
            return
        images = {"binary": found.binary, "clusters": found.labels, "junk": result.junk}
        image = images.get(role, result.working)
        if self._drawn.get(role) is not image:
            self._drawn[role] = image
            layer.data = image.view(np.uint8) if image.dtype == bool else image
            layer.editable = False
            if role == "working":
                layer.contrast_limits = contrast_limits(image)
                layer.colormap = "gray_r" if result.settings.particles == "dark" else "gray"
        if role == "threshold":
            reach = 1.5 * abs(found.foreground - found.background) or max(1, abs(found.threshold))
            layer.contrast_limits = found.threshold - reach, found.threshold + reach
            if layer.name.startswith(NAMES[role]):
                layer.name = f"{NAMES[role]} θ = {found.threshold:.4g}"

    def _empty(self, layers: dict[str, Any]) -> None:
        for role, layer in layers.items():
            if layer is not None and self._drawn.pop(role, None) is not None:
                layer.data = [] if role == "windows" else np.zeros((1, 1), layer.data.dtype)

    def _restack(self) -> None:
        if self._state.image:
            self._layers.raise_above(self._state.image)

    def _on_visible(self, _: Any) -> None:
        self.visibility_changed.emit()


def _compile_napari() -> None:
    """Have napari compile its kernels, which on first use would freeze the window for seconds."""
    Labels(np.zeros((2, 2), np.int32))
    Shapes([_UNIT_SQUARE])


def _new_layer(role: str, result: Result, placement: dict[str, Any]) -> Layer:
    common = {"name": NAMES[role], "visible": False, **placement}
    if role == "windows":
        text = {"string": "{mark}", "anchor": "upper_left", "color": "yellow", "size": 13}
        return Shapes(ndim=2, features={"mark": np.array([], str)}, text=text, opacity=1, **common)
    if role == "clusters":
        return Labels(result.detection.labels, opacity=0.6, **common)
    if role == "working":
        common["visible"] = result.plan.binning >= _NOISY_FROM
    colours = {
        "threshold": Colormap([BELOW, "black", ABOVE], name="percopick threshold"),
        # Grey and not white, so that picks and marks stay legible on it.
        "binary": Colormap(["#8c8c8c", "black"], name="percopick binary"),
        "junk": Colormap([(1, 0, 0, 0), (1, 0.1, 0.1, 0.45)], name="percopick junk"),
    }
    return Image(
        np.zeros((1, 1), np.uint8),
        colormap=colours.get(role, "gray_r"),
        contrast_limits=(0, 1),
        interpolation2d="linear" if role == "working" else "nearest",
        **common,
    )


def _draw_windows(layer: Shapes, windows: tuple[Window, ...], marks: tuple[str, ...]) -> None:
    was_empty = layer.nshapes != len(windows)
    layer.data = [_UNIT_SQUARE * w.side + (w.row - 0.5, w.column - 0.5) for w in windows]
    layer.features = {"mark": list(marks)}
    layer.edge_width = max(0.5, max(window.side for window in windows) / 16)
    if was_empty:
        layer.edge_color, layer.face_color = "yellow", [BELOW + "80", ABOVE + "80"]
    layer.editable = False
