"""Why the threshold lies where it does, and the switches of the preview layers."""

from functools import partial

import numpy as np
from qtpy.QtWidgets import QCheckBox, QGridLayout, QWidget

from napari_percopick.explain import explain
from napari_percopick.gui.layers.previews import ABOVE, BELOW, Previews
from napari_percopick.gui.panels.histogram import Histogram
from napari_percopick.gui.panels.parts import column, note, tooltip
from napari_percopick.gui.state.picking_state import PickingState

_SWITCHES = {
    "working": ("Working", "The image that is scanned: binned, flattened and smoothed."),
    "threshold": ("Threshold", "Orange is above θ and blue below; black is at θ."),
    "binary": ("Binary", "Black pixels are at or above θ."),
    "clusters": ("Clusters", "The patches of black pixels that reach the minimum size."),
    "windows": ("Windows", "Where the background â and the particle level b̂ were measured."),
    "junk": ("Ice, carbon", "Where picks are rejected as ice, carbon, rods or aggregates."),
}
_SAMPLED = 40_000


class WhyPanel(QWidget):
    """The working image's histogram, the estimates, and the method's condition."""

    def __init__(self, state: PickingState, previews: Previews) -> None:
        super().__init__()
        self._state, self._previews = state, previews
        self.histogram, self.estimates = Histogram((BELOW, ABOVE), 58), note()
        self.setToolTip(
            tooltip(
                "θ lies midway between the background â and the particle level b̂; σ is the noise. "
                "Pixels above θ are “black”. Particles form large clusters, and noise does not, "
                "when the black share is below the critical one in the background window and "
                "above it in the particle window."
            )
        )
        self.switches: dict[str, QCheckBox] = {}
        grid = QGridLayout()
        grid.setSpacing(2)
        for index, (role, (text, tip)) in enumerate(_SWITCHES.items()):
            self.switches[role] = switch = QCheckBox(text)
            switch.setToolTip(tooltip(tip))
            switch.clicked.connect(partial(self._switch, role))
            grid.addWidget(switch, *divmod(index, 3))
        self.setLayout(column(grid, self.histogram, self.estimates))
        state.result_changed.connect(self._refresh)
        previews.visibility_changed.connect(self.refresh_switches)

    def refresh_switches(self) -> None:
        """Tick the layers that are visible."""
        for role, switch in self.switches.items():
            switch.setChecked(self._previews.is_shown(role))

    def _switch(self, role: str, _: bool = False) -> None:
        self._previews.show(role, self.switches[role].isChecked())

    def _refresh(self) -> None:
        result = self._state.result
        if result is None:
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
        self.estimates.setText(
            f"Background â = {found.background:.4g}, {why.background_share:.0%} black\n"
            f"Particle b̂ = {found.foreground:.4g}, {why.foreground_share:.0%} black "
            f"(critical: {why.critical:.0%})\n"
            # Common fonts draw the hat of σ̂ a line too high.
            f"Threshold θ = {found.threshold:.4g}, noise σ = {found.noise_variance**0.5:.3g}"
        )
