"""Telling the files that are whole from those that a microscope is still writing.

It asks the file system again and again, since a network share gives no notice of what another
machine writes. Stillness is measured by our own clock, which that machine's may not agree with.
"""

import os
import time
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

from napari_percopick.core.errors import PercopickError
from napari_percopick.io.images import image_kind, open_image
from napari_percopick.io.inputs import Inputs

LOOK_SECONDS = 1.0  # between two looks
STILL_SECONDS = 3.0  # NFS may keep a file's size and time for so long
# A file that still looks unfinished after this is damaged, or really ends in black rows.
PATIENCE_SECONDS = 120.0
_TAIL_BYTES = 4096
_END_MARKS = {"PNG": b"IEND", "JPEG": b"\xff\xd9"}


@dataclass
class _Seen:
    """A file has had this size and time `since` then. `state` is None while it is missing."""

    state: tuple[int, int] | None
    since: float
    is_old: bool = False
    is_whole: bool = False


class Arrivals:
    """Follows the files of one data set from look to look.

    Attributes
    ----------
    waiting : list of str
        The names of the micrographs that the last look held back.
    """

    def __init__(self) -> None:
        self.waiting: list[str] = []
        self._seen: dict[Path, _Seen] = {}
        self._is_first_look = True

    def whole(self, inputs: Inputs, *, at_once: bool = False) -> Inputs:
        """Keep the micrographs that have kept still and end as they should.

        `at_once` does not wait to see a file keep still, for a user who is waiting. One that then
        changes after all is held back by the next look.
        """
        now = time.monotonic()
        self._seen = {source.path: self._look_at(source.path, now) for source in inputs.sources}
        self._is_first_look = False
        for path, seen in self._seen.items():
            still = now - seen.since
            if not seen.is_whole and (at_once or still >= STILL_SECONDS):
                seen.is_whole = seen.is_old or still >= PATIENCE_SECONDS or _looks_whole(path)
        self.waiting = [s.name for s in inputs.sources if not self._seen[s.path].is_whole]
        return replace(inputs, sources=[s for s in inputs.sources if self._seen[s.path].is_whole])

    def states(self) -> dict[Path, object]:
        """Give something that changes whenever a whole file comes, goes or is written anew."""
        return {path: seen.state for path, seen in self._seen.items() if seen.is_whole}

    def _look_at(self, path: Path, now: float) -> _Seen:
        try:
            status = path.stat()
        except OSError:  # whoever reads it will say why not
            state, is_old = None, True
        else:
            state = status.st_size, status.st_mtime_ns
            # A copy may be given its original's time, but not its ctime.
            is_old = time.time() - max(status.st_mtime, status.st_ctime) > PATIENCE_SECONDS
        if (seen := self._seen.get(path)) and seen.state == state:
            return seen
        return _Seen(state, now, is_old and self._is_first_look)


def _looks_whole(path: Path) -> bool:
    """A writer may pause, either short of the file's end or in a file that it has made of zeros."""
    try:
        with open_image(path) as stored:  # which compares the header with the file's length
            if path.suffix.lower() in (".gz", ".bz2"):
                deque(stored.frames(), maxlen=0)  # only unpacking shows its length
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            tail = file.read()
    except (PercopickError, OSError):
        return False
    return any(tail) and _END_MARKS.get(image_kind(path) or "", b"") in tail
