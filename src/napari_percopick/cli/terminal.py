"""Writing to a terminal, a log or a pipe, whatever its encoding and whether or not it is read."""

import codecs
import io
import os
import sys
import time
import unicodedata
from contextlib import suppress
from typing import Self, TextIO

from napari_percopick.cli.hints import with_flags

_SPELLINGS = {"φ": "phi", "θ": "theta", "α": "alpha", "×": "x"}
_REDRAW_SECONDS, _LOG_SECONDS = 0.1, 30
_FIRST_LOG_SECONDS = 3  # an earlier estimate is mostly start-up time


def tolerate_any_encoding() -> None:
    """Spell out what the terminal cannot show: φ₀ becomes phi0."""
    codecs.register_error("percopick", _spelled_out)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="percopick")


def say(text: str) -> None:
    """Print a result."""
    _write(sys.stdout, text + "\n")


def warn(text: str) -> None:
    """Print a note or an error, apart from the results."""
    _write(sys.stderr, with_flags(text) + "\n")


class ProgressLine:
    """One line that is redrawn on a terminal, and a new line now and then in a log."""

    def __init__(self, *, is_output: bool = False) -> None:
        self._stream = sys.stdout if is_output else sys.stderr
        self._live = self._stream is not None and self._stream.isatty()
        self._width = 0
        self._due = time.monotonic() + (0 if self._live else _FIRST_LOG_SECONDS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._erase()

    def interrupt(self, notice: str) -> None:
        """Print a note on a line of its own."""
        self._erase()
        warn(notice)

    def _erase(self) -> None:
        if self._width:
            _write(self._stream, f"\r{'':{self._width + 2}}\r")  # and the terminal's own ^C

    def show(self, done: int, total: int, seconds_left: float | None) -> None:
        """Show how far the work is, unless that was done a moment ago."""
        now = time.monotonic()
        if now < self._due:
            return
        text = f"{done:,} of {total:,} micrographs"
        if seconds_left is not None:
            text += f", about {_duration(seconds_left)} left"
        if self._live:
            _write(self._stream, f"\r{text:{self._width}}")
            self._due, self._width = now + _REDRAW_SECONDS, max(self._width, len(text))
        elif done < total:
            _write(self._stream, text + "\n")
            self._due = now + _LOG_SECONDS


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError:  # the reader has gone; the work goes on, and the flush at exit must not fail
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLINGS.get(character) or plain or ascii(character)[1:-1], error.start + 1
