"""Topaz: one tab-separated table of centres for all micrographs."""

import csv
from io import StringIO

from napari_percopick.io.coordinates import spreadsheet
from napari_percopick.io.coordinates.model import Format, Picked, whole_pixels


def _rows(picked: Picked, box_size: int) -> str:
    lines = StringIO()
    # The key is the bare name that Topaz wants, with a folder only to tell equal names apart.
    csv.writer(lines, delimiter="\t", lineterminator="\n").writerows(
        (picked.source.key, x, y, f"{score:.4f}") for x, y, score in whole_pixels(picked.picks)
    )
    return lines.getvalue()


FORMAT = Format(
    title="Topaz",
    suffix=".txt",
    flipped=(),
    applies_orientation=True,
    header="image_name\tx_coord\ty_coord\tscore\n",
    rows=_rows,
    read=spreadsheet.FORMAT.read,
    table="topaz_particles.txt",
)
