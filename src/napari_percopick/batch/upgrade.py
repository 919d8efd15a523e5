"""Completing the records of 0.1 and 0.2, which lack the micrograph's name, from their tables."""

import csv
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from napari_percopick.batch.file_names import SUMMARY
from napari_percopick.batch.record import Origin
from napari_percopick.core.errors import PercopickError
from napari_percopick.io.coordinates import relion
from napari_percopick.io.coordinates.optics import MICROGRAPHS_STAR
from napari_percopick.io.images import read_orientation
from napari_percopick.io.inputs import Source, name_within
from napari_percopick.io.inputs.micrographs_star import listed_in
from napari_percopick.io.text import as_file_name, read_text


def upgraded(origins: Mapping[str, Origin], out: Path) -> dict[str, Origin]:
    """Complete those `origins` that have no name, and whose picks the folder still holds."""
    old = {entry: origin for entry, origin in origins.items() if not origin.source.name}
    if not old:
        return {}
    listed, sizes = set(rows_of_summary(out)), _pixel_sizes(out)
    # The names are relative to the run's working directory, which need not be this run's.
    spelt = (each for origin in old.values() for each in _spellings(origin.source.path).items())
    project = next((folder for folder, name in spelt if name in listed), Path.cwd())
    named = {entry: _named(origin, listed, project) for entry, origin in old.items()}
    # Those releases kept the record when they removed a micrograph's files. So one without files
    # counts only if it was picked like one that is in the tables without any.
    current = {o.choices for o in named.values() if o.source.name in listed and not o.files}
    unfinished = not listed and not any(origin.files for origin in origins.values())
    return {
        entry: replace(origin, pixel_size=sizes.get(origin.source.name))
        for entry, origin in named.items()
        if origin.files or origin.choices in current or unfinished
    }


def _named(origin: Origin, listed: set[str], project: Path) -> Origin:
    source = origin.source
    stars = [file for file in origin.files if file.endswith(".star")]
    names = [name_within(source.path, project), *_spellings(source.path).values()]
    names.sort(key=lambda name: name not in listed)
    fitting = (n for n in names if relion.coordinate_path(replace(source, name=n)) in stars)
    keys = (file.rpartition(".")[0] for file in origin.files if file not in stars)
    source = Source(source.path, next(fitting, names[0]), next(keys, source.key))
    with suppress(PercopickError):
        origin = replace(origin, orientation=read_orientation(source.path))
    return replace(origin, source=source)


def _spellings(path: Path) -> dict[Path, str]:
    """Give the name that a run in each folder above the micrograph would have used."""
    return {folder: path.relative_to(folder).as_posix() for folder in reversed(path.parents)}


def rows_of_summary(out: Path) -> dict[str, list[str]]:
    """Give the rows of a folder's summary, if it has one, by the micrographs' names."""
    with suppress(PercopickError, csv.Error):
        rows = csv.reader(read_text(out / SUMMARY).splitlines(keepends=True)[1:], delimiter="\t")
        return {as_file_name(row[0]).removeprefix("./"): row for row in rows if row}
    return {}


def _pixel_sizes(out: Path) -> dict[str, float | None]:
    with suppress(PercopickError):
        return {each.name: each.optics.pixel_size for each in listed_in(out / MICROGRAPHS_STAR)}
    return {}
