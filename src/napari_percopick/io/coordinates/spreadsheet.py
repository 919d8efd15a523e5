"""CSV: our own, napari's, and either after a spreadsheet has saved it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from napari_percopick.core.filaments import Segments
from napari_percopick.core.measurements import MEASUREMENTS
from napari_percopick.core.picks import Array, Picks
from napari_percopick.io.coordinates.model import (
    Format,
    Found,
    Helical,
    Picked,
    classes_in,
    refuse_slices,
)
from napari_percopick.io.reading import UnreadableError
from napari_percopick.io.table import Table, read_delimited
from napari_percopick.io.text import read_text
from napari_percopick.measuring.table import IN_NM, measurements_of

_X = ("x", "x_coord", "x-coordinate", "x_coordinate")
_Y = ("y", "y_coord", "y-coordinate", "y_coordinate")
_NAMES = ("image_name", "micrograph", "micrograph_name", "micrographs_filename")
_YES = {"1", "1.0", "1.00", "1,0", "1,00", "true", "yes", "wahr", "vrai", "verdadero"}
_NO = {"0", "0.0", "0.00", "0,0", "0,00", "false", "no", "falsch", "faux", "falso", "", "nan"}
_MEASURED = [*(name for name in MEASUREMENTS if name != "area"), *IN_NM]
_HEADER = ",".join(["x,y,score,area,cluster,manual,class,angle", *_MEASURED])


def rows_of(picked: Picked, box_size: int) -> str:
    """Give the lines of the columns that all picks have."""
    picks = picked.picks
    columns: tuple[Array, ...]
    columns = (*picks.centres.T[::-1], picks.scores, picks.areas, picks.clusters, picks.manual)
    table = measurements_of(picks, picked.source.optics.pixel_size)
    columns += (picks.classes, picks.angles, *(table[name] for name in _MEASURED))
    rows = zip(*(column.tolist() for column in columns), strict=True)
    line = "%.2f,%.2f,%.2f,%.2f,%d,%d,%d,%.1f" + ",%.6g" * len(_MEASURED) + "\n"
    return "".join(line % row for row in rows).replace("nan", "")  # which was not measured


def _segments(segments: Segments, picked: Picked, box_size: int) -> str:
    columns = segments.filaments, segments.track_lengths, segments.curvatures
    rows = zip(rows_of(picked, box_size).splitlines(), *columns, strict=True)
    return "".join("{},{},{:.2f},{:.2f}\n".format(*row) for row in rows)


def _read(path: Path) -> Found:
    table = read_delimited(read_text(path), {*_X, *_Y, "axis-0", "axis-1"})
    if table is None:
        raise UnreadableError("it has no header that names x and y columns")
    if "shape-type" in table.header:
        raise UnreadableError("it holds a napari Shapes layer and not points")
    # napari's axes win over features called x and y, which do not follow a moved point.
    axes = sorted(name for name in table.header if name.startswith("axis-"))
    refuse_slices(table, *axes[:-2])
    y, x = ((axes[-2],), (axes[-1],)) if len(axes) > 1 else (_Y, _X)
    picks = Picks.at(
        np.column_stack([table.numbers(*y), table.numbers(*x)]),
        scores=table.numbers("score", default=0),
        areas=table.numbers("area", default=0),
        clusters=table.numbers("cluster", default=0),
        manual=_manual(table) or False,
        classes=classes_in(table, "class"),
        angles=table.optional_numbers("angle") % 360,
        lengths=table.optional_numbers("length"),
        widths=table.optional_numbers("width"),
        directions=table.optional_numbers("direction") % 180,
        perimeters=table.optional_numbers("perimeter"),
        contrasts=table.optional_numbers("contrast"),
        on_edge=[cell.lower() in _YES for cell in table.texts("on_edge") or []] or False,
    )
    if "filament" in table.header and (numbers := classes_in(table, "filament")).all():
        has_tracks = "track_length" in table.header
        picks = Segments.of(
            picks if "angle" in table.header else replace(picks, angles=picks.angles * np.nan),
            numbers,
            table.optional_numbers("track_length") if has_tracks else np.nan,
            table.optional_numbers("curvature"),
        )
    return Found(picks, table.texts(*_NAMES))


def _manual(table: Table) -> list[bool]:
    cells = table.texts("manual") or []
    for cell, line in zip(cells, table.lines, strict=False):
        if cell.lower() not in _YES and cell.lower() not in _NO:
            raise UnreadableError(f"manual is {cell!r} on line {line}, where 0 or 1 is expected")
    return [cell.lower() in _YES for cell in cells]


FORMAT = Format(
    title="CSV",
    suffix=".csv",
    flipped=(),
    header=_HEADER + "\n",
    rows=rows_of,
    read=_read,
    helical=Helical(_HEADER + ",filament,track_length,curvature\n", _segments),
)
