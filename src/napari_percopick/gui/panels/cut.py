"""The scores' histogram, and the slider that cuts it."""

import numpy as np
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QSlider, QWidget
from superqt.utils import signals_blocked

from napari_percopick.gui.panels.controls import Automatic
from napari_percopick.gui.panels.histogram import Histogram
from napari_percopick.gui.panels.parts import column, tooltip
from napari_percopick.gui.state.picking_state import PickingState

_STEPS = 500


class CutPanel(QWidget):
    """The slider spans the same scores as the histogram above it."""

    def __init__(self, state: PickingState) -> None:
        super().__init__()
        self._state = state
        self.control = Automatic(state, "score_cut")
        self.histogram = Histogram(("#80858f", "#2bb86a"), 32)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _STEPS)
        self.slider.valueChanged.connect(self._slide)
        self.setToolTip(tooltip("Picks in green are kept. Slide left to see what was held back."))
        self.setLayout(column(self.control, self.histogram, self.slider))
        self.layout().setSpacing(1)
        state.result_changed.connect(self._count)
        state.cut_changed.connect(self._mark)

    def _slide(self, position: int) -> None:
        self._state.change(score_cut=round(position / _STEPS * self.histogram.limits[1], 3))

    def _count(self) -> None:
        result = self._state.result
        scores = result.candidates.scores[~result.candidates.manual] if result else np.zeros(0)
        top = max(scores.max(initial=0), result.automatic_cut if result else 0)
        self.histogram.set_values(scores, 0, 1.02 * float(top))
        self._mark()

    def _mark(self) -> None:
        cut = self._state.result.score_cut if self._state.result else 0
        self.histogram.set_marks(cut, [("", cut)])
        if not self.slider.isSliderDown():
            with signals_blocked(self.slider):
                self.slider.setValue(round(min(cut / self.histogram.limits[1], 1) * _STEPS))
