"""Writing a file whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from napari_percopick.core.errors import PercopickError

_TEMPORARY = ".percopick-{}.tmp"


@contextmanager
def reporting(action: str, path: Path) -> Iterator[None]:
    """Turn the system's errors into a sentence such as "Cannot write a.csv: disk full."."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        raise PercopickError(f"Cannot {action} {path}: {cause[:1].lower()}{cause[1:]}.") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path beside `path`, which takes its place if the block succeeds."""
    # Not from tempfile, whose files only their owner can read.
    temporary = path.parent / _TEMPORARY.format(os.urandom(8).hex())
    try:
        with reporting("write", path):
            with suppress(FileExistsError):  # a file in the way is better named by the write
                path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def remove_temporaries(folder: Path) -> None:
    """Remove what a killed process was still writing in `folder`."""
    with suppress(OSError):
        for path in folder.glob(_TEMPORARY.format("*")):
            path.unlink()


def chunks_of(data: bytes | Iterable[bytes]) -> Iterable[bytes]:
    """Treat whole and streamed content alike."""
    return [data] if isinstance(data, bytes) else data


def write_atomically(path: Path, data: bytes | Iterable[bytes]) -> None:
    """Write `data` to `path`, making its folder; a failure leaves the old file as it was."""
    with replacing(Path(path)) as temporary, temporary.open("wb") as file:
        file.writelines(chunks_of(data))
