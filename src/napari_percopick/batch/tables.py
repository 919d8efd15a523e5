"""The files that cover the whole folder: its settings, tables, classes, summary and report."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from napari_percopick.batch.classes import RunClasses
from napari_percopick.batch.file_names import OBJECTS, REPORT, SETTINGS, SUMMARY
from napari_percopick.batch.folder_formats import Formats
from napari_percopick.batch.job import Job
from napari_percopick.batch.outcome import Failure
from napari_percopick.batch.report import Report
from napari_percopick.batch.store import Store
from napari_percopick.core.errors import PercopickError
from napari_percopick.io.coordinates import Picked, cautions, relion
from napari_percopick.io.coordinates.formats import refuse_for_particles
from napari_percopick.io.images import CLASS_STACK, CLASS_STAR
from napari_percopick.io.objects import objects_table
from napari_percopick.io.output import OutputFolder
from napari_percopick.io.project_file import Stored, encode_stored, read_stored
from napari_percopick.io.text import csv_row
from napari_percopick.picking.method import method_of

_ESTIMATES = ("background", "foreground", "threshold", "sigma", "score_cut")
_TABLES = SUMMARY, REPORT, OBJECTS, CLASS_STAR, CLASS_STACK


class Tables:
    """Call `check`, `write_settings` before the first picks, and at the end `write`.

    Their `rows` are a job for each micrograph to list, by its entry in the store.
    """

    def __init__(
        self,
        folder: OutputFolder,
        formats: Formats,
        store: Store,
        stored: Stored,
        settings_file: Path,
        micrographs_star: Path | None,
    ) -> None:
        self._folder, self._formats, self._store = folder, formats, store
        self._stored, self._micrographs_star = stored, micrographs_star
        self._settings_file = settings_file
        self._settings_name = self._name_settings()
        self._summary_holds = True

    def check(self) -> None:
        """Raise if a file that is not ours is in the way, or a format does not suit the method."""
        if not method_of(self._stored.settings).traces:
            refuse_for_particles(self._stored.export.formats)
        for name in filter(None, (*_TABLES, self._settings_name)):
            self._folder.check(name)

    def withdraw_summary(self) -> None:
        """Mark the folder as unfinished, before its picks or classes change."""
        if self._summary_holds:
            for name in _TABLES:
                self._folder.remove(name)
            self._summary_holds = False

    def write_settings(self) -> None:
        """Leave a file that `--settings` takes."""
        self._formats.remember(finished=False)
        for name in SETTINGS:
            if name == self._settings_name:
                self._folder.write(name, encode_stored(self._stored))
            elif not self._is_input(name):
                self._folder.remove(name)

    def cautions(self, rows: Mapping[str, Job], inputs: Mapping[str, Job]) -> list[str]:
        """Say what will go wrong with these files in the next tool."""
        held, star = self._store.held, self._micrographs_star
        if star:
            sources = [job.source for entry, job in inputs.items() if entry in held]
        else:
            sources = [held[entry].listed for entry in rows if entry in held]
        return list(cautions(sources, self._stored.export, micrographs_star=star))

    def write(
        self,
        rows: Mapping[str, Job],
        failures: Mapping[str, Failure],
        warnings: Sequence[str],
        *,
        only_inputs: bool,
    ) -> Path:
        """Write the tables and the report, one record at a time, and give the report's path."""
        store = self._store

        def all_picked() -> Iterator[Picked]:
            return (store.load(entry).as_picked() for entry in rows if entry in store.held)

        if store.held or len(failures) < len(rows):
            self._formats.finish(all_picked, self._micrographs_star, lists_all=only_inputs)
        self._folder.write(OBJECTS, objects_table(all_picked()))
        entries = {job.source: entry for entry, job in rows.items()}
        report = Report(list(rows.values()), lambda source: store.load(entries[source]))
        classes = RunClasses(
            self._stored.settings, self._settings_name or SETTINGS[0], self._formats.relion_flip_y
        )
        self._folder.write(SUMMARY, self._summary(rows, failures, report, classes))
        classes.write(self._folder, relion.project_of(list(entries)))
        page = report.html(self._stored, classes, list(failures.values()), warnings)
        self._folder.write(REPORT, page)
        return self._folder.folder / REPORT

    def _summary(
        self,
        rows: Mapping[str, Job],
        failures: Mapping[str, Failure],
        report: Report,
        classes: RunClasses,
    ) -> Iterator[bytes]:
        yield csv_row(["micrograph", "status", "count", *_ESTIMATES, "note", "usable"], "\t")
        for index, (entry, job) in enumerate(rows.items()):
            numbers: list[float | None] = [None] * (1 + len(_ESTIMATES))
            status, note, usable = "rejected", None, None
            if entry in self._store.held:
                record = self._store.load(entry)
                report.add(index, record)
                classes.add(record)
                *estimates, share = (float(f"{value:.7g}") for value in record.estimates)
                numbers, note = [len(record.picks), *estimates], " ".join(record.warnings)
                status = "picked" if len(record.picks) else "empty"
                usable = None if math.isnan(share) else round(share, 3)
            if entry in failures:
                status, note = "failed", failures[entry].sentence
            yield csv_row([job.source.name, status, *numbers, note, usable], "\t")

    def _name_settings(self) -> str | None:
        """Give None if the user's own file is in the usual place and says all there is to say."""
        usual, spare = SETTINGS
        if not self._is_input(usual):
            return usual
        with suppress(PercopickError):
            if read_stored(self._folder.folder / usual) == self._stored:
                return None
        return spare

    def _is_input(self, name: str) -> bool:
        with suppress(OSError):
            return self._settings_file.samefile(self._folder.folder / name)
        return False
