"""The layers that show why: the steps of the decision, and what it left out."""

from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Image, Labels, Layer, Shapes
from napari.utils import Colormap
from qtpy.QtCore import QObject, Signal

from napari_percopick.gui.layers.kernels import Kernels
from napari_percopick.gui.layers.marks import FAINT, near_marks, removed_marks
from napari_percopick.gui.layers.own_layers import OwnLayers, place, refill
from napari_percopick.gui.layers.properties import lines_layer
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.levels import shown_levels, sign_of
from napari_percopick.gui.state.micrograph_layer import contrast_limits
from napari_percopick.gui.state.picker import Picker
from napari_percopick.gui.state.view import View
from napari_percopick.picking.method import all_methods, method_of
from napari_percopick.picking.result import Result

NAMES = {
    "working": "Scanned image",
    "threshold": "Threshold",
    "binary": "Binary image",
    "clusters": "Kept clusters",
    "contamination": "Contamination mask",
    "windows": "Scan windows",
    "near": "Near misses",
    "removed": "Removed picks",
}
BELOW, ABOVE = "#2f8fe8", "#f0641e"  # the colours of the background and of particles everywhere
_THRESHOLD_COLOURS = {
    1: Colormap([BELOW, "black", ABOVE], name="percopick threshold"),
    -1: Colormap([ABOVE, "black", BELOW], name="percopick threshold reversed"),
}
_COMPILED = ("clusters", "windows")
_COVERING = ("working", "threshold")
_UNASKED = "binary"
_TINT = 0.5  # the opacity of the binary image
_MARKS = ("near", "removed")
_UNIT_SQUARE = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])


class Previews(QObject):
    """A layer is there only while it is wanted, so that the layer list stays short."""

    visibility_changed = Signal()

    def __init__(self, viewer: Viewer, view: View, picker: Picker, kernels: Kernels) -> None:
        super().__init__(view)
        self._view, self._picker, self._layers = view, picker, OwnLayers(viewer)
        self._drawn: dict[str, Any] = {}
        self._kernels, self._waiting = kernels, set[str]()
        self._declined = False  # whether the user has switched the unasked layer off
        kernels.ready.connect(self._show_waiting)
        view.data_set_changed.connect(self._want_unasked)
        view.image_changed.connect(self._follow_image)
        picker.changed.connect(self._follow_result)

    def shown(self) -> set[str]:
        """Return the roles of the layers that are visible, or are about to be."""
        visible = {role for role, layer in self._layers.by_role().items() if layer.visible}
        return visible | self._waiting

    def show(self, role: str, shown: bool) -> None:
        """Add or remove a layer. Those that cover the micrograph take each other's place."""
        self._waiting.discard(role)
        if role == _UNASKED:
            self._declined = not shown
        if not shown:
            self._layers.remove(role)
        elif (layer := self._layers.find(role)) is not None:
            layer.visible = True
        elif role in _COMPILED and self._kernels.busy:
            self._waiting.add(role)
        elif image := self._view.image:
            self._drawn.pop(role, None)
            self._layers.add(role, _new_layer(role, image), image)
        for other in _COVERING if shown and role in _COVERING else ():
            if other != role:
                self._layers.remove(other)
        self.draw()
        self.visibility_changed.emit()

    def draw(self) -> None:
        """Fill the visible layers from the result, or empty them all if there is none."""
        image, result = self._view.image, self._picker.result
        for role, layer in self._layers.by_role().items():
            if role not in NAMES:
                continue
            layer.events.visible.connect(self._on_visible)
            if image is None or result is None:
                self._drawn.pop(role, None)
                _empty(role, layer)
            elif layer.visible and role in _MARKS:
                place(layer, image.placement())
                _draw_marks(role, layer, result)
            elif layer.visible:
                place(layer, image.placement(result.plan.binning))
                self._fill(role, layer, result)

    def close(self) -> None:
        """Stop listening."""
        for role in NAMES:
            if (layer := self._layers.find(role)) is not None:
                layer.events.visible.disconnect(self._on_visible)

    def _fill(self, role: str, layer: Any, result: Result) -> None:
        found, sign = result.detection, sign_of(result)
        background, threshold, particle = shown_levels(result)
        if role == "windows":
            windows = found.background_window, found.foreground_window
            marks = f"background {background:.4g}", f"particle {particle:.4g}"
            if self._drawn.get(role) != (windows, marks):
                self._drawn[role] = windows, marks
                _draw_windows(layer, windows, marks)
            return
        images = {"binary": found.binary, "clusters": found.labels, "contamination": result.junk}
        pixels = images.get(role, result.working)
        if self._drawn.get(role) is not pixels:
            self._drawn[role] = pixels
            pixels = pixels if role in images or sign > 0 else -pixels
            refill(layer, pixels.view(np.uint8) if pixels.dtype == bool else pixels)
            layer.editable = False
            if role == "working":
                _style_working(layer, result)
            elif role == "threshold" and layer.colormap.name != _THRESHOLD_COLOURS[sign].name:
                layer.colormap = _THRESHOLD_COLOURS[sign]
        if role == "threshold":
            # The micrograph's noise reaches far beyond the two levels, and the score's does not.
            reach = (1.5 if method_of(result.settings).in_grey_values else 0.5) * abs(
                particle - background
            )
            reach = reach or max(1, abs(threshold))
            layer.contrast_limits = threshold - reach, threshold + reach
            if layer.name.startswith(NAMES[role]):
                layer.name = f"{NAMES[role]} θ = {threshold:.4g}"

    def _want_unasked(self) -> None:
        if not self._declined and self._layers.find(_UNASKED) is None:
            self._waiting.add(_UNASKED)

    def _follow_image(self) -> None:
        if self._view.image is None:  # the layers were cleared, so the next image starts anew
            self._want_unasked()

    def _follow_result(self) -> None:
        if _UNASKED in self._waiting and self._picker.result:
            self.show(_UNASKED, True)
        else:
            self.draw()

    def _show_waiting(self) -> None:
        for role in sorted(self._waiting.intersection(_COMPILED)):
            self.show(role, True)

    def _on_visible(self, _: Any) -> None:
        self.draw()
        self.visibility_changed.emit()


