"""RELION: a STAR file for each micrograph, and the files that tie them to a project."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path, PurePath

import numpy as np

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.filaments import Segments
from napari_percopick.core.picks import Picks
from napari_percopick.io import star
from napari_percopick.io.coordinates.model import (
    Format,
    Found,
    Helical,
    Picked,
    centres_in,
    classes_in,
    refuse_slices,
    whole_pixels,
)
from napari_percopick.io.coordinates.optics import MICROGRAPHS_STAR, micrographs_text
from napari_percopick.io.coordinates.tubes import in_order, on_filaments, tubes_of
from napari_percopick.io.images import image_stem
from napari_percopick.io.inputs import Optics, Source, name_within
from napari_percopick.io.output import OutputFolder
from napari_percopick.io.reading import UnreadableError
from napari_percopick.io.text import encode, read_text

LIST_FILE = "autopick.star"
SUFFIX_FILE = "coords_suffix_autopick.star"
PROJECT_FILES = (LIST_FILE, SUFFIX_FILE, MICROGRAPHS_STAR)
# What a picking job leaves beside the coordinates.
JOB_FILES = re.compile(
    r"(summary|job|continue_job|.*_pipeline|coords_suffix.*|(auto|manual)pick|micrographs_selected"
    r"|RELION_OUTPUT_NODES|percopick_classes)\.star|note\.txt"
)
_UNSET = -999
_START_END = re.compile(r"start[-_ ]?end(?![a-z])", re.IGNORECASE)  # as in crYOLO's STAR_START_END
_START_END_OPTION = re.compile(r"""(do_startend|Pick start-end coord.*==)[\s"']+Yes""")
_JOB_DEPTH = 6  # of a coordinate file within its job's folder


def after_job(name: str) -> str:
    """Drop everything up to a job's folder, as RELION does to find a micrograph's picks.

    >>> after_job("MotionCorr/job002/Movies/a.mrc"), after_job("job002/a.mrc")
    ('Movies/a.mrc', 'a.mrc')
    """
    return re.sub(r"^(.+?/)?job\d{3}[^/]*(/|$)", "", name)


def coordinate_path(source: Source, ending: str = "_autopick") -> str:
    """Give the path, within the output folder, at which RELION looks for a micrograph's picks."""
    name = PurePath(after_job(source.name))
    folders = [part for part in name.parent.parts if part not in (name.anchor, "..")]
    return "/".join([*folders, f"{image_stem(source.name)}{ending}.star"])


def write_project_files(
    folder: OutputFolder,
    sources: list[Source],
    micrographs_star: Path | None,
    optics: Optics,
    *,
    lists_all: bool,
) -> None:
    """Write the list that RELION 4 and 5 take and the suffix file that 3.1 takes."""
    project = project_of(sources)
    if micrographs_star is None or micrographs_star.name != MICROGRAPHS_STAR:
        if micrographs_star and lists_all:
            folder.remove(MICROGRAPHS_STAR)  # left by an earlier run
        else:
            folder.write(MICROGRAPHS_STAR, map(encode, micrographs_text(sources, optics)))
    micrographs_star = micrographs_star or folder.folder / MICROGRAPHS_STAR
    out = PurePath(name_within(folder.folder / LIST_FILE, project)).parent
    header = star.loop_header("coordinate_files", "rlnMicrographName", "rlnMicrographCoordinates")
    rows = (
        f"{star.quote(source.name)} {star.quote((out / coordinate_path(source)).as_posix())}\n"
        for source in sources
    )
    folder.write(LIST_FILE, encode(header + "".join(rows)))
    folder.write(SUFFIX_FILE, encode(name_within(micrographs_star, project) + "\n"))


def project_of(sources: Iterable[Source]) -> Path:
    """Give the folder that the names are relative to, if possible by a micrograph that is there."""
    for source in sorted(sources, key=lambda source: not source.path.exists()):
        name, path = PurePath(source.name), source.path.absolute()
        if not name.anchor and path.parts[-len(name.parts) :] == name.parts:
            return path.parents[len(name.parts) - 1]
    return Path.cwd()


def _rows(picked: Picked, box_size: int) -> str:
    picks = picked.picks
    psis = 180 - (180 - picks.angles) % 360  # RELION's run from -180 to 180
    rows = zip(whole_pixels(picks), picks.classes.tolist(), psis.tolist(), strict=True)
    return "".join(f"{x} {y} {score:.4f} {n} {psi:.1f}\n" for (x, y, score), n, psi in rows)


