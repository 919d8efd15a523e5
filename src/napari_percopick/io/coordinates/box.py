"""EMAN ``.box``: the corner and size of each box, with no header."""

from pathlib import Path

import numpy as np

from napari_percopick.core.filaments import Segments
from napari_percopick.core.picks import Array, Picks
from napari_percopick.io.coordinates.model import (
    Format,
    Found,
    Helical,
    Picked,
    centres_in,
    whole_pixels,
)
from napari_percopick.io.coordinates.tubes import as_tubes, on_filaments, tubes_of
from napari_percopick.io.reading import UnreadableError
from napari_percopick.io.table import Table
from napari_percopick.io.text import read_text

# cbox has the same columns under the same names.
COLUMNS = ["coordinatex", "coordinatey", "width", "height", "confidence"]


def read_headerless(text: str) -> Table:
    """Read lines of x, y, width, height and perhaps a score."""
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


def _helices(segments: Segments, picked: Picked, size: int) -> str:
    return "".join(
        f"{x - size // 2}\t{y - size // 2}\t{size}\t{size}\t{code}\n"
        for x1, y1, x2, y2 in tubes_of(segments, picked.diameter)
        for x, y, code in ((x1, y1, -1), (x2, y2, -2))
    )


def _read_segmented(text: str) -> Segments:
    """Read SPARX's and crYOLO's form: a line of ``#helix``, and then the segments' centres."""
    table, numbers, helix = Table(COLUMNS[:2]), [], 0
    for number, line in enumerate(text.split("\n"), 1):
        helix += "#helix" in line
        if cells := line.partition("#")[0].strip('" \t\r').split():
            if len(cells) != 2:
                raise UnreadableError(f"line {number} is not the x and y of a helix's segment")
            table.add(number, cells)
            numbers.append(max(helix, 1))
    return on_filaments(Picks.at(centres_in(table, *COLUMNS[:2])), numbers)


def _read(path: Path) -> Found:
    if "#helix" in (text := read_text(path)):
        return Found(_read_segmented(text))
    table = read_headerless(text)
    scores = table.numbers("confidence", default=0)
    # EMAN's own fifth column is a code: -1 and -2 for a helix's ends, and -3 for a particle.
    if set(scores) == {-1, -2}:
        if (scores != np.resize([-1, -2], len(scores))).any():
            raise UnreadableError("its starts and ends of helices (-1 and -2) do not take turns")
        return Found(as_tubes(Picks.at(box_centres(table))))
    return Found(Picks.at(box_centres(table), scores=0 if np.all(scores == -3) else scores))


FORMAT = Format(
    title="EMAN box",
    suffix=".box",
    flipped=("TIFF", "PNG", "JPEG", "DM"),
    header="",
    rows=_rows,
    read=_read,
    helical=Helical("", _helices),
)
