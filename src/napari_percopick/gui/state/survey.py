"""Measure every micrograph of the data set, off the GUI thread, and write nothing."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

from qtpy.QtCore import QObject, Signal

from napari_percopick.core.edits import Edits
from napari_percopick.core.settings import Settings
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.entry import Entry
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import Worker, delay, describe
from napari_percopick.io.coordinates import Picked
from napari_percopick.picking.pipeline import Pipeline
from napari_percopick.picking.result import Result

_PROGRESS_MS = 500
_Recipe = tuple[Settings, Edits, bool]  # the last says whether slices are summed


class _Known(NamedTuple):
    """A micrograph's objects or why it has none, and what they were picked with."""

    recipe: _Recipe
    outcome: Picked | str


class Survey(QObject):
    """It keeps the objects before any range or least distance, so that those cost no picking."""

    changed = Signal()

    def __init__(self, state: State, data: DataSet) -> None:
        super().__init__(state)
        self._state, self._data, self._worker = state, data, Worker(self)
        self._known: dict[Hashable, _Known] = {}
        self._due: list[tuple[Entry, _Recipe]] = []
        self._wanted, self._tell_soon = False, delay(self, _PROGRESS_MS, self.changed.emit)
        self.outcomes: dict[Entry, Picked | str] = {}
        self.total = 0
        for signal in (state.picker.changed, data.listed, data.rejections_changed):
            signal.connect(self._plan)
        state.view.data_set_changed.connect(self._known.clear)

    @property
    def busy(self) -> bool:
        """Whether a micrograph is being picked."""
        return self._worker.busy

    def want(self, wanted: bool) -> None:
        """Keep `outcomes` up to date with the settings and edits, or stop doing so."""
        if wanted != self._wanted:
            self._wanted = wanted
            self._plan()

    def close(self) -> None:
        """Stop working."""
        self._wanted = False
        self._worker.close()

    def _plan(self) -> None:
        """List what is known under the present settings and edits, and what is to be picked."""
        state, self._due = self._state, []
        if not self._wanted:
            return
        settings = replace(state.tuning.settings, keep=(), min_distance=None)
        entries = [each for each in self._data.entries if not state.projects.is_rejected(each)]
        self.outcomes, self.total = {}, len(entries) * self._data.in_view
        for entry in entries[: self.total]:
            recipe = settings, state.projects.edits(entry), state.tuning.sum_slices
            if (known := self._known.get(entry.identity)) and known.recipe == recipe:
                self.outcomes[entry] = known.outcome
            elif not (state.picker.activities or state.tuning.lacks_diameter):  # which may change
                self._due.append((entry, recipe))
        self._go_on()
        self.changed.emit()

    def _go_on(self) -> None:
        if not self._due or self._worker.busy:
            return
        entry, recipe = self._due[0]
        load = self._data.loader(entry)

        def note(outcome: Picked | str) -> None:
            self._known[entry.identity] = _Known(recipe, outcome)
            if self._due[:1] == [(entry, recipe)]:  # unless the plan has changed meanwhile
                self.outcomes[self._due.pop(0)[0]] = outcome
            self._go_on()
            if not self._due:
                self.changed.emit()
            elif not self._tell_soon.isActive():
                self._tell_soon.start()

        self._worker.submit(
            lambda: as_picked(entry, Pipeline(load()).run(*recipe[:2])),
            note,
            lambda error: note(describe(error)),
        )


def as_picked(entry: Entry, result: Result) -> Picked:
    """Give a result's picks under the entry's name, with the pixel size in force."""
    name = entry.source.name if entry.frame is None else entry.name
    source = replace(entry.source, name=name).with_pixel_size(result.pixel_size)
    return Picked(source, result.shape, result.picks, result.plan.extent)
