"""Why the threshold lies where it does."""

import math

from qtpy.QtGui import QShowEvent
from qtpy.QtWidgets import QWidget

from napari_percopick.gui.panels.parts import column, note, say, tooltip
from napari_percopick.gui.state.advice import Advice
from napari_percopick.gui.state.levels import shown_levels
from napari_percopick.gui.state.picker import Picker
from napari_percopick.picking.method import method_of


class WhyPanel(QWidget):
    """The estimates, and the method's condition."""

    def __init__(self, picker: Picker, advice: Advice) -> None:
        super().__init__()
        self._picker, self._advice = picker, advice
        self.estimates, self.noise_size = note(), note()
        self.setToolTip(
            tooltip(
                "The picks are sound when few pixels of the background window pass the threshold "
                "θ, and most of the particle window do. Particles then form large clusters, and "
                "noise does not. θ lies midway between the two levels, which the paper calls â "
                "and b̂."
            )
        )
        self.noise_size.setToolTip(
            tooltip(
                "A minimum cluster size of at least this keeps noise from being picked. An image "
                "of pure noise would give such a cluster with probability α."
            )
        )
        self.setLayout(column(self.estimates, self.noise_size))
        advice.changed.connect(self._refresh)

    def showEvent(self, _: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        result, why = self._picker.result, self._advice.explanation
        if result is None or why is None or not self.isVisible():
            self.estimates.setText("\n\n\n")
            say(self.noise_size, ())
            return
        found = result.detection
        measured = math.isfinite(found.noise_variance)  # not in a window of one pixel
        noise = f"= {found.noise_variance**0.5:.3g}" if measured else "needs φ₀ > 1"
        background, threshold, particle = shown_levels(result)
        self.estimates.setText(
            f"Background level {background:.4g}: {why.background_share:.0%} of pixels pass θ\n"
            f"Particle level {particle:.4g}: {why.foreground_share:.0%} of pixels pass θ\n"
            f"Large clusters form where over {why.critical:.0%} pass\n"
            f"Threshold θ = {threshold:.4g}, noise σ {noise}"
        )
        size = why.false_alarm_size
        reach = "any size" if size is None else f"{size:,} binned px²"
        sentence = f"Noise alone makes clusters of {reach}"
        say(self.noise_size, [sentence] * method_of(result.settings).adviser.foretells_noise)
