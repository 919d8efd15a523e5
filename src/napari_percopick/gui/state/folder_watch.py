"""Look again and again at the folders of the open data set, off the GUI thread."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from qtpy.QtCore import QObject, Signal

from napari_percopick.gui.worker import Worker, delay
from napari_percopick.io.images import is_image
from napari_percopick.io.inputs import Inputs, arrivals, find_inputs
from napari_percopick.io.inputs.names import first_and_count

_REST = 20  # times as long as a look took, so that a huge folder does not slow the sliders


class FolderWatch(QObject):
    """`found` gives the data set as it is now, with only the files that are whole."""

    found = Signal(object, bool)  # and whether these are the first, which were awaited

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._find: Callable[[], Inputs] = partial(find_inputs, ())
        self._awaits_first = False
        self._files = arrivals.Arrivals()
        self._worker, self._look_soon = Worker(self), delay(self, 0, self._look)

    def follow(self, inputs: Inputs) -> Inputs:
        """Watch these in place of the last, and give what can be read of them now."""
        self.stop()
        if all(map(is_image, inputs.given)):  # the user has named these very files
            return inputs
        self._begin(inputs.given, inputs.recursive, awaits_first=False)
        whole = self._files.whole(inputs, at_once=True)
        if not self._files.waiting:
            return whole
        names = first_and_count(self._files.waiting)
        note = f"{names}: It seems to be still being written, and is listed once it is whole."
        return replace(whole, notes=[*whole.notes, note])

    def await_first(self, given: Sequence[Path], *, recursive: bool) -> None:
        """Watch folders that have nothing to read yet, in place of the last."""
        self.stop()
        self._begin([path.absolute() for path in given], recursive, awaits_first=True)

    def stop(self) -> None:
        """Watch nothing."""
        self._look_soon.stop()
        self._worker.discard()

    def close(self) -> None:
        """Stop for good."""
        self.stop()
        self._worker.close()

    def _begin(self, given: Sequence[Path], recursive: bool, *, awaits_first: bool) -> None:
        self._find = partial(find_inputs, given, recursive=recursive)
        self._files, self._awaits_first = arrivals.Arrivals(), awaits_first
        self._rest(0)

    def _rest(self, seconds_spent: float) -> None:
        self._look_soon.start(round(1000 * max(arrivals.LOOK_SECONDS, _REST * seconds_spent)))

    def _look(self) -> None:
        files, find = self._files, self._find

        def look() -> tuple[Inputs, float]:
            start = time.thread_time()
            whole = files.whole(find())
            return whole, time.thread_time() - start

        def tell(outcome: tuple[Inputs, float]) -> None:
            whole, seconds = outcome
            self._rest(seconds)
            if whole.sources:
                is_first, self._awaits_first = self._awaits_first, False
                self.found.emit(whole, is_first)

        # The folder may be empty as yet, or its share away for a moment.
        self._worker.submit(look, tell, lambda _: self._rest(0))
