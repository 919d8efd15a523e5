"""Turning whatever goes wrong in a reader into one sentence."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from napari_percopick.core.errors import PercopickError
from napari_percopick.io.atomic import reporting


class UnreadableError(Exception):
    """Why a file cannot be read, as a clause such as "it is empty"."""


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Report any failure in the block as a `PercopickError` that names `path`."""
    with reporting("read", path):
        try:
            yield
        except PercopickError:
            raise
        except UnreadableError as error:
            raise PercopickError(f"Cannot read {path}: " + str(error) + ".") from error
        except MemoryError as error:
            raise PercopickError(f"Cannot read {path}: it does not fit in memory.") from error
        except Exception as error:  # decoders raise every kind of error on damaged data
            if isinstance(error, OSError) and error.errno:
                raise
            detail = " ".join(str(error).split()).rstrip(".")[:120] or type(error).__name__
            raise PercopickError(
                f"Cannot read {path}: it is truncated, damaged or not a {kind} file ({detail})."
            ) from error
