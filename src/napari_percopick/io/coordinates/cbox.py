"""crYOLO ``.cbox``: box corners with a confidence, in STAR syntax or the older headerless form."""

from pathlib import Path

import numpy as np

from napari_percopick.core.picks import Picks
from napari_percopick.io import star
from napari_percopick.io.coordinates import box
from napari_percopick.io.coordinates.model import FILAMENTS, Format, Found, Picked, refuse_slices
from napari_percopick.io.reading import UnreadableError
from napari_percopick.io.text import read_text

# The score whose confidence is one half; a score of 3 then passes crYOLO's usual cut of 0.3.
_HALF_CONFIDENCE = 5.0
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


def _read(path: Path) -> Found:
    text = read_text(path)
    tables = star.read_tables(text)
    table = star.table_with(tables, "CoordinateX") if tables else box.read_headerless(text)
    if (table.numbers("filamentid", default=-1) >= 0).any():
        raise UnreadableError(FILAMENTS)
    refuse_slices(table, "CoordinateZ")
    scores = table.numbers("Confidence", default=0)
    return Found(Picks.at(box.box_centres(table), scores=scores, manual=scores == 1))


FORMAT = Format(
    title="crYOLO cbox",
    suffix=".cbox",
    flipped=("TIFF", "PNG", "JPEG"),
    unknown=("DM",),
    header="data_global\n\n_cbox_format_version 1.0\n" + star.loop_header("cryolo", *_COLUMNS),
    rows=_rows,
    read=_read,
)
