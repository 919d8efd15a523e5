"""Counting a batch's micrographs as they finish."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable

from napari_percopick.batch.job import Job
from napari_percopick.batch.keeper import Keeper
from napari_percopick.batch.outcome import Failure, Outcome, Progress, Status, counted
from napari_percopick.batch.record import Record
from napari_percopick.io.inputs.names import first_and_count

_MOST_WARNINGS = 5


class Tally:
    """Tells `on_progress` of each micrograph, and gives the outcome at the end."""

    def __init__(
        self, total: int, to_pick: int, on_progress: Callable[[Progress], None] | None
    ) -> None:
        self._total, self._to_pick, self._on_progress = total, to_pick, on_progress
        self._started: float | None = None
        self._statuses: Counter[Status] = Counter()
        self._warned: dict[str, list[str]] = defaultdict(list)
        self._picks = 0

    def start_clock(self) -> None:
        """Mark the start of picking, since reused results say nothing of the time left."""
        self._started = time.monotonic()

    def add(self, job: Job, status: Status, result: Record | Failure | None = None) -> None:
        """Count a micrograph; a `Failure` overrides `status`."""
        count, threshold = 0, None
        if isinstance(result, Failure):
            status = "failed"
        elif result:
            count, threshold = len(result.picks), result.estimates[2]
            for warning in result.warnings:
                self._warned[warning].append(job.source.name)
        self._picks += count
        self._statuses[status] += 1
        done, seconds_left = self._statuses.total(), None
        if self._started is not None and self._statuses["picked"]:
            left = self._total - done
            seconds_left = (time.monotonic() - self._started) * left / (self._to_pick - left)
        if self._on_progress:
            self._on_progress(
                Progress(done, self._total, seconds_left, job.source, status, count, threshold)
            )

    def finish(self, keeper: Keeper) -> Outcome:
        """Write the tables, if the keeper's jobs are done and there is anything to show."""
        statuses, warnings, report = self._statuses, self._condensed_warnings(), None
        cancelled = statuses.total() < self._total
        if 0 < len(keeper.jobs) == statuses.total() and not statuses["failed"] == self._total == 1:
            report, warnings = keeper.finish(warnings)
        return Outcome(
            picks=self._picks,
            picked=statuses["picked"],
            reused=statuses["reused"],
            rejected=statuses["rejected"],
            failures=tuple(keeper.failures.values()),
            warnings=(*keeper.changes(), *warnings),
            cancelled=cancelled,
            report=report,
            settings=keeper.settings,
            notices=tuple(keeper.notices),
        )

    def _condensed_warnings(self) -> list[str]:
        """Say each of the commonest warnings once, with the first micrograph that it concerns."""
        commonest = sorted(self._warned.items(), key=lambda item: (-len(item[1]), min(item[1])))
        lines = [
            f"{first_and_count(sorted(names))}: {warning}"
            for warning, names in commonest[:_MOST_WARNINGS]
        ]
        if rest := sum(len(names) for _, names in commonest[_MOST_WARNINGS:]):
            lines.append(f"The summary table has {counted(rest, 'more warning')}.")
        return lines