def segment_lines(segments: Segments, picked: Picked) -> list[str]:
    """Give the cells of `COLUMNS` and `HELICAL_COLUMNS`. An unknown pixel size counts as 1 Å."""
    psis = 180 - (180 - segments.angles) % 360
    tracks = segments.track_lengths * (picked.source.optics.pixel_size or 1)
    rows = zip(whole_pixels(segments), segments.filaments, psis, tracks, strict=True)
    return [
        f"{x} {y} {score:.4f} {tube} 90.0 {psi:.2f} {track:.2f} 0.5\n"
        for (x, y, score), tube, psi, track in rows
    ]


def _ends(segments: Segments, picked: Picked, box_size: int) -> str:
    return "".join("{} {}\n{} {}\n".format(*tube) for tube in tubes_of(segments, picked.diameter))


def _read(path: Path) -> Found:
    text = read_text(path)
    tables = star.read_tables(text)
    if not tables and not re.search(r"(?m)^[ \t]*(?!#|data_)\S", text):
        return Found(Picks.at([]))  # as RELION leaves it for a micrograph with no picks
    if any("rlnmicrographcoordinates" in table.header for table in tables):
        raise UnreadableError("it only lists coordinate files, so open one of those")
    table = star.table_with(tables, "rlnCoordinateX")
    refuse_slices(table, "rlnCoordinateZ")
    scores = table.numbers("rlnAutopickFigureOfMerit", default=0)
    scores[scores == _UNSET] = 0
    centres = centres_in(table, "rlnCoordinateX", "rlnCoordinateY")
    psis = table.optional_numbers("rlnAnglePsi")
    picks = Picks.at(
        centres,
        scores=scores,
        classes=classes_in(table, "rlnClassNumber"),
        angles=np.where(psis == _UNSET, 0, psis % 360),
    )
    names = table.texts("rlnMicrographName")
    if (tubes := classes_in(table, "rlnHelicalTubeID")).any() or (
        not len(picks) and "rlnhelicaltubeid" in table.header
    ):
        priors = table.numbers("rlnAnglePsiPrior", default=_UNSET)
        segments = on_filaments(picks, tubes, np.where(priors == _UNSET, np.nan, priors % 360))
        tracks = table.numbers("rlnHelicalTrackLengthAngst", "rlnHelicalTrackLength", default=0)
        return in_order(Found(segments, names), tracks)
    warnings = tuple(_on_filament_ends(path)) if len(picks) else ()
    # Autopicking gives scores, and extraction gives names, but neither gives start and end points.
    return Found(picks, names, warnings=warnings, may_be_ends=not names and not scores.any())


def _on_filament_ends(path: Path) -> Iterator[str]:
    """Nothing in a file of start and end points tells it from particles, but its folder may."""
    path = path.absolute()
    named = (each for each in (path.parent, path) if _START_END.search(each.name))
    jobs = (folder for folder in path.parents[:_JOB_DEPTH] if _picked_ends(folder))
    if place := next(chain(named, jobs), None):
        yield (
            f"{place} seems to hold the start and end points of filaments. "
            "Unless the method traces filaments, they are read as particles, two for each."
        )


def _picked_ends(job: Path) -> bool:
    """Read a Manual picking job's options, as RELION keeps them from 3.1 on and before."""
    for name in "job.star", "run.job":
        with suppress(PercopickError, OSError):
            if (job / name).is_file() and _START_END_OPTION.search(read_text(job / name)):
                return True
    return False


COLUMNS = ("rlnCoordinateX", "rlnCoordinateY", "rlnAutopickFigureOfMerit")
HELICAL_COLUMNS = (
    *("rlnHelicalTubeID", "rlnAngleTiltPrior", "rlnAnglePsiPrior"),
    *("rlnHelicalTrackLengthAngst", "rlnAnglePsiFlipRatio"),
)
FORMAT = Format(
    title="RELION",
    suffix=".star",
    flipped=("TIFF",),
    header=star.loop_header("", *COLUMNS, "rlnClassNumber", "rlnAnglePsi"),
    rows=_rows,
    read=_read,
    helical=Helical(
        star.loop_header("", *COLUMNS, *HELICAL_COLUMNS),
        lambda segments, picked, _: "".join(segment_lines(segments, picked)),
    ),
    ending="_autopick",
)
_ENDS_HEADER = star.loop_header("", "rlnCoordinateX", "rlnCoordinateY")
START_END = replace(
    FORMAT,
    title="RELION start and end",
    header=_ENDS_HEADER,
    rows=None,
    helical=Helical(_ENDS_HEADER, _ends),
    ending="_startend",
)
