"""Writing picks: one named file, or a data set into a folder."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from io import StringIO
from itertools import chain, count, islice
from pathlib import Path

import numpy as np

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.filaments import Segments, as_segments
from napari_percopick.core.picks import MANUAL_SCORE, Array
from napari_percopick.io import star
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.coordinates import relion
from napari_percopick.io.coordinates.formats import (
    FORMATS,
    LABELS,
    LABELS_SUFFIX,
    flipped,
    format_named,
    needs_flip,
    orientation_in,
    refuse_for_particles,
)
from napari_percopick.io.coordinates.model import Picked
from napari_percopick.io.inputs import Optics, Source
from napari_percopick.io.inputs.names import refuse_clashes
from napari_percopick.io.output import OutputFolder
from napari_percopick.io.text import encode

_MICROSCOPE_RANGES = {
    "voltage": (1, 3000, " kV"),
    "spherical_aberration": (0, 20, " mm"),
    "amplitude_contrast": (0, 1, ""),
}


@dataclass(frozen=True)
class ExportOptions:
    """What to write.

    Attributes
    ----------
    formats : tuple of str
        Any of `OUTPUTS`.
    box_size : int or None
        In unbinned pixels, even; None suggests one from the diameter.
    flip_y : bool or None
        None chooses by the image's container and the tool.
    voltage, spherical_aberration, amplitude_contrast : float or None
        The microscope's, in kV, mm and as a fraction, for the list of micrographs that RELION gets.
    """

    formats: tuple[str, ...] = ("relion",)
    box_size: int | None = None
    flip_y: bool | None = None
    voltage: float | None = None
    spherical_aberration: float | None = None
    amplitude_contrast: float | None = None

    def __post_init__(self) -> None:
        if not self.formats:
            raise PercopickError("At least one format must be named.")
        for name in self.formats:
            if name != LABELS:
                format_named(name)
        if self.box_size is not None and (self.box_size < 2 or self.box_size % 2):
            raise PercopickError(
                f"The box size must be an even number of pixels, 2 or more, not {self.box_size}."
            )
        for name, (low, high, unit) in _MICROSCOPE_RANGES.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise PercopickError(
                    f"The {name.replace('_', ' ')} must be from {low:g} to {high:g}{unit}, "
                    f"not {value:g}."
                )

    def optics(self) -> Optics:
        """Give the microscope's values."""
        return Optics(
            voltage=self.voltage,
            spherical_aberration=self.spherical_aberration,
            amplitude_contrast=self.amplitude_contrast,
        )


def suggest_box_size(diameter_px: float) -> int:
    """Give the first even size from 1.5 diameters up that has no prime factor above 7.

    >>> suggest_box_size(100), suggest_box_size(134)
    (150, 210)
    """
    least = max(1, math.ceil(0.75 * diameter_px))
    return 2 * next(n for n in count(least) if pow(2 * 3 * 5 * 7, n.bit_length(), n) == 0)


def write_picks(
    path: Path, picked: Picked, format: str, options: ExportOptions | None = None
) -> None:
    """Write one micrograph's picks to `path`, atomically, replacing any file there."""
    if not isinstance(picked.picks, Segments):
        refuse_for_particles([format])
    if format != "csv" and len(picked.picks) and not _on_image(picked).any():
        raise PercopickError(f"Cannot write {path}: none of the picks lie on the micrograph.")
    write_atomically(path, _encoded(format, [picked], options or ExportOptions()))


def write_csv_with(path: Path, picked: Picked, features: Mapping[str, Sequence[object]]) -> None:
    """Write our CSV, with a column for each of the `features` that it lacks or leaves empty."""
    lines = b"".join(_encoded("csv", [picked], ExportOptions())).decode().splitlines()
    columns: dict[str, Sequence[object]] = {
        name: cells for name, *cells in zip(*(line.split(",") for line in lines), strict=True)
    }
    for name, values in features.items():
        if not any(columns.get(name, ())):  # such as lengths in nm, or the user's own widths
            is_ours = name in columns
            columns[name] = ["" if is_ours and str(each) == "nan" else each for each in values]
    text = StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    write_atomically(path, encode(text.getvalue()))


