"""Work off the GUI thread that says how far it is, and can be stopped."""

from collections.abc import Callable
from threading import Event
from typing import Any

from qtpy.QtCore import QObject

from napari_percopick.core.progress import listening
from napari_percopick.gui.worker import Done, Failed, Worker


class LongJob(Worker):
    """A job that is discarded stops at its next step, and so does not hold up the next job."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._cancel = Event()
        self._steps: list[str] = []

    @property
    def step(self) -> str:
        """What the newest job is doing."""
        return "".join(self._steps[-1:]) if self.busy else ""

    def submit(self, job: Callable[[], Any], done: Done, failed: Failed) -> None:
        """Run `job` in place of any other."""
        self.discard()
        self._cancel, self._steps = cancel, steps = Event(), list[str]()

        def run() -> Any:
            with listening(steps.append, cancel):
                return job()

        super().submit(run, done, failed)

    def discard(self) -> None:
        """Stop the job, and call nothing back."""
        self._cancel.set()
        super().discard()

    def close(self) -> None:
        """Stop the job, and take no more."""
        self._cancel.set()
        super().close()
