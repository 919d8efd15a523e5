"""Why the threshold lies where it does."""

import math

from qtpy.QtGui import QShowEvent
from qtpy.QtWidgets import QWidget

from napari_percopick.gui.panels.parts import column, note, say, tooltip
from napari_percopick.gui.state.advice import Advice
from napari_percopick.gui.state.picking_state import PickingState


class WhyPanel(QWidget):
    """The estimates, and the method's condition."""

    def __init__(self, state: PickingState, advice: Advice) -> None:
        super().__init__()
        self._state, self._advice = state, advice
        self.estimates, self.noise_size = note(), note()
        self.setToolTip(
            tooltip(
                "θ lies midway between the background â and the particle level b̂; σ is the noise. "
                "Pixels above θ are “black”. Particles form large clusters, and noise does not, "
                "when the black share is below the critical one in the background window and "
                "above it in the particle window."
            )
        )
        self.noise_size.setToolTip(
            tooltip(
                "With this minimum, an image of pure noise with as many black pixels would give "
                "a cluster with probability α."
            )
        )
        self.setLayout(column(self.estimates, self.noise_size))
        advice.changed.connect(self._refresh)

    def showEvent(self, _: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        result, why = self._state.result, self._advice.explanation
        if result is None or why is None or not self.isVisible():
            self.estimates.setText("\n\n")
            say(self.noise_size, ())
            return
        found = result.detection
        measured = math.isfinite(found.noise_variance)  # not in a window of one pixel
        noise = f"= {found.noise_variance**0.5:.3g}" if measured else "needs φ₀ > 1"
        self.estimates.setText(
            f"Background â = {found.background:.4g}, {why.background_share:.0%} black\n"
            f"Particle b̂ = {found.foreground:.4g}, {why.foreground_share:.0%} black "
            f"(critical: {why.critical:.0%})\n"
            # Common fonts draw the hat of σ̂ a line too high.
            f"Threshold θ = {found.threshold:.4g}, noise σ {noise}"
        )
        reach = "any size" if why.false_alarm_size is None else f"{why.false_alarm_size:,} px²"
        sentence = f"Noise alone would reach {reach} (α = {result.settings.alpha:g})"
        say(self.noise_size, [sentence] * result.plan.paper)