class Exporter:
    """Writes a data set into a folder: `check`, then `write` for each micrograph, then `finish`."""

    def __init__(self, folder: OutputFolder, options: ExportOptions) -> None:
        self.folder = folder
        self.options = options
        tables = {name: FORMATS[name].table for name in options.formats if name != LABELS}
        self._tables = {name: table for name, table in tables.items() if table}

    def files(self, source: Source) -> list[str]:
        """List a micrograph's own files, within the folder."""
        return list(self._paths(source).values())

    def shared_files(self) -> list[str]:
        """List the files that cover the data set."""
        project_files = relion.PROJECT_FILES if "relion" in self.options.formats else ()
        return [*self._tables.values(), *project_files]

    def check(self, sources: Iterable[Source]) -> None:
        """Raise if outputs would clash with each other or with files that are not ours."""
        formats = self.options.formats
        outputs = [(path, "the list of all micrographs") for path in self.shared_files()]
        for source in sources:
            outputs += [(path, source.name) for path in self.files(source)]
            if "relion" in formats or "cryosparc" in formats:
                star.quote(source.name)  # refuses a name that STAR cannot hold
        refuse_clashes(outputs)
        for path, _ in outputs:
            self.folder.check(path)

    def write(self, picked: Picked) -> None:
        """Write a micrograph's own files, except those that are right already."""
        for name, path in self._paths(picked.source).items():
            if name == LABELS and not picked.labels:
                raise PercopickError(
                    f"{picked.source.name} has no label image: pick it again to get one."
                )
            pieces = [picked.labels] if name == LABELS else _encoded(name, [picked], self.options)
            content = b"".join(pieces)
            if not self.folder.holds(path, content):
                self.folder.write(path, content)

    def finish(
        self,
        all_picked: Callable[[], Iterable[Picked]],
        micrographs_star: Path | None = None,
        *,
        lists_all: bool = True,
    ) -> None:
        """Write the files that cover the data set, going through `all_picked()` once for each.

        `lists_all` says whether `micrographs_star` has every one of them.
        """
        for name, table in self._tables.items():
            self.folder.write(table, _encoded(name, all_picked(), self.options))
        if "relion" in self.options.formats:
            sources = [picked.source for picked in all_picked()]
            relion.write_project_files(
                self.folder, sources, micrographs_star, self.options.optics(), lists_all=lists_all
            )

    def _paths(self, source: Source) -> dict[str, str]:
        return {
            name: relion.coordinate_path(source, FORMATS[name].ending)
            if name != LABELS and FORMATS[name].ending
            else source.key + (LABELS_SUFFIX if name == LABELS else FORMATS[name].suffix)
            for name in self.options.formats
            if name not in self._tables
        }


def _encoded(name: str, all_picked: Iterable[Picked], options: ExportOptions) -> Iterator[bytes]:
    format = format_named(name)
    first = [*islice(all_picked := iter(all_picked), 1)]
    helical = format.helical if first and isinstance(first[0].picks, Segments) else None
    yield encode((helical or format).header)
    for picked in chain(first, all_picked):
        picks = picked.picks
        if not np.isfinite(picks.centres).all():
            raise PercopickError(f"A pick on {picked.source.name} has no finite position.")
        # RELION takes a NaN without complaint and then extracts the wrong particles.
        scores = np.nan_to_num(picks.scores, posinf=0, neginf=0)
        picks = replace(picks, scores=np.where(picks.manual, MANUAL_SCORE, scores))
        if name != "csv":  # one box off the image aborts a whole extraction
            picks = picks[_on_image(picked)]
        orientation = orientation_in(name, picked.source.path, picked.orientation)
        picks = replace(picks, centres=orientation.to_shown(picks.centres, picked.shape))
        if needs_flip(name, picked.source.path, options.flip_y):
            picks = flipped(picks, orientation.shown_shape(picked.shape)[0])
        size = options.box_size or suggest_box_size(picked.diameter)
        if helical:
            yield encode(helical.rows(as_segments(picks), replace(picked, picks=picks), size))
        elif format.rows:
            yield encode(format.rows(replace(picked, picks=picks), size))


def _on_image(picked: Picked) -> Array:
    centres = picked.picks.centres + 0.5
    return np.asarray(((centres >= 0) & (centres <= picked.shape)).all(axis=1))
