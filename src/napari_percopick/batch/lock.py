"""One run at a time in an output folder."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from napari_percopick.errors import PercopickError
from napari_percopick.io.atomic import reporting
from napari_percopick.io.output import STATE_FOLDER


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Make `out` and hold its lock, which the system releases however the process ends.

    The folders made here go again if nothing was written to them.
    """
    state = out / STATE_FOLDER
    with reporting("write to", out):
        new = [folder for folder in (state, *state.parents) if not folder.exists()]
        state.mkdir(parents=True, exist_ok=True)
        file = (state / "lock").open("ab")
    with file:
        if not _acquire(file):
            raise PercopickError(
                f"Another run is writing to {out}: wait for it, or choose another folder."
            )
        try:
            yield
        finally:
            with suppress(OSError):
                if new and len(list(state.iterdir())) == 1:
                    (state / "lock").unlink()
                    for folder in new:
                        folder.rmdir()


def _acquire(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # some cluster file systems have no locks, which is no reason not to run
        pass
    return True
