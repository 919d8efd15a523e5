"""How far classifying or training is, and a button to cancel it."""

from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QProgressBar, QWidget

from napari_percopick.gui.panels.parts import button, note, row
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.sample_model import SampleModel
from napari_percopick.gui.state.trainer import Trainer

_REFRESH_MS = 100


class Activity(QWidget):
    """It is there only while one of the `jobs` runs."""

    def __init__(self, state: State, *jobs: SampleModel | Trainer) -> None:
        super().__init__()
        self._state, self._jobs = state, jobs
        self.text, bar = note(), QProgressBar()
        bar.setRange(0, 0)  # the number of steps depends on what they find
        bar.setFixedSize(48, 10)
        self.cancel = button("Cancel", "Stop, and leave everything as it was.", self._cancel)
        self.setLayout(row(bar, self.text, self.cancel))
        self.layout().setStretchFactor(self.text, 1)
        self._timer = QTimer(self)
        self._timer.setInterval(_REFRESH_MS)
        self._timer.timeout.connect(self._refresh)
        state.messages.changed.connect(self._refresh)
        self.hide()

    def _running(self) -> list[SampleModel | Trainer]:
        return [job for job in self._jobs if job.activity in self._state.picker.activities]

    def _cancel(self) -> None:
        for job in self._running():
            job.cancel()

    def _refresh(self) -> None:
        running = self._running()
        self.setVisible(bool(running))
        if not running:
            self._timer.stop()
            return
        self.text.setText(f"{running[-1].activity}: {running[-1].step or 'starting'}")
        self._timer.start()
