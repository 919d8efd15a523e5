"""One run at a time in an output folder."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from napari_percopick.core.errors import PercopickError
from napari_percopick.io.atomic import reporting
from napari_percopick.io.output import STATE_FOLDER


def unprotected(out: Path) -> str:
    """Say that `locked` could not lock."""
    return (
        f"The file system of {out} has no locks, so the folder is not protected: "
        "start no second run into it until this one ends."
    )


@contextmanager
def locked(out: Path) -> Iterator[bool]:
    """Make `out` and hold its lock, which the system releases however the process ends.

    It gives false where the file system has no locks. The folders made here go again if
    nothing was written to them.
    """
    state = out / STATE_FOLDER
    with reporting("write to", out):
        new = [folder for folder in (state, *state.parents) if not folder.exists()]
        state.mkdir(parents=True, exist_ok=True)
        (state / "lock").touch()
    # A soft lock would outlive a run that was killed on another node.
    lock = FileLock(state / "lock", blocking=False, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout as error:
        raise PercopickError(
            f"Another run is writing to {out}: wait for it, or choose another folder."
        ) from error
    except OSError:  # some cluster file systems have no locks, which is no reason not to run
        pass
    try:
        yield lock.is_locked
    finally:
        with suppress(OSError):
            if new and len(list(state.iterdir())) == 1:
                (state / "lock").unlink()
                for folder in new:
                    folder.rmdir()
        lock.release()
