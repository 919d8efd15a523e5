"""cryoSPARC: one STAR file in RELION's convention out, and ``.cs`` locations in."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from napari_percopick.core.filaments import Segments
from napari_percopick.core.picks import Picks
from napari_percopick.io import star
from napari_percopick.io.coordinates import relion
from napari_percopick.io.coordinates.model import Found, Helical, Picked, whole_pixels
from napari_percopick.io.coordinates.tubes import in_order, on_filaments
from napari_percopick.io.reading import UnreadableError

# Each class of a 3D classification adds fields, and 20 pass NumPy's own limit.
_MOST_HEADER_BYTES = 2**22
_FRACTIONS = ("location/center_y_frac", "location/center_x_frac")
_FILAMENT, _TRACK = "filament/filament_uid", "filament/position_A"
_SHAPE, _NAME, _SCORE = (
    "location/micrograph_shape",
    "location/micrograph_path",
    "pick_stats/ncc_score",
)


def _rows(picked: Picked, box_size: int) -> str:
    name = star.quote(picked.source.name)
    return "".join(f"{name} {x} {y} {score:.4f}\n" for x, y, score in whole_pixels(picked.picks))


def _segments(segments: Segments, picked: Picked, box_size: int) -> str:
    name = star.quote(picked.source.name)
    return "".join(f"{name} {line}" for line in relion.segment_lines(segments, picked))


def _read_cs(path: Path) -> Found:
    with path.open("rb") as file:
        if not file.read(6).startswith(b"\x93NUMPY"):
            raise UnreadableError("it is not a cryoSPARC data set in the uncompressed NumPy form")
    data = np.load(path, mmap_mode="r", max_header_size=_MOST_HEADER_BYTES)
    fields = data.dtype.names or ()
    if not {*_FRACTIONS, _SHAPE}.issubset(fields):
        raise UnreadableError(
            "it has no particle locations, which are often in the job's passthrough .cs file"
        )
    fractions = np.column_stack([data[field] for field in _FRACTIONS])
    if not np.isfinite(fractions).all():
        raise UnreadableError("some of its locations are not numbers")
    found = Found(
        Picks.at(fractions, scores=data[_SCORE] if _SCORE in fields else 0),
        [os.fsdecode(name) for name in data[_NAME]] if _NAME in fields else None,
        np.array(data[_SHAPE]),
    )
    if _FILAMENT not in fields:
        return found
    numbers = np.unique(data[_FILAMENT], return_inverse=True)[1] + 1
    tracks = data[_TRACK] if _TRACK in fields else np.zeros(len(data))
    return in_order(replace(found, picks=on_filaments(found.picks, numbers)), tracks)


FORMAT = replace(
    relion.FORMAT,
    title="cryoSPARC",
    unknown=("TIFF", "PNG", "JPEG", "DM"),
    header=star.loop_header("particles", "rlnMicrographName", *relion.COLUMNS),
    rows=_rows,
    read=_read_cs,
    helical=Helical(
        star.loop_header(
            "particles", "rlnMicrographName", *relion.COLUMNS, *relion.HELICAL_COLUMNS
        ),
        _segments,
    ),
    ending="",
    table="cryosparc_particles.star",
)
