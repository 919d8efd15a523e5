"""The one threshold θ: its number, its histogram and its slider."""

from typing import Any

import numpy as np
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QSlider, QWidget
from superqt.utils import signals_blocked

from napari_percopick.core.picks import Array
from napari_percopick.gui.layers.previews import ABOVE, BELOW
from napari_percopick.gui.panels.controls import Automatic
from napari_percopick.gui.panels.histogram import Histogram
from napari_percopick.gui.panels.parts import button, column, holder, note, row, tooltip
from napari_percopick.gui.state.levels import grey_sign, shown_levels, sign_of
from napari_percopick.gui.state.parts import State
from napari_percopick.picking.method import method_of
from napari_percopick.picking.result import Result

_STEPS = 500
_SAMPLED = 40_000
_MIDWAY = "Unless you set it, θ lies midway between the levels â and b̂ that the windows find."


class Theta(Automatic):
    """The method knows which of the settings keeps θ."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "threshold", label="Threshold θ")
        self.setToolTip("")  # so that the panel's shows

    def set(self, value: float | None) -> None:
        """Set θ by hand, as it is shown, or with None go back to the midpoint."""
        tuning, editor = self._state.tuning, self._state.editor
        stored = value and tuning.grey_sign * value
        editor.change(**tuning.method.set_theta(tuning.settings, stored))

    def _set(self, value: Any) -> None:
        if not self._refreshing:
            self.set(value)

    def _show(self, value: Any) -> None:
        state = self._state
        stored = state.tuning.method.hand_set_theta(state.tuning.settings)
        super()._show(stored and state.tuning.grey_sign * stored)

    def _in_force(self) -> float | None:
        return shown_levels(result)[1] if (result := self._state.picker.result) else None


class ThresholdPanel(QWidget):
    """The slider spans the same values as the histogram above it."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self.control, self.histogram = Theta(state), Histogram((BELOW, ABOVE), 46)
        self.background, self.particle = QLabel(), QLabel()
        for reading, colour in (self.background, BELOW), (self.particle, ABOVE):
            reading.setStyleSheet(f"color: {colour}")
        readings = row(self.background, None, self.particle)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _STEPS)
        self.slider.valueChanged.connect(self._slide)
        self.older_note = note()
        self.clear = button(
            "Clear", "Pick in the fainter places too.", lambda: state.editor.change(threshold=None)
        )
        self.older = holder(row(self.older_note, self.clear))
        self.older.layout().setStretch(0, 1)
        self.setLayout(column(readings, self.control, self.histogram, self.slider, self.older))
        self.layout().setSpacing(1)
        state.picker.changed.connect(self._draw)
        state.tuning.changed.connect(self._follow_settings)
        self._follow_settings()
        self._draw()

    def _slide(self, position: int) -> None:
        low, high = self.histogram.limits
        digits = 3 - int(np.floor(np.log10(high - low)))
        self.control.set(round(low + position / _STEPS * (high - low), digits))

    def _follow_settings(self) -> None:
        settings = self._state.tuning.settings
        self.setToolTip(tooltip(f"{self._state.tuning.method.theta_help} {_MIDWAY}"))
        shown = settings.old_threshold is not None and self._state.tuning.method.has_classes
        self.older.setVisible(shown)
        if shown and settings.threshold is not None:
            grey = grey_sign(True, settings.particles) * settings.threshold
            self.older_note.setText(
                f"An older file set θ to a grey value of {grey:.4g}. Fainter places are masked."
            )

    def _read_out(self, background: str, particle: str) -> None:
        self.background.setText(f"Background â{background}")
        self.particle.setText(f"Particles b̂{particle}")

    def _draw(self) -> None:
        result, held = self._state.picker.result, self.slider.isSliderDown()
        self.slider.setEnabled(result is not None or held)
        if result is None:
            self.histogram.set_values(np.zeros(0), *self.histogram.limits)
            self.histogram.set_marks(0, ())
            self._read_out("", "")
            return
        background, threshold, particle = shown_levels(result)
        self._read_out(f" = {background:.4g}", f" = {particle:.4g}")
        values, low, high = _distribution(result)
        self.histogram.colours = (BELOW, ABOVE) if sign_of(result) > 0 else (ABOVE, BELOW)
        # The scale must not move under the hand.
        self.histogram.set_values(values, *(self.histogram.limits if held else (low, high)))
        marks = [("â", background), ("θ", threshold), ("b̂", particle)]
        self.histogram.set_marks(threshold, marks)
        if not held and result.settings == self._state.tuning.settings:
            low, high = self.histogram.limits
            share = min(max((threshold - low) / (high - low), 0), 1)
            with signals_blocked(self.slider):
                self.slider.setValue(round(share * _STEPS))


def _distribution(result: Result) -> tuple[Array, float, float]:
    """Return the values that θ splits, and the range to show."""
    found = result.detection
    if method_of(result.settings).theta_setting == "score_cut":
        scores = result.candidates.scores[~result.candidates.manual]
        top = max(scores.max(initial=1), result.automatic_cut, found.foreground)
        return scores, 0, 1.05 * float(top)
    step = int(np.sqrt(result.working.size / _SAMPLED)) + 1
    sample = sign_of(result) * result.working[::step, ::step]
    span = [*np.quantile(sample, [0.002, 0.998]), *shown_levels(result)[::2]]
    margin = 0.04 * float(max(span) - min(span))
    return sample, float(min(span)) - margin, float(max(span)) + margin
