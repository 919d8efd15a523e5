"""An output folder that knows which of its files are ours."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.io.atomic import chunks_of, reporting, write_atomically
from napari_percopick.io.text import encode

STATE_FOLDER = ".percopick"
ALLOW_OVERWRITING = Advice("allow overwriting", "overwrite")


class ForeignFileError(PercopickError):
    """A file is in the way that the plugin did not write, or that has changed since."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)  # the only argument, so that the error survives pickling
        self.path = path

    def __str__(self) -> str:
        return (
            f"{self.path} was not written by percopick, or has been changed since: "
            "choose another folder, or " + ALLOW_OVERWRITING + " to replace it."
        )


class OutputFolder:
    """Writes files atomically, and replaces only its own unless `overwrite` is set.

    A ledger holds a digest of the relative path and content of every file written. An entry
    goes in before its file appears and old entries stay, so wherever a run is killed, the file
    on disk is a known one.
    """

    def __init__(self, folder: Path, *, overwrite: bool = False) -> None:
        self.folder = Path(folder)
        self.overwrite = overwrite
        self._ledger = self.folder / STATE_FOLDER / "written"
        self._digests: set[bytes] = set()
        self._read_up_to = 0

    def check(self, relative: str | Path) -> None:
        """Raise `ForeignFileError` if the file may not be replaced."""
        path = self._path(relative)
        if not self.overwrite and os.path.lexists(path) and not self.owns(relative):
            raise ForeignFileError(path)

    def owns(self, relative: str | Path) -> bool:
        """Say whether the file is there, and as it was written."""
        path = self._path(relative)
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for too long a name)
            return False
        with reporting("check", path), path.open("rb") as file:
            digest = hashlib.file_digest(file, lambda: _digest_for(relative))
            return self._knows(digest.hexdigest().encode())

    def holds(self, relative: str | Path, content: bytes) -> bool:
        """Say whether the file is ours, and has this very content."""
        with reporting("check", self.folder / relative):
            return self.owns(relative) and (self.folder / relative).read_bytes() == content

    def write(self, relative: str | Path, data: bytes | Iterable[bytes]) -> None:
        """Write a file, making its folders."""
        self.check(relative)
        write_atomically(self.folder / relative, self._recorded(relative, data))

    def remove(self, relative: str | Path) -> None:
        """Remove a file if it is ours. Any other stays, even with `overwrite`."""
        if self.owns(relative):
            with reporting("remove", self.folder / relative):
                (self.folder / relative).unlink(missing_ok=True)

    def _path(self, relative: str | Path) -> Path:
        if Path(relative).anchor or ".." in Path(relative).parts:
            raise PercopickError(f"Cannot write {relative}: it is outside {self.folder}.")
        return self.folder / relative

    def _recorded(self, relative: str | Path, data: bytes | Iterable[bytes]) -> Iterator[bytes]:
        digest = _digest_for(relative)
        for chunk in chunks_of(data):
            digest.update(chunk)
            yield chunk
        entry = digest.hexdigest().encode()
        if not self._knows(entry):
            self._ledger.parent.mkdir(exist_ok=True)
            with self._ledger.open("ab") as ledger:
                ledger.write(b"\n" + entry + b"\n")  # the first newline ends a torn entry

    def _knows(self, entry: bytes) -> bool:
        if entry not in self._digests and self._ledger.exists():
            # Read only what is new, which other processes may have added too.
            with self._ledger.open("rb") as ledger:
                ledger.seek(self._read_up_to)
                added = ledger.read()
                self._read_up_to = ledger.tell() - len(added.rpartition(b"\n")[2])
            self._digests.update(added.split())
        return entry in self._digests


def _digest_for(relative: str | Path) -> hashlib.blake2b:
    return hashlib.blake2b(encode(Path(relative).as_posix() + "\0"), digest_size=12)
