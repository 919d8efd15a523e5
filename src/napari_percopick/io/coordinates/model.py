"""What the coordinate formats have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from napari_percopick.core.filaments import Segments
from napari_percopick.core.picks import Array, Picks
from napari_percopick.io.images.orientation import Orientation
from napari_percopick.io.inputs import Source
from napari_percopick.io.reading import UnreadableError
from napari_percopick.io.table import Table


@dataclass(frozen=True)
class Picked:
    """A micrograph of `shape` (rows, columns), with picks of `diameter` unbinned pixels.

    Without an `orientation`, the image's own is read when a format needs it. `labels` is the
    label image as a TIFF file, if one was made.
    """

    source: Source
    shape: tuple[int, int]
    picks: Picks
    diameter: float
    orientation: Orientation | None = None
    labels: bytes = b""


@dataclass(frozen=True)
class Found:
    """A file's picks with y as the tool has it, and each one's micrograph if the file says.

    With `shapes`, the centres are fractions of those (rows, columns). With `may_be_ends`, nothing
    tells them from the start and end points of filaments.
    """

    picks: Picks
    names: list[str] | None = None
    shapes: Array | None = None
    warnings: tuple[str, ...] = ()
    may_be_ends: bool = False


class Helical(NamedTuple):
    """A format's `header` and `rows` for the segments of filaments."""

    header: str
    rows: Callable[[Segments, Picked, int], str]


@dataclass(frozen=True)
class Format:
    """A coordinate format.

    Attributes
    ----------
    title, suffix : str
        For menus and file dialogs.
    flipped : tuple of str
        The image containers whose rows the tool counts from the bottom.
    header : str
    rows : callable or None
        Gives the lines for a micrograph whose y is already the tool's, and a box size. It is None
        if the format holds only filaments.
    read : callable
    table : str or None
        The one file for all micrographs, if the format does not have a file for each.
    unknown : tuple of str
        The containers for which `flipped` is only a guess.
    applies_orientation : bool
        Whether the tool turns a TIFF image as its Orientation tag asks.
    helical : Helical or None
        Without it, segments are written as particles.
    ending : str
        What a file's name has between the micrograph's and the suffix, by RELION's rule for paths.
    """

    title: str
    suffix: str
    flipped: tuple[str, ...]
    header: str
    rows: Callable[[Picked, int], str] | None
    read: Callable[[Path], Found]
    table: str | None = None
    unknown: tuple[str, ...] = ()
    applies_orientation: bool = False
    helical: Helical | None = None
    ending: str = ""


def whole_pixels(picks: Picks) -> list[tuple[int, int, float]]:
    """Give (x, y, score), rounded here because RELION would truncate."""
    y, x = np.rint(picks.centres).astype(int).T.tolist()
    return list(zip(x, y, picks.scores.tolist(), strict=True))


def centres_in(table: Table, x: str, y: str) -> Array:
    """Give two columns as (row, column) pairs."""
    return np.column_stack([table.numbers(y), table.numbers(x)])


def classes_in(table: Table, column: str) -> Array:
    """Give class numbers, with 0 for whatever is none, such as RELION's -999."""
    numbers = table.optional_numbers(column)
    return np.where((numbers > 0) & (numbers < 2**31) & (numbers % 1 == 0), numbers, 0)


def refuse_slices(table: Table, *columns: str) -> None:
    """Refuse picks that differ in any of `columns`, which index a third axis."""
    if any(len(np.unique(table.numbers(column, default=0))) > 1 for column in columns):
        raise UnreadableError("its picks lie on several slices of a tomogram or stack")
