"""Picking micrographs as they arrive: one batch after another into the same folder."""

import time
from collections.abc import Callable
from pathlib import Path
from threading import Event

from napari_percopick.batch.lock import locked, unprotected
from napari_percopick.batch.outcome import Outcome
from napari_percopick.batch.sample import NoEstimateError
from napari_percopick.core.errors import PercopickError
from napari_percopick.io.inputs import Inputs, NoMicrographsError, arrivals
from napari_percopick.io.inputs.names import first_and_count

_NAP_SECONDS = 0.1


def watch(
    find: Callable[[], Inputs],
    pick: Callable[[Inputs], Outcome],
    out: Path,
    *,
    on_notice: Callable[[str], None],
    cancel: Event,
) -> Outcome | None:
    """Call `pick` whenever the whole files among those of `find` have changed, until `cancel`.

    `pick` is to run a batch that `is_watched`.
    An error before the first batch has ended is raised, unless more micrographs could mend it.
    Later ones go to `on_notice`, since a share that was away for a moment must not cost the night.
    It returns the last outcome.
    """
    files = arrivals.Arrivals()
    picked: dict[Path, object] = {}
    outcome, trouble = None, ""
    with locked(out) as is_locked:  # between the batches too
        if not is_locked:
            on_notice(unprotected(out))
        while not cancel.is_set():
            try:
                inputs = files.whole(find())
                if inputs.sources and files.states() != picked:
                    picked = files.states()
                    outcome, trouble = pick(inputs), ""
            except PercopickError as error:
                if not (outcome or isinstance(error, NoMicrographsError | NoEstimateError)):
                    raise
                if trouble != (trouble := str(error)):
                    on_notice(trouble + " The next micrograph brings another try.")
            _sleep(arrivals.LOOK_SECONDS, cancel)
    if files.waiting:
        on_notice(f"{first_and_count(files.waiting)}: Not picked, as it may still be growing.")
    return outcome


def _sleep(seconds: float, cancel: Event) -> None:
    """`Event.wait` holds a lock, on which a signal handler that sets the event would hang."""
    end = time.monotonic() + seconds
    while not cancel.is_set() and (left := end - time.monotonic()) > 0:
        time.sleep(min(left, _NAP_SECONDS))
