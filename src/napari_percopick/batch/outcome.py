"""What a batch tells its caller, as it goes and at the end."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, Self

from napari_percopick.core.settings import Settings
from napari_percopick.io.inputs import Source

Status = Literal["picked", "reused", "rejected", "failed"]


class Failure(NamedTuple):
    """A micrograph's `name`, and a `sentence` that gives its file and why it was not picked."""

    name: str
    sentence: str


@dataclass(frozen=True)
class Progress:
    """`source` has just finished with `count` picks. `seconds_left` is None until it is known."""

    done: int
    total: int
    seconds_left: float | None
    source: Source
    status: Status
    count: int
    threshold: float | None = None


@dataclass(frozen=True)
class Outcome:
    """How a batch ended.

    Attributes
    ----------
    picks : int
        In the picked and the reused micrographs together.
    picked, reused, rejected : int
        Micrographs picked now, kept from an earlier run, and left out by the user.
    failures : tuple of Failure
    warnings : tuple of str
        A few sentences, however many micrographs there are.
    cancelled : bool
    report : Path or None
        None after a cancel, unless the folder is watched, or when the only micrograph failed.
    settings : Settings
        As they were used, with what was learnt from a sample.
    notices : tuple of str
        What `on_notice` was told before the picking began.
    """

    picks: int
    picked: int
    reused: int
    rejected: int
    failures: tuple[Failure, ...]
    warnings: tuple[str, ...]
    cancelled: bool
    report: Path | None
    settings: Settings
    notices: tuple[str, ...] = ()

    @classmethod
    def before_any(cls, settings: Settings) -> Self:
        """Give that of a batch that was cancelled before it came to any micrograph."""
        return cls(0, 0, 0, 0, (), (), cancelled=True, report=None, settings=settings)

    @property
    def sentence(self) -> str:
        """The counts, for people."""
        text = (
            f"{counted(self.picks, 'pick')} in {counted(self.picked + self.reused, 'micrograph')}"
        )
        if self.reused:
            text += f" ({self.reused:,} already done)"
        for number, what in (self.rejected, "rejected"), (len(self.failures), "failed"):
            if number:
                text += f"; {number:,} {what}"
        return f"Cancelled after {text}; run it again to go on." if self.cancelled else f"{text}."


def counted(number: int, noun: str) -> str:
    """Give "1 pick" or "1,200 picks"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
