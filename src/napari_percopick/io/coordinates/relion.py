"""RELION: a STAR file for each micrograph, and the files that tie them to a project."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePath

from napari_percopick.errors import PercopickError
from napari_percopick.io import star
from napari_percopick.io.coordinates.model import (
    FILAMENTS,
    Format,
    Found,
    Picked,
    centres_in,
    refuse_slices,
    whole_pixels,
)
from napari_percopick.io.images import image_kind, image_stem, read_pixel_size
from napari_percopick.io.inputs import Source, name_within
from napari_percopick.io.output import OutputFolder
from napari_percopick.io.reading import UnreadableError
from napari_percopick.io.text import encode, read_text
from napari_percopick.picks import Picks

_LIST = "autopick.star"
_SUFFIX_FILE = "coords_suffix_autopick.star"
_MICROGRAPHS = "percopick_micrographs.star"
PROJECT_FILES = (_LIST, _SUFFIX_FILE, _MICROGRAPHS)
_UNSET = -999


def coordinate_path(source: Source) -> str:
    """Give the path, within the output folder, at which RELION looks for a micrograph's picks."""
    name = PurePath(re.sub(r"^.+?/job\d{3}[^/]*/", "", source.name))
    folders = [part for part in name.parent.parts if part not in (name.anchor, "..")]
    return "/".join([*folders, f"{image_stem(source.name)}_autopick.star"])


def write_project_files(
    folder: OutputFolder,
    sources: list[Source],
    micrographs_star: Path | None,
    pixel_size: float | None,
) -> None:
    """Write the list that RELION 4 and 5 take and the suffix file that 3.1 takes."""
    project = _project(sources)
    if micrographs_star is None:
        folder.write(_MICROGRAPHS, map(encode, _micrographs(sources, pixel_size)))
        micrographs_star = folder.folder / _MICROGRAPHS
    elif micrographs_star.name != _MICROGRAPHS:
        folder.remove(_MICROGRAPHS)  # left by an earlier run
    out = PurePath(name_within(folder.folder / _LIST, project)).parent
    header = star.loop_header("coordinate_files", "rlnMicrographName", "rlnMicrographCoordinates")
    rows = (
        f"{star.quote(source.name)} {star.quote((out / coordinate_path(source)).as_posix())}\n"
        for source in sources
    )
    folder.write(_LIST, encode(header + "".join(rows)))
    folder.write(_SUFFIX_FILE, encode(name_within(micrographs_star, project) + "\n"))


def _project(sources: Iterable[Source]) -> Path:
    """The folder that the micrographs' names are relative to."""
    for source in sources:
        name, path = PurePath(source.name), source.path.absolute()
        if not name.anchor and path.parts[-len(name.parts) :] == name.parts:
            return path.parents[len(name.parts) - 1]
    return Path.cwd()


def _micrographs(sources: list[Source], pixel_size: float | None) -> Iterator[str]:
    sizes = [pixel_size or _pixel_size(source.path) for source in sources]
    groups = {size: number for number, size in enumerate(dict.fromkeys(sizes), 1)}
    # RELION refuses a file without these columns, so what is not known stands as 0.
    yield "# A value of 0 is unknown: fill it in before CTF estimation or refinement.\n"
    yield star.loop_header(
        "optics",
        "rlnOpticsGroupName",
        "rlnOpticsGroup",
        "rlnMicrographPixelSize",
        "rlnVoltage",
        "rlnSphericalAberration",
    )
    yield from (f"opticsGroup{number} {number} {size} 0 0\n" for size, number in groups.items())
    yield star.loop_header("micrographs", "rlnMicrographName", "rlnOpticsGroup")
    for source, size in zip(sources, sizes, strict=True):
        yield f"{star.quote(source.name)} {groups[size]}\n"


def _pixel_size(path: Path) -> float:
    with suppress(PercopickError):  # the image may have gone since it was picked
        if image_kind(path) in ("MRC", "TIFF"):
            return read_pixel_size(path) or 0
    return 0


def _rows(picked: Picked, box_size: int) -> str:
    return "".join(f"{x} {y} {score:.4f} 0 0\n" for x, y, score in whole_pixels(picked.picks))


def _read(path: Path) -> Found:
    tables = star.read_tables(read_text(path))
    if any("rlnmicrographcoordinates" in table.header for table in tables):
        raise UnreadableError("it only lists coordinate files, so open one of those")
    table = star.table_with(tables, "rlnCoordinateX")
    if table.numbers("rlnHelicalTubeID", default=0).any():
        raise UnreadableError(FILAMENTS)
    refuse_slices(table, "rlnCoordinateZ")
    scores = table.numbers("rlnAutopickFigureOfMerit", default=0)
    scores[scores == _UNSET] = 0
    centres = centres_in(table, "rlnCoordinateX", "rlnCoordinateY")
    return Found(Picks.at(centres, scores=scores), table.texts("rlnMicrographName"))


COLUMNS = ("rlnCoordinateX", "rlnCoordinateY", "rlnAutopickFigureOfMerit")
FORMAT = Format(
    title="RELION",
    suffix=".star",
    flipped=("TIFF",),
    header=star.loop_header("", *COLUMNS, "rlnClassNumber", "rlnAnglePsi"),
    rows=_rows,
    read=_read,
)
