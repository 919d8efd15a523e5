"""Reading a RELION micrographs STAR file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from napari_percopick.io import star
from napari_percopick.io.images import image_stem
from napari_percopick.io.inputs.names import absolute
from napari_percopick.io.inputs.source import Optics, Source
from napari_percopick.io.reading import UnreadableError, reading
from napari_percopick.io.table import Table
from napari_percopick.io.text import as_file_name, read_text

OPTICS_COLUMNS = {
    "pixel_size": "rlnMicrographPixelSize",
    "voltage": "rlnVoltage",
    "spherical_aberration": "rlnSphericalAberration",
    "amplitude_contrast": "rlnAmplitudeContrast",
}
_ANGSTROMS_IN_MICRON = 1e4


def listed_in(path: Path) -> list[Source]:
    """Give the file's micrographs, each with the values of its optics group."""
    with reading(path, "STAR"):
        tables = star.read_tables(read_text(path))
        table = star.table_with(tables, "rlnMicrographName")
        names = [as_file_name(name) for name in table.texts("rlnMicrographName") or ()]
        if not names:
            raise UnreadableError("it lists no micrographs")
        optics = dict(zip(names, _optics_of_micrographs(table, tables), strict=True))
        # The names are relative to the RELION project, which the file itself does not name.
        projects = [Path.cwd(), *absolute(path).parents]
        project = next(
            (folder for name in optics for folder in projects if (folder / name).exists()),
            projects[0],
        )
    return [
        Source(path=absolute(project / name), name=name, key=image_stem(name), optics=values)
        for name, values in optics.items()
    ]


def _optics_of_micrographs(micrographs: Table, tables: list[Table]) -> list[Optics]:
    columns = {column.lower() for column in OPTICS_COLUMNS.values()}
    others = (table for table in tables if table is not micrographs and table.rows)
    groups = next((table for table in others if columns.intersection(table.header)), None)
    if groups is None:  # before RELION 3.1, each row had its own values
        return list(_optics_in(micrographs))
    numbers = groups.numbers("rlnOpticsGroup", default=1).tolist()
    by_number = dict(zip(numbers, _optics_in(groups), strict=True))
    if len(by_number) < len(numbers):
        raise UnreadableError("two of its optics groups have the same number")
    wanted = micrographs.numbers("rlnOpticsGroup", default=0 if numbers[1:] else numbers[0])
    for number, line in zip(wanted, micrographs.lines, strict=True):
        if number not in by_number:
            raise UnreadableError(f"the micrograph on line {line} is in none of its optics groups")
    return [by_number[number] for number in wanted]


def _optics_in(table: Table) -> Iterator[Optics]:
    columns = {name: table.numbers(column, default=0) for name, column in OPTICS_COLUMNS.items()}
    detector = table.numbers("rlnDetectorPixelSize", default=0) * _ANGSTROMS_IN_MICRON
    magnification = table.numbers("rlnMagnification", default=0)
    # In a table of particles those two describe the extracted boxes, which are often rescaled.
    has_boxes = "rlnimagename" in table.header
    for row in range(len(table.rows)):
        known = {name: float(values[row]) for name, values in columns.items() if values[row] > 0}
        optics = Optics(**known)
        if not (optics.pixel_size or has_boxes) and min(detector[row], magnification[row]) > 0:
            optics = replace(optics, pixel_size=float(f"{detector[row] / magnification[row]:.6g}"))
        if optics.voltage and "rlnsphericalaberration" in table.header:  # 0 with a corrector
            optics = replace(optics, spherical_aberration=optics.spherical_aberration or 0.0)
        yield optics
