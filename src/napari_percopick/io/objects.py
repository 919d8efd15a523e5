"""The table of the objects of many micrographs, with tabs between its columns."""

from collections.abc import Iterable, Iterator

from napari_percopick.io.coordinates import Picked, spreadsheet
from napari_percopick.io.text import csv_row, encode


def objects_table(all_picked: Iterable[Picked], delimiter: str = "\t") -> Iterator[bytes]:
    """Give the rows of our CSV, each after its micrograph and its number in the label image."""
    yield encode(f"micrograph,label,{spreadsheet.FORMAT.header}".replace(",", delimiter))
    for picked in all_picked:
        name = csv_row([picked.source.name], delimiter)[:-1]
        rows = spreadsheet.FORMAT.rows(picked, 0).splitlines(keepends=True)
        lines = (f",{label},{row}".replace(",", delimiter) for label, row in enumerate(rows, 1))
        yield b"".join(name + line.encode() for line in lines)
