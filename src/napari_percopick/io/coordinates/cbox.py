"""crYOLO ``.cbox``: box corners with a confidence, in STAR syntax or the older headerless form."""

from pathlib import Path

import numpy as np

from napari_percopick.core.filaments import Segments
from napari_percopick.core.picks import Picks
from napari_percopick.io import star
from napari_percopick.io.coordinates import box
from napari_percopick.io.coordinates.model import Format, Found, Helical, Picked, refuse_slices
from napari_percopick.io.coordinates.tubes import on_filaments
from napari_percopick.io.text import read_text

# The score whose confidence is one half; a score of 3 then passes crYOLO's usual cut of 0.3.
_HALF_CONFIDENCE = 5.0
_GLOBAL = "data_global\n\n_cbox_format_version 1.0\n"
_COLUMNS = (
    *("CoordinateX", "CoordinateY", "CoordinateZ", "Width", "Height", "Depth"),
    *("EstWidth", "EstHeight", "Confidence", "NumBoxes", "Angle"),
)


def _rows(picked: Picked, size: int) -> str:
    picks, diameter = picked.picks, f"{picked.diameter:.1f}"
    scores = picks.scores.clip(0)
    confidences = np.where(picks.manual, 1, (scores / (scores + _HALF_CONFIDENCE)).clip(0, 0.9999))
    return "".join(
        f"{x:.2f} {y:.2f} <NA> {size}.0 {size}.0 <NA> {diameter} {diameter} {c:.4f} <NA> <NA>\n"
        for (y, x), c in zip(picks.centres - size / 2, confidences, strict=True)
    )


def _filaments(segments: Segments, picked: Picked, size: int) -> str:
    """crYOLO counts filaments from 0. The second block has centres, where the first has corners."""
    numbers = segments.filaments - 1
    boxes = zip(_rows(picked, size).splitlines(), numbers, strict=True)
    vertices = zip(segments.centres, numbers, strict=True)
    return (
        "".join(f"{line} {number}\n" for line, number in boxes)
        + star.loop_header("filament_vertices", *_COLUMNS[:2], "filamentid", "Width", "Height")
        + "".join(f"{x:.2f} {y:.2f} {number} {size}.0 {size}.0\n" for (y, x), number in vertices)
    )


def _read(path: Path) -> Found:
    text = read_text(path)
    tables = star.read_tables(text)
    table = star.table_with(tables, "CoordinateX") if tables else box.read_headerless(text)
    refuse_slices(table, "CoordinateZ")
    scores = table.numbers("Confidence", default=0)
    picks = Picks.at(box.box_centres(table), scores=scores, manual=scores == 1)
    numbers = table.numbers("filamentid", default=-1) + 1
    return Found(on_filaments(picks, numbers.clip(0, 2**31)) if (numbers > 0).any() else picks)


FORMAT = Format(
    title="crYOLO cbox",
    suffix=".cbox",
    flipped=("TIFF", "PNG", "JPEG"),
    unknown=("DM",),
    header=_GLOBAL + star.loop_header("cryolo", *_COLUMNS),
    rows=_rows,
    read=_read,
    helical=Helical(_GLOBAL + star.loop_header("cryolo", *_COLUMNS, "filamentid"), _filaments),
)
