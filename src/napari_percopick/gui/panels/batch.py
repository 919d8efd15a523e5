"""The buttons and the progress of “Pick all”, and its overview afterwards."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from qtpy.QtCore import QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QLineEdit, QProgressBar, QWidget

from napari_percopick.batch import Outcome, Progress
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.panels.overview import Overview
from napari_percopick.gui.panels.parts import (
    ERROR,
    WARNING,
    button,
    column,
    holder,
    message,
    note,
    reporting,
    row,
    say,
)
from napari_percopick.gui.state.batch_run import BatchRun, Figures
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.parts import State
from napari_percopick.io.output import ForeignFileError

_FAILURES_NAMED = 3
_WHERE = "If no browser opens, the report is this file:"


class BatchPanel(QWidget):
    """What it shows of one data set goes when another is opened."""

    def __init__(self, state: State, data: DataSet, run: BatchRun) -> None:
        super().__init__()
        self._state, self._data, self._run = state, data, run
        self._out, self._overwrite, self._report = Path(), False, Path()
        self._grey_sign = 1  # of the settings that the batch was started with
        self.start = button(
            "Pick all…",
            "Pick every ticked micrograph into a folder, with these settings and your edits.",
            reporting(state.messages, self._ask),
        )
        self.cancel = button("Cancel", "A later run goes on from here.", run.cancel)
        self.report = button("Open report", "Show the report in a browser.", self._open_report)
        self.bar, self.outcome, self.overview = QProgressBar(), note(), Overview(state, data)
        self.failures, self.warnings = message(ERROR), message(WARNING)
        self.report_path = QLineEdit(readOnly=True)
        self._path_row = holder(column(note(_WHERE), self.report_path))
        buttons = row(self.start, self.cancel, self.report)
        self.setLayout(
            column(
                buttons,
                self._path_row,
                self.bar,
                self.outcome,
                self.failures,
                self.overview,
                self.warnings,
            )
        )
        run.progressed.connect(self._show_progress)
        run.noticed.connect(self.outcome.setText)
        run.finished.connect(self._finish)
        run.failed.connect(self._fail)
        state.view.data_set_changed.connect(self._reset)
        self._reset()

    def _ask(self) -> None:
        self._run.check()
        first = self._data.entries[0].path
        start = first.parent.parent if first else Path.cwd()
        if out := dialogs.ask_for_folder(self, "Choose a folder for the picks", start):
            self._start(out, overwrite=False)

    def _start(self, out: Path, overwrite: bool) -> None:
        self._run.check()
        self._out, self._overwrite, self._grey_sign = out, overwrite, self._state.tuning.grey_sign
        self._run.start(out, overwrite=overwrite)
        self._reset()
        self.bar.setRange(0, 0)
        self.outcome.setText("Starting…")

    def _fail(self, error: BaseException) -> None:
        self._reset()
        if not isinstance(error, ForeignFileError) or self._overwrite:
            self._state.messages.fail(error)
        elif dialogs.confirm(self, f"{error.path} holds other work. Replace it, and any like it?"):
            reporting(self._state.messages, lambda: self._start(self._out, overwrite=True))()

    def _finish(self, outcome: Outcome, figures: list[Figures]) -> None:
        self._reset()
        self.outcome.setText(outcome.sentence)
        say(self.failures, (failure.sentence for failure in outcome.failures[:_FAILURES_NAMED]))
        say(self.warnings, (*outcome.notices, *outcome.warnings))
        self._report = outcome.report or Path()
        self.report.setVisible(outcome.report is not None)
        self.overview.show_figures(
            [replace(each, threshold=self._grey_sign * each.threshold) for each in figures]
        )

    def _reset(self) -> None:
        running = self._run.busy
        self.start.setEnabled(not running)
        self.cancel.setVisible(running)
        self.bar.setVisible(running)
        self.report.hide()
        self._path_row.hide()
        self.outcome.clear()
        say(self.failures, ())
        say(self.warnings, ())
        self.overview.show_figures([])

    def _show_progress(self, step: Progress) -> None:
        left = step.seconds_left
        self.bar.setRange(0, step.total)
        self.bar.setValue(step.done)
        self.outcome.setText(
            f"{step.done:,} of {step.total:,}"
            + ("" if left is None else f", {timedelta(seconds=round(left))} left")
        )

    def _open_report(self) -> None:
        """Give the path in any case, since Qt reports success once it has started an opener."""
        self.report_path.setText(path := str(self._report.absolute()))
        self.report_path.selectAll()
        self._path_row.show()
        QDesktopServices.openUrl(QUrl.fromLocalFile(path))
