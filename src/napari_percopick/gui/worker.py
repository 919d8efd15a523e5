"""Work off the GUI thread."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from qtpy.QtCore import QObject, QTimer

from napari_percopick.core.errors import PercopickError

_POLL_MS = 2
Done = Callable[[Any], None]
Failed = Callable[[BaseException], None]


def describe(error: BaseException) -> str:
    """Put any error in a sentence."""
    if isinstance(error, PercopickError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory: try more binning."
    logging.getLogger(__name__).error("Unexpected error", exc_info=error)
    return f"Something unexpected went wrong ({type(error).__name__}: {error})."


class Worker(QObject):
    """Runs one job at a time. Of the jobs that arrive meanwhile, only the newest is run.

    The GUI thread polls for the outcome, so the worker never touches a Qt object, which may be
    gone by the time that it finishes.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._executor = ThreadPoolExecutor(1, thread_name_prefix="percopick")
        self._waiting: tuple[Callable[[], Any], Done, Failed] | None = None
        self._running: tuple[Future[Any], Done, Failed] | None = None
        self._closed = False
        self._timer = QTimer(self)
        self._timer.setInterval(_POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        """Whether a job is running or waiting."""
        return bool(self._waiting or (self._running and self._running[1] is not _ignore))

    def submit(self, job: Callable[[], Any], done: Done, failed: Failed) -> None:
        """Run `job`, and then call `done` or `failed` on the GUI thread."""
        if not self._closed:
            self._waiting = job, done, failed
            self._start_next()

    def discard(self) -> None:
        """Call nothing back for the jobs submitted so far."""
        self._waiting = None
        if self._running:
            self._running = self._running[0], _ignore, _ignore

    def close(self) -> None:
        """Call nothing back from now on."""
        self._closed, self._waiting, self._running = True, None, None
        self._timer.stop()
        self._executor.shutdown(wait=False)

    def _start_next(self) -> None:
        if self._waiting and not self._running:
            (job, done, failed), self._waiting = self._waiting, None
            self._running = self._executor.submit(job), done, failed
            self._timer.start()

    def _poll(self) -> None:
        if not self._running or not self._running[0].done():
            return
        (future, done, failed), self._running = self._running, None
        self._timer.stop()
        self._start_next()
        if error := future.exception():
            failed(error)
        else:
            done(future.result())


def _ignore(_: object) -> None:
    """Stands for the callbacks of a discarded job."""


def delay(parent: QObject, milliseconds: int, action: Callable[[], None]) -> QTimer:
    """Make a timer that calls `action` once after each `start`, and dies with `parent`."""
    timer = QTimer(parent)
    timer.setSingleShot(True)
    timer.setInterval(milliseconds)
    timer.timeout.connect(action)
    return timer
