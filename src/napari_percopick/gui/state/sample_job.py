"""What the jobs that read a sample of the data set have in common."""

from collections.abc import Callable, Hashable
from typing import Any

from qtpy.QtCore import QObject

from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.entry import Entry
from napari_percopick.gui.state.long_job import LongJob
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import delay


class SampleJob(QObject):
    """Runs once for each `_question`, and drops an answer to one that no longer stands."""

    activity = ""  # what the user is told meanwhile
    patience_ms = 0  # for which a question must stand

    def __init__(self, state: State, data: DataSet) -> None:
        super().__init__(state)
        self._state, self._data = state, data
        self._asked: Hashable = None
        self._worker = LongJob(self)
        self._start_soon = delay(self, self.patience_ms, self._start)
        for signal in (state.tuning.changed, data.stepped):
            signal.connect(self._review)
        for signal in (state.view.data_set_changed, data.listed, data.rejections_changed):
            signal.connect(self._ask_anew)

    @property
    def step(self) -> str:
        """How far the job is."""
        return self._worker.step

    def cancel(self) -> None:
        """Leave the question unanswered, until it changes."""
        self._asked = self._question()
        self._start_soon.stop()
        self._worker.discard()
        self._state.picker.set_activity(self.activity, False)

    def eligible(self) -> list[Entry]:
        """List the micrographs from which a batch would draw its sample."""
        entries = self._data.entries
        return [
            entry for entry in entries if not self._state.projects.is_rejected(entry)
        ] or entries

    def close(self) -> None:
        """Stop working."""
        self._start_soon.stop()
        self._worker.close()

    def _question(self) -> Hashable:
        """Return all that the answer depends on, or None if none is wanted."""
        raise NotImplementedError

    def _start(self) -> None:
        raise NotImplementedError

    def _finish(self, outcome: Any) -> None:
        raise NotImplementedError

    def _fail(self, error: BaseException) -> None:
        self._state.messages.fail(error)

    def _submit(self, job: Callable[[], Any]) -> None:
        def ending(action: Callable[[Any], None]) -> Callable[[Any], None]:
            def end(outcome: Any) -> None:
                self._state.picker.set_activity(self.activity, False)
                action(outcome)

            return end

        self._worker.submit(job, ending(self._finish), ending(self._fail))

    def _ask_anew(self) -> None:
        self._asked = object()
        self._review()

    def _review(self) -> None:
        question = self._question() if self._data.in_view else None
        if question != self._asked:
            self._asked = question
            self._worker.discard()
            self._start_soon.stop()
            if question is not None:
                self._start_soon.start()
            self._state.picker.set_activity(self.activity, question is not None)
