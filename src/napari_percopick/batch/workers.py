"""Whether a cluster's workers can pick. One that cannot import percopick dies without a word."""

import threading
import time
from collections.abc import Callable
from importlib import import_module, metadata
from typing import Any

from napari_percopick.batch.job import DISTRIBUTION, package_version, run_job
from napari_percopick.batch.processes import CANCEL_POLL_SECONDS
from napari_percopick.core.errors import PercopickError
from napari_percopick.io.inputs.names import first_and_count

_REMINDER_SECONDS = 60


class Workers:
    """Checks each worker of a dask client once, and tells `on_notice` while there are none."""

    def __init__(self, client: Any, on_notice: Callable[[str], None] | None) -> None:
        self.client, self._on_notice = client, on_notice
        self._checked: set[str] = set()
        self._reminder_due = 0.0

    def check_scheduler(self) -> None:
        """Raise unless the scheduler, which unpacks every task, has percopick."""
        try:
            self.client.run_on_scheduler(import_module, run_job.__module__)
        except ImportError as error:
            raise _unfit("The scheduler", error) from error

    def wait_for_one(self, cancel: threading.Event) -> None:
        """Return once a worker is known to be fit."""
        # An adaptive cluster starts no worker until it has a task.
        bait = self.client.submit(int, pure=False)
        while not self.count_threads() and not cancel.is_set():
            cancel.wait(CANCEL_POLL_SECONDS)
        bait.release()

    def count_threads(self) -> int:
        """Count the threads of the fit workers, and raise if any worker is unfit."""
        threads: dict[str, int] = self.client.nthreads()
        if threads:
            self._reminder_due = 0.0
        elif self._on_notice and time.monotonic() >= self._reminder_due:
            self._on_notice("The cluster has no workers: waiting for one to start.")
            self._reminder_due = time.monotonic() + _REMINDER_SECONDS
        if new := sorted(threads.keys() - self._checked):
            self._check(new)
        return sum(count for address, count in threads.items() if address in self._checked)

    def _check(self, addresses: list[str]) -> None:
        # Only the standard library is sent, since nothing else is sure to be there.
        def ask(function: Callable[[str], object], argument: str) -> dict[str, object]:
            return dict(self.client.run(function, argument, workers=addresses, on_error="return"))

        imports = ask(import_module, run_job.__module__)
        versions = ask(metadata.version, DISTRIBUTION)
        faults = {}
        for address in addresses:
            answers = imports.get(address), versions.get(address)
            if any(answer is None or isinstance(answer, OSError) for answer in answers):
                continue  # it has just died, or will be asked again
            if errors := [answer for answer in answers if isinstance(answer, Exception)]:
                faults[address] = str(errors[0])
            elif versions[address] != package_version():
                faults[address] = f"it has version {versions[address]}"
            else:
                self._checked.add(address)
        if faults:
            raise _unfit(f"The worker {first_and_count(faults)}", next(iter(faults.values())))


def _unfit(who: str, cause: object) -> PercopickError:
    return PercopickError(
        f"{who} cannot run percopick {package_version()} ({cause}): "
        "install it there, start that process again, and repeat the run."
    )
