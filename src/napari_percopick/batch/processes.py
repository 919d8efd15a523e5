"""Running jobs on this machine's cores.

The standard pools cannot tell which task killed a worker, and give up on all the others. Pebble
can, but its pool breaks if a worker dies between tasks, and it forks replacements from a thread.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from napari_percopick.batch.job import Finished, Job, run_job
from napari_percopick.imaging.opencv import cv2

CANCEL_POLL_SECONDS = 0.1
# Windows waits on at most 63 connections at once. Python's and loky's own pools stop at this too.
_MOST_ON_WINDOWS = 61


def available_cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def one_thread() -> ExitStack:
    """Keep BLAS and OpenCV to one thread until the result is closed. OpenCV's others end."""
    limits = ExitStack()
    limits.enter_context(threadpool_limits(1))
    if threading.active_count() == 1:  # OpenCV's limit must not change while it is in use
        limits.callback(cv2.setNumThreads, cv2.getNumThreads())
        cv2.setNumThreads(1)
    return limits


def release_free_memory() -> None:
    """Hand back what glibc keeps of freed arrays, which is some 50 MiB after a sample."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)


def run_locally(
    jobs: Sequence[Job], cancel: threading.Event, *, workers: int
) -> Generator[Finished, None, None]:
    """Give each job's result as it finishes."""
    workers = min(workers, len(jobs))
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
    if _can_fork():  # costs no imports, so even a single worker is worth its protection
        return _in_workers(jobs, cancel, workers, multiprocessing.get_context("fork").Process)
    if workers > 1:
        # The standard "spawn" would run the user's script again in each worker.
        from loky.backend import get_context

        return _in_workers(jobs, cancel, workers, get_context("loky").Process)
    return _in_this_process(jobs, cancel)


def _can_fork() -> bool:
    """A fork is safe only in a process with one thread, which rules out any Qt program."""
    with suppress(OSError):
        return sys.platform == "linux" and len(list(Path("/proc/self/task").iterdir())) == 1
    return False


def _in_this_process(
    jobs: Sequence[Job], cancel: threading.Event
) -> Generator[Finished, None, None]:
    for job in jobs:
        if cancel.is_set():
            return
        yield job, run_job(job)


def _in_workers(
    jobs: Sequence[Job], cancel: threading.Event, count: int, new_process: Any
) -> Generator[Finished, None, None]:
    waiting = iter(jobs)
    processes: dict[Any, Any] = {}  # both by the connection to the worker
    running: dict[Any, Job] = {}
    lifeline = multiprocessing.Pipe(duplex=False)  # it closes however this process ends

    def start_worker() -> Any:
        ours, theirs = multiprocessing.Pipe()
        process = new_process(target=_serve, args=(theirs, *lifeline), daemon=True)
        process.start()
        processes[ours] = process
        theirs.close()
        return ours

    def hand_out(connection: Any = None) -> None:
        if (job := next(waiting, None)) is not None:
            connection = connection or start_worker()
            running[connection] = job
            with suppress(OSError):  # a dead worker shows when its answer is read
                connection.send(job)

    def stop(connection: Any) -> int:
        process = processes.pop(connection)
        process.terminate()  # workers write nothing, so there is nothing to let them finish
        process.join()
        connection.close()
        return int(process.exitcode)

    try:
        for _ in range(count):
            hand_out()
        while running and not cancel.is_set():
            ready: list[Any] = wait(list(running), CANCEL_POLL_SECONDS)
            for connection in ready:
                job = running.pop(connection)
                try:
                    result = connection.recv()
                except (EOFError, OSError):
                    result = job.failure(_cause_of_death(stop(connection)))
                hand_out(connection if connection in processes else None)
                yield job, result
    finally:
        for connection in list(processes):
            stop(connection)
        for end in lifeline:
            end.close()


def _cause_of_death(exit_code: int) -> str:
    how = signal.strsignal(-exit_code) if exit_code < 0 else f"exit status {exit_code}"
    return (
        f"Its worker process died ({str(how).lower()}); "
        "memory may have run out, or the file changed while it was read."
    )


def _serve(connection: Any, lifeline: Any, parents_end: Any) -> None:
    parents_end.close()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a fork has the parent's handler
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
    one_thread()
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            connection.send(run_job(connection.recv(), mmap=True))


def _exit_with_parent(lifeline: Any) -> None:
    wait([lifeline])
    os._exit(1)
