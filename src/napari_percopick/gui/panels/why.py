"""Why the threshold lies where it does."""

import math

import numpy as np
from qtpy.QtGui import QShowEvent
from qtpy.QtWidgets import QWidget

from napari_percopick.explain import explain
from napari_percopick.gui.layers.previews import ABOVE, BELOW
from napari_percopick.gui.panels.histogram import Histogram
from napari_percopick.gui.panels.parts import column, note, tooltip
from napari_percopick.gui.state.picking_state import PickingState

_SAMPLED = 40_000


class WhyPanel(QWidget):
    """The working image's histogram, the estimates, and the method's condition."""

    def __init__(self, state: PickingState) -> None:
        super().__init__()
        self._state = state
        self.histogram, self.estimates = Histogram((BELOW, ABOVE), 58), note()
        self.setToolTip(
            tooltip(
                "θ lies midway between the background â and the particle level b̂; σ is the noise. "
                "Pixels above θ are “black”. Particles form large clusters, and noise does not, "
                "when the black share is below the critical one in the background window and "
                "above it in the particle window."
            )
        )
        self.setLayout(column(self.histogram, self.estimates))
        state.result_changed.connect(self._refresh)

    def showEvent(self, _: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        result = self._state.result
        if result is None or not self.isVisible():
            self.histogram.set_values(np.zeros(0), 0, 1)
            self.histogram.set_marks(0, ())
            self.estimates.setText("\n\n")
            return
        found, why = result.detection, explain(result)
        marks = [("â", found.background), ("θ", found.threshold), ("b̂", found.foreground)]
        step = int(np.sqrt(result.working.size / _SAMPLED)) + 1
        sample = result.working[::step, ::step]
        span = [*np.quantile(sample, [0.002, 0.998]), *(value for _, value in marks)]
        margin = 0.04 * float(max(span) - min(span))
        self.histogram.set_values(sample, float(min(span)) - margin, float(max(span)) + margin)
        self.histogram.set_marks(found.threshold, marks)
        measured = math.isfinite(found.noise_variance)  # not in a window of one pixel
        noise = f"= {found.noise_variance**0.5:.3g}" if measured else "needs φ₀ > 1"
        self.estimates.setText(
            f"Background â = {found.background:.4g}, {why.background_share:.0%} black\n"
            f"Particle b̂ = {found.foreground:.4g}, {why.foreground_share:.0%} black "
            f"(critical: {why.critical:.0%})\n"
            # Common fonts draw the hat of σ̂ a line too high.
            f"Threshold θ = {found.threshold:.4g}, noise σ {noise}"
        )
