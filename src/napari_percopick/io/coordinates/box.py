"""EMAN ``.box``: the corner and size of each box, with no header."""

from pathlib import Path

import numpy as np

from napari_percopick.core.picks import Array, Picks
from napari_percopick.io.coordinates.model import (
    FILAMENTS,
    Format,
    Found,
    Picked,
    centres_in,
    whole_pixels,
)
from napari_percopick.io.reading import UnreadableError
from napari_percopick.io.table import Table
from napari_percopick.io.text import read_text

# cbox has the same columns under the same names.
COLUMNS = ["coordinatex", "coordinatey", "width", "height", "confidence"]


def read_headerless(text: str) -> Table:
    """Read lines of x, y, width, height and perhaps a score."""
    if "#helix" in text:
        raise UnreadableError(FILAMENTS)
    table = Table([])
    for number, line in enumerate(text.split("\n"), 1):
        if cells := line.partition("#")[0].split():
            table.header = table.header or COLUMNS[: max(4, len(cells))]
            table.add(number, cells[: len(COLUMNS)])
    table.header = table.header or COLUMNS
    return table


def box_centres(table: Table) -> Array:
    """Give the (row, column) centres of boxes that are listed by their corners."""
    centres: Array = centres_in(table, *COLUMNS[:2]) + centres_in(table, *COLUMNS[2:4]) / 2
    return centres


def _rows(picked: Picked, size: int) -> str:
    corners = ((x - size // 2, y - size // 2) for x, y, _ in whole_pixels(picked.picks))
    return "".join(f"{x}\t{y}\t{size}\t{size}\n" for x, y in corners)


def _read(path: Path) -> Found:
    table = read_headerless(read_text(path))
    scores = table.numbers("confidence", default=0)
    # EMAN's own fifth column is a code: -1 and -2 for a helix's ends, and -3 for a particle.
    if set(scores) == {-1, -2}:
        raise UnreadableError(FILAMENTS)
    return Found(Picks.at(box_centres(table), scores=0 if np.all(scores == -3) else scores))


FORMAT = Format(
    title="EMAN box",
    suffix=".box",
    flipped=("TIFF", "PNG", "JPEG", "DM"),
    header="",
    rows=_rows,
    read=_read,
)