def _style_working(layer: Image, result: Result) -> None:
    """Show particles as dark as they are in the micrograph."""
    method = method_of(result.settings)
    is_turned = result.settings.particles == "dark" and not method.in_grey_values
    layer.contrast_limits = contrast_limits(layer.data)
    layer.colormap = "gray_r" if is_turned else "gray"
    if layer.name in (NAMES["working"], *(m.layers["working"].label for m in all_methods())):
        layer.name = method.layers["working"].label


def _new_layer(role: str, image: ImageSlice) -> Layer:
    if role in _MARKS:
        return lines_layer(NAMES[role], FAINT, image)
    common = {"name": NAMES[role], **image.placement()}
    if role == "windows":
        text = {"string": "{mark}", "anchor": "upper_left", "color": "yellow", "size": 13}
        return Shapes(ndim=2, features={"mark": np.array([], str)}, text=text, opacity=1, **common)
    if role == "clusters":
        return Labels(np.zeros((1, 1), np.int32), opacity=0.6, **common)
    colours = {
        "threshold": _THRESHOLD_COLOURS[1],
        "binary": Colormap([ABOVE + "00", ABOVE], name="percopick binary"),
        "contamination": Colormap([(1, 0, 0, 0), (1, 0.1, 0.1, 0.45)], name="percopick mask"),
    }
    return Image(
        np.zeros((1, 1), np.uint8),
        colormap=colours.get(role, "gray_r"),
        contrast_limits=(0, 1),
        opacity=_TINT if role == "binary" else 1,
        interpolation2d="linear" if role == "working" else "nearest",
        **common,
    )


def _empty(role: str, layer: Any) -> None:
    if role in _MARKS:
        layer.data = np.zeros((0, 2, 2))
    else:
        layer.data = [] if role == "windows" else np.zeros((1, 1), layer.data.dtype)


def _draw_marks(role: str, layer: Any, result: Result) -> None:
    lines, colours = (near_marks(result), None) if role == "near" else removed_marks(result)
    width = max(result.plan.extent / 14, max(result.shape) / 500)
    if layer.edge_width != width:
        layer.edge_width = width
    layer.data = lines
    if len(lines):
        layer.edge_color = list(FAINT) if colours is None else colours


def _draw_windows(layer: Shapes, windows: tuple[Any, ...], marks: tuple[str, ...]) -> None:
    was_empty = layer.nshapes != len(windows)
    layer.data = [_UNIT_SQUARE * w.side + (w.row - 0.5, w.column - 0.5) for w in windows]
    layer.features = {"mark": list(marks)}
    layer.edge_width = max(0.5, max(window.side for window in windows) / 16)
    if was_empty:
        layer.edge_color, layer.face_color = "yellow", [BELOW + "80", ABOVE + "80"]
    layer.editable = False
