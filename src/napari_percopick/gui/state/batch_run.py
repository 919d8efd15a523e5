"""“Pick all”: the command line's runner, off the GUI thread."""

import csv
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from queue import SimpleQueue
from threading import Event

from qtpy.QtCore import QObject, QTimer, Signal

from napari_percopick.batch import Outcome, Progress, run_batch
from napari_percopick.batch.file_names import SUMMARY
from napari_percopick.core.errors import PercopickError
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.entry import Entry
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.slice_files import needs_file, source_in, write_slice
from napari_percopick.gui.worker import Worker
from napari_percopick.io.images import read_micrograph
from napari_percopick.io.output import OutputFolder
from napari_percopick.io.project import FILE_NAME, Project
from napari_percopick.io.text import as_file_name, read_text

_PROGRESS_MS = 100


@dataclass(frozen=True, kw_only=True)
class Figures:
    """How one micrograph came out."""

    entry: Entry
    count: int
    threshold: float
    usable_share: float


class BatchRun(QObject):
    """It works on a copy of the project, so the user may go on tuning meanwhile."""

    progressed = Signal(object)  # Progress
    noticed = Signal(str)  # why the run has to wait
    counted = Signal(object, int, float)  # an Entry's picks and θ under the settings in force
    finished = Signal(object, object)  # Outcome, list of Figures
    failed = Signal(object)

    def __init__(self, state: State, data: DataSet) -> None:
        super().__init__(state)
        self._state, self._data = state, data
        self._worker, self._cancel = Worker(self), Event()
        # A closing window tells its docks nothing, and Python would wait for the batch to end.
        self.destroyed.connect(lambda *_, cancel=self._cancel: cancel.set())
        self._progress: SimpleQueue[Progress | str] = SimpleQueue()
        self._settings = state.tuning.settings
        self._entries: dict[Path, Entry] = {}
        self._timer = QTimer(self)
        self._timer.setInterval(_PROGRESS_MS)
        self._timer.timeout.connect(self._pass_on_progress)

    @property
    def busy(self) -> bool:
        """Whether a batch is running."""
        return self._worker.busy

    def check(self) -> None:
        """Raise if there is nothing to start a batch with."""
        if not self._data.in_view:
            raise PercopickError("First open a micrograph of the data set, to check its settings.")
        if self._state.tuning.lacks_diameter:
            raise PercopickError("First set the diameter.")
        if self._state.picker.activities:
            raise PercopickError("The settings are still being worked out: try again in a moment.")

    def start(self, out: Path, *, overwrite: bool) -> None:
        """Pick the data set into `out`."""
        state, data, cancel, progress = self._state, self._data, self._cancel, self._progress
        entries, inputs, summed = list(data.entries), data.inputs, state.tuning.sum_slices
        sources = [source_in(out, entry) for entry in entries]
        project = Project(out / FILE_NAME)
        if entries[0].path:
            project = deepcopy(state.projects.project_of(entries[0].path))
        project.settings, project.export = state.tuning.settings, state.tuning.export
        unwritten = []
        for entry, source in zip(entries, sources, strict=True):
            rejected = state.projects.is_rejected(entry)
            project.set_edits(source.path, replace(state.projects.edits(entry), rejected=rejected))
            if needs_file(entry) and not rejected:
                unwritten.append((source, data.loader(entry)))
        self._settings = state.tuning.settings
        self._entries = {source.path: entry for source, entry in zip(sources, entries, strict=True)}
        named = {source.name: entry for source, entry in zip(sources, entries, strict=True)}
        written_or_own = all(entry.frame is None for entry in entries)

        def run() -> tuple[Outcome, list[Figures], dict[Path, int]]:
            folder = OutputFolder(out, overwrite=overwrite)
            for source, load in unwritten:
                if not cancel.is_set():
                    write_slice(folder, source, load())
            outcome = run_batch(
                sources,
                project,
                out,
                overwrite=overwrite,
                sum_frames=summed,
                micrographs_star=inputs.micrographs_star if inputs and written_or_own else None,
                left_out=inputs.left_out if inputs else (),
                keep_classes=True,
                on_progress=progress.put,
                on_notice=progress.put,
                cancel=cancel,
            )
            failed = {failure.name for failure in outcome.failures}
            stacks = _stacks_among([s.path for s in sources if s.name in failed and not summed])
            return outcome, _read_figures(out, named) if outcome.report else [], stacks

        def finish(ended: tuple[Outcome, list[Figures], dict[Path, int]]) -> None:
            self._stop_timer()
            outcome, figures, stacks = ended
            is_open = (data.inputs and data.inputs.given) == (inputs and inputs.given)
            if stacks and not outcome.cancelled and is_open and data.in_view:
                data.note_slices(stacks)  # the user has not come to these files yet
                if len(data.entries) > len(entries):
                    return self.start(out, overwrite=overwrite)
            reclassified = self._settings.model and outcome.settings != self._settings
            # Other numbers for the templates would part the model from those in the view.
            fits = outcome.settings.templates == self._settings.templates
            unchanged = state.tuning.settings == self._settings and is_open
            if reclassified and fits and unchanged:
                state.editor.take_sample(outcome.settings)  # so that the view agrees with the files
            self.finished.emit(outcome, figures)
            return None

        def fail(error: BaseException) -> None:
            self._stop_timer()
            self.failed.emit(error)

        cancel.clear()
        self._worker.submit(run, finish, fail)
        self._timer.start()

    def cancel(self) -> None:
        """Stop after the micrographs that are being picked."""
        self._cancel.set()

    def close(self) -> None:
        """Cancel, and say nothing more."""
        self._cancel.set()
        self._timer.stop()
        self._worker.close()

    def _stop_timer(self) -> None:
        self._timer.stop()
        self._pass_on_progress()

    def _pass_on_progress(self) -> None:
        while not self._progress.empty():
            if isinstance(step := self._progress.get(), str):
                self.noticed.emit(step)
                continue
            self.progressed.emit(step)
            entry = self._entries[step.source.path]
            current = self._settings == self._state.tuning.settings
            if current and step.threshold is not None:
                self.counted.emit(entry, step.count, self._state.tuning.grey_sign * step.threshold)


def _stacks_among(paths: list[Path]) -> dict[Path, int]:
    stacks = {}
    for path in paths:
        try:
            pixels = read_micrograph(path, frames="keep").data
        except PercopickError:
            continue
        if pixels.ndim > 2:
            stacks[path] = len(pixels)
    return stacks


def _read_figures(out: Path, entries: dict[str, Entry]) -> list[Figures]:
    """The summary also lists earlier runs' micrographs, and puts ./ before some names."""
    table = csv.DictReader(read_text(out / SUMMARY).splitlines(keepends=True), delimiter="\t")
    rows = {as_file_name(row["micrograph"]).removeprefix("./"): row for row in table}
    return [
        Figures(
            entry=entry,
            count=int(row["count"]),
            threshold=float(row["threshold"]),
            usable_share=float(row["usable"] or 1),
        )
        for name, entry in entries.items()
        if (row := rows.get(name.removeprefix("./"))) and row["status"] in ("picked", "empty")
    ]
