"""The smoothed micrograph, on which particles can be seen."""

from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Image
from qtpy.QtCore import QObject

from napari_percopick.gui.layers.own_layers import OwnLayers, place
from napari_percopick.gui.state.display import Display
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import Worker
from napari_percopick.imaging.pictures import Readable, make_readable, suggest_low_pass
from napari_percopick.picking.method import method_of
from napari_percopick.picking.result import Result

_PASSED_ON = ("gamma", "colormap")


class Backdrop(QObject):
    """It covers the micrograph, so napari's controls for either layer act on both."""

    def __init__(self, viewer: Viewer, state: State, display: Display) -> None:
        super().__init__(state)
        self._state, self._display, self._layers = state, display, OwnLayers(viewer)
        self._worker = Worker(self)
        self._asked_for: tuple[Any, ...] | None = None
        self._image: ImageSlice | None = None
        self._readable: Readable | None = None
        self._diameter: float | None = None
        self._setting_limits = False
        state.view.image_changed.connect(self._empty)
        state.view.data_set_changed.connect(self._forget_diameter)
        state.picker.changed.connect(self._request)
        display.low_pass_changed.connect(self._request)
        display.contrast_changed.connect(self._set_limits)

    @property
    def busy(self) -> bool:
        """Whether the layer is still to be filled."""
        return self._worker.busy

    def draw(self) -> None:
        """Lay the layer on the micrograph."""
        layer = self._layers.find("smoothed")
        if layer is not None and self._image and self._readable:
            place(layer, self._image.placement(self._readable.binning))

    def close(self) -> None:
        """Stop working and listening."""
        self._worker.close()
        self._listen("disconnect")

    def _forget_diameter(self) -> None:
        self._diameter = None

    def _empty(self) -> None:
        self._listen("disconnect")
        self._image = self._readable = self._asked_for = None
        self._worker.discard()
        if (layer := self._layers.find("smoothed")) is not None:
            layer.data = np.zeros((1, 1), np.float32)

    def _request(self) -> None:
        image, result = self._state.view.image, self._state.picker.result
        low_pass = self._display.low_pass
        if image is None:
            return
        self._diameter = result.plan.extent if result else self._diameter
        if (known := self._diameter) and self._display.wants_suggestion(known):
            self._asked_for = None
            self._worker.submit(
                lambda: suggest_low_pass(image.micrograph.data, known, _contrast(result)),
                lambda suggestion: self._display.suggest(suggestion, known),
                self._state.messages.fail,
            )
            return
        diameter = self._diameter or self._state.picker.extent
        # Not the mask itself, or the picture would flicker while a slider is dragged.
        wanted = diameter, low_pass, result and result.settings.particles
        if wanted == self._asked_for:
            return
        self._asked_for, mask = wanted, result.junk if result else None
        self._worker.submit(
            lambda: make_readable(
                image.micrograph.data, diameter, low_pass=low_pass, contamination=mask
            ),
            lambda readable: self._fill(image, readable),
            self._state.messages.fail,
        )

    def _fill(self, image: ImageSlice, readable: Readable) -> None:
        self._listen("disconnect")
        if (layer := self._layers.find("smoothed")) is None:
            placement = image.placement(readable.binning)
            new = Image(readable.pixels, name="Smoothed", interpolation2d="linear", **placement)
            if (layer := self._layers.add("smoothed", new, image)) is None:
                return
        self._image, self._readable = image, readable
        layer.data = readable.pixels
        _copy_look(image.layer, layer)
        self.draw()
        self._set_limits()
        self._listen("connect")

    def _with_limits(self) -> list[tuple[Any, tuple[float, float]]]:
        """Pair each of the two layers with its suggested limits."""
        layer = self._layers.find("smoothed")
        if layer is None or self._image is None or self._readable is None:
            return []
        pairs = [(layer, self._readable.limits), (self._image.layer, self._readable.raw_limits)]
        if self._image.summed:  # the layer underneath shows one slice
            pairs[1] = self._image.layer, tuple(np.divide(pairs[1][1], self._image.slices))
        return pairs

    def _listen(self, method: str) -> None:
        for layer, _ in self._with_limits():
            getattr(layer.events.contrast_limits, method)(self._on_limits)
            for name in _PASSED_ON:
                getattr(getattr(layer.events, name), method)(self._pass_on)

    def _set_limits(self, but_for: object = None) -> None:
        if self._setting_limits:
            return
        self._setting_limits = True
        try:
            for layer, (low, high) in self._with_limits():
                if layer.unique_id != but_for:
                    black, white = (low + share * (high - low) for share in self._display.contrast)
                    reach = min(black, 2 * low - high), max(white, 2 * high - low)
                    layer.contrast_limits_range = reach
                    layer.contrast_limits = black, white
        finally:
            self._setting_limits = False

    def _on_limits(self, event: Any) -> None:
        """Take over what the user did with napari's slider."""
        image = self._image
        if self._setting_limits or image is None or not image.is_current:
            return
        for layer, (low, high) in self._with_limits():
            if layer.unique_id == event.source.unique_id:
                black, white = ((limit - low) / (high - low) for limit in layer.contrast_limits)
                self._setting_limits = True
                self._display.set_contrast((float(black), float(white)))
                self._setting_limits = False
                self._set_limits(but_for=layer.unique_id)

    def _pass_on(self, event: Any) -> None:
        layers = [layer for layer, _ in self._with_limits()]
        if any(layer.unique_id == event.source.unique_id for layer in layers):
            for layer in layers:
                _copy_look(event.source, layer)


def _contrast(result: Result | None) -> float:
    """Give the objects' usual contrast in grey values, where the method measures each one's."""
    if result is None or method_of(result.settings).one_size or not len(result.picks):
        return 0.0
    return float(np.nanmedian(result.picks.contrasts))


def _copy_look(source: Image, target: Image) -> None:
    if target.gamma != source.gamma:
        target.gamma = source.gamma
    if target.colormap.name != source.colormap.name:
        target.colormap = source.colormap
