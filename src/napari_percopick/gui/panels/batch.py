"""“Pick all”: the command line's runner, with a progress bar."""

from copy import deepcopy
from datetime import timedelta
from pathlib import Path
from queue import SimpleQueue
from threading import Event

from qtpy.QtCore import QTimer, QUrl, Signal
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QProgressBar, QWidget

from napari_percopick.batch import Outcome, Progress, run_batch
from napari_percopick.errors import PercopickError
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.panels.parts import button, column, note, reporting, row
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.picking_state import PickingState
from napari_percopick.gui.worker import Worker
from napari_percopick.io.output import ForeignFileError

_PROGRESS_MS = 100
_FAILURES_NAMED = 3


class BatchPanel(QWidget):
    """The batch works on a copy of the project, so the user may go on tuning meanwhile."""

    counted = Signal(object, str)

    def __init__(self, state: PickingState, data: DataSet) -> None:
        super().__init__()
        self._state, self._data = state, data
        self._worker, self._cancel = Worker(self), Event()
        # A closing window tells its docks nothing, and Python would wait for the batch to end.
        self.destroyed.connect(lambda *_, cancel=self._cancel: cancel.set())
        self._progress: SimpleQueue[Progress] = SimpleQueue()
        self._settings, self._report = state.settings, Path()
        self._timer = QTimer(self)
        self._timer.setInterval(_PROGRESS_MS)
        self._timer.timeout.connect(self._show_progress)
        self.start = button(
            "Pick all…",
            "Pick every ticked micrograph into a folder, with these settings and your edits.",
            reporting(state, self._ask),
        )
        self.cancel = button("Cancel", "A later run goes on from here.", self._cancel.set)
        self.report = button("Open report", "Show the report in a browser.", self._open_report)
        self.bar, self.outcome = QProgressBar(), note()
        self.setLayout(column(row(self.start, self.cancel, self.report), self.bar, self.outcome))
        self._set_running(False)

    @property
    def busy(self) -> bool:
        """Whether a batch is running."""
        return self._worker.busy

    def stop(self) -> None:
        """Cancel any batch."""
        self._cancel.set()
        self._timer.stop()
        self._worker.close()

    def _ask(self) -> None:
        if not self._data.sources:
            raise PercopickError("First open a folder of micrographs.")
        if self._state.guessing_diameter and self._state.settings.diameter is None:
            raise PercopickError("First set the diameter.")
        start = self._data.sources[0].path.parent.parent
        if out := dialogs.ask_for_folder(self, "Choose a folder for the picks", start):
            self._run(out, overwrite=False)

    def _run(self, out: Path, overwrite: bool) -> None:
        sources, star = list(self._data.sources), self._data.micrographs_star
        project = deepcopy(self._state.projects.project_of(sources[0].path))
        project.settings, project.export = self._state.settings, self._state.export
        self._settings, progress, cancel = project.settings, self._progress, self._cancel
        cancel.clear()

        def failed(error: BaseException) -> None:
            self._set_running(False)
            if not isinstance(error, ForeignFileError) or overwrite:
                self._state.tell(error=error)
            elif dialogs.confirm(
                self, f"{error.path} holds other work. Replace it, and any like it?"
            ):
                self._run(out, overwrite=True)

        self._worker.submit(
            lambda: run_batch(
                sources, project, out, overwrite=overwrite, micrographs_star=star,
                on_progress=progress.put, cancel=cancel,
            ),
            self._finish,
            failed,
        )  # fmt: skip
        self.bar.setRange(0, len(sources))
        self.bar.setValue(0)
        self.outcome.setText("Starting…")
        self._set_running(True)

    def _finish(self, outcome: Outcome) -> None:
        self._show_progress()
        self._set_running(False)
        failures = [failure.sentence for failure in outcome.failures[:_FAILURES_NAMED]]
        text = "\n".join([outcome.sentence, *failures, *outcome.warnings])
        self.outcome.setText(text.replace("/", "/\u200b"))
        self._report = outcome.report or Path()
        self.report.setVisible(outcome.report is not None)

    def _set_running(self, running: bool) -> None:
        self.start.setEnabled(not running)
        self.cancel.setVisible(running)
        self.bar.setVisible(running)
        self.report.hide()
        if running:
            self._timer.start()
        else:
            self._timer.stop()
            self.outcome.clear()

    def _show_progress(self) -> None:
        while not self._progress.empty():
            step = self._progress.get()
            left = step.seconds_left
            self.bar.setValue(step.done)
            self.outcome.setText(
                f"{step.done:,} of {step.total:,}"
                + ("" if left is None else f", {timedelta(seconds=round(left))} left")
            )
            if step.status in ("picked", "reused") and self._settings == self._state.settings:
                self.counted.emit(step.source.path, f"{step.count:,}")

    def _open_report(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._report.absolute())))
