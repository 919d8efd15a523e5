"""The low-pass and the contrast of the view."""

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QSlider, QWidget
from superqt import QDoubleRangeSlider
from superqt.utils import signals_blocked

from napari_percopick.gui.panels.parts import row, tooltip
from napari_percopick.gui.state.display import Display

_STEPS_IN_A_DIAMETER, _MOST_STEPS = 100, 20
_REACH = (-0.75, 1.75)


class DisplayRow(QWidget):
    """Two sliders for the `Display`."""

    def __init__(self, display: Display) -> None:
        super().__init__()
        self._display = display
        self.low_pass = QSlider(Qt.Orientation.Horizontal)
        self.low_pass.setRange(0, _MOST_STEPS)
        self.low_pass.setPageStep(2)
        self.low_pass.setToolTip(
            tooltip("Changes no pick. It smooths the view; the far left shows the raw pixels.")
        )
        self.contrast = QDoubleRangeSlider(Qt.Orientation.Horizontal)
        self.contrast.setRange(*_REACH)
        self.contrast.setSingleStep(0.02)
        self.contrast.setToolTip(
            tooltip(
                "Changes no pick. It sets black and white for every micrograph of the data set."
            )
        )
        self.setLayout(row("Low-pass", self.low_pass, "Contrast", self.contrast))
        for slider in (self.low_pass, self.contrast):
            self.layout().setStretchFactor(slider, 1)
        self._refresh()
        self.low_pass.valueChanged.connect(lambda n: display.set_low_pass(n / _STEPS_IN_A_DIAMETER))
        self.contrast.valueChanged.connect(display.set_contrast)
        display.low_pass_changed.connect(self._refresh)
        display.contrast_changed.connect(self._refresh)

    def _refresh(self) -> None:
        with signals_blocked(self.low_pass), signals_blocked(self.contrast):
            self.low_pass.setValue(round(self._display.low_pass * _STEPS_IN_A_DIAMETER))
            self.contrast.setValue(self._display.contrast)
