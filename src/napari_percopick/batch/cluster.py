"""Running jobs on a dask.distributed cluster, whose workers get paths and not pixels."""

import logging
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from threadpoolctl import threadpool_limits

from napari_percopick.batch.job import Finished, Job, package_version, run_job
from napari_percopick.batch.outcome import Failure
from napari_percopick.batch.processes import CANCEL_POLL_SECONDS
from napari_percopick.batch.record import Record
from napari_percopick.batch.workers import Workers
from napari_percopick.core.errors import PercopickError
from napari_percopick.imaging.opencv import cv2

_CONNECT_SECONDS = 10
# Enough waiting tasks that an adaptive cluster sees a reason to grow.
_SPARE_TASKS = 64
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application")


@contextmanager
def connect(address: str, on_notice: Callable[[str], None] | None) -> Iterator[Workers]:
    """Give the workers of the scheduler at `address`, having checked those that are there."""
    try:
        from distributed import Client
    except ImportError as error:
        raise PercopickError(
            'A scheduler needs the cluster extra: run pip install ".[cluster]" in the checkout.'
        ) from error
    with _quiet_dask():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # a bad address fails in many ways
            raise PercopickError(
                f"Cannot reach a dask scheduler at {address} ({_brief(error)})."
            ) from error
        with closing(client):
            workers = Workers(client, on_notice)
            with _reporting_loss():
                workers.check_scheduler()
                workers.count_threads()
            yield workers


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """The client logs tracebacks for a lost scheduler, which the run reports in a sentence."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _DASK_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def run_on_cluster(
    jobs: Sequence[Job], cancel: threading.Event, *, workers: Workers
) -> Generator[Finished, None, None]:
    """Give each job's result as it finishes. The scheduler repeats the work of a lost worker."""
    with _reporting_loss():
        if jobs:
            workers.wait_for_one(cancel)
        suspects = yield from _run(jobs, cancel, workers)
        # The scheduler blames every task that a dying worker held, so try each of them alone.
        for job in suspects:
            if (yield from _run([job], cancel, workers)):
                yield job, job.failure("Every worker that tried it died; memory may have run out.")


@contextmanager
def _reporting_loss() -> Iterator[None]:
    try:
        yield
    except PercopickError:
        raise
    except Exception as error:
        raise PercopickError(
            f"The cluster stopped working ({_brief(error)}); "
            "finished results stay, so run it again to go on."
        ) from error


def _run(
    jobs: Sequence[Job], cancel: threading.Event, workers: Workers
) -> Generator[Finished, None, list[Job]]:
    """Keep a bounded number of tasks in flight, and return the jobs whose workers kept dying."""
    from distributed import KilledWorker

    waiting, suspects = iter(jobs), []
    running: dict[Any, Job] = {}
    while not cancel.is_set():
        room = 2 * workers.count_threads() + _SPARE_TASKS - len(running)
        for job in islice(waiting, max(room, 0)):
            running[workers.client.submit(_work, job, package_version(), pure=False)] = job
        if not running:
            break
        if not (done := [future for future in running if future.done()]):
            cancel.wait(CANCEL_POLL_SECONDS)
        for future in done:
            job = running.pop(future)
            try:
                yield job, future.result()
            except KilledWorker:
                suspects.append(job)
    return suspects


def _work(job: Job, version: str) -> Record | Failure:
    if package_version() != version:
        return job.failure(f"Its worker has percopick {package_version()}, and not {version}.")
    threadpool_limits(1)  # for good, since a worker's other threads may be picking too
    cv2.setNumThreads(1)
    return run_job(job)


def _brief(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".")[:160] or type(error).__name__
