"""The table of the objects of many micrographs, with tabs between its columns."""

from collections.abc import Iterable, Iterator
from itertools import count

from napari_percopick.core.filaments import Segments
from napari_percopick.io.coordinates import Picked, spreadsheet
from napari_percopick.io.text import csv_row, encode


def objects_table(all_picked: Iterable[Picked], delimiter: str = "\t") -> Iterator[bytes]:
    """Give the rows of our CSV, each after its micrograph and its number in the label image."""
    yield encode(f"micrograph,label,{spreadsheet.FORMAT.header}".replace(",", delimiter))
    for picked in all_picked:
        name = csv_row([picked.source.name], delimiter)[:-1]
        rows = spreadsheet.rows_of(picked, 0).splitlines(keepends=True)
        picks = picked.picks
        labels = picks.filaments.tolist() if isinstance(picks, Segments) else count(1)
        pairs = zip(labels, rows, strict=False)
        lines = (f",{label},{row}".replace(",", delimiter) for label, row in pairs)
        yield b"".join(name + line.encode() for line in lines)
