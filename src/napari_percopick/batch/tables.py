"""The files that cover a whole run: its settings, the formats' tables, the summary and report."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from napari_percopick.batch.job import Job, digest
from napari_percopick.batch.outcome import Failure
from napari_percopick.batch.report import Report
from napari_percopick.batch.store import Store
from napari_percopick.errors import PercopickError
from napari_percopick.io.atomic import reporting, write_atomically
from napari_percopick.io.coordinates import FORMATS, Exporter, ExportOptions, Picked, cautions
from napari_percopick.io.output import STATE_FOLDER
from napari_percopick.io.project import Stored, encode_stored, read_stored
from napari_percopick.io.text import csv_row
from napari_percopick.project import Project
from napari_percopick.settings import Settings

SUMMARY = "percopick_summary.tsv"  # not .csv, or a glob would take it for picks
REPORT = "percopick_report.html"
# The second name serves when the first is the very file that the user's settings came from.
_SETTINGS = ("percopick_settings.json", "percopick_settings_used.json")
_ESTIMATES = ("background", "foreground", "threshold", "sigma", "score_cut")


class Tables:
    """Call `check`, `tidy`, `write_settings` before the first picks, and at the end `write`."""

    def __init__(
        self,
        exporter: Exporter,
        store: Store,
        jobs: Sequence[Job],
        project: Project,
        settings: Settings,
        micrographs_star: Path | None,
    ) -> None:
        self._exporter, self._folder, self._store = exporter, exporter.folder, store
        self._jobs, self._micrographs_star = jobs, micrographs_star
        self._inputs = [path for path in (project.path, micrographs_star) if path]
        self._stored = Stored(settings, project.export)
        self._settings_name = self._name_settings()
        self._state = self._folder.folder / STATE_FOLDER
        each = (digest(job.source.name, job.source.key, job.stamp) for job in jobs)
        self._stamp = digest(store.recipe, *each).encode()

    def check(self) -> None:
        """Raise if a file that is not ours is in the way."""
        for name in filter(None, (SUMMARY, REPORT, self._settings_name)):
            self._folder.check(name)

    def tidy(self) -> None:
        """Remove an earlier run's tables in every format, unless they are of these very picks."""
        names = list(_SETTINGS)
        stamp = self._state / "tables"
        with reporting("update", stamp):
            if not stamp.exists() or stamp.read_bytes() != self._stamp:
                stamp.unlink(missing_ok=True)
                every_format = Exporter(self._folder, ExportOptions(tuple(FORMATS)))
                names += [SUMMARY, REPORT, *every_format.shared_files()]
        for name in names:
            if not self._is_input(name):
                self._folder.remove(name)

    def write_settings(self) -> None:
        """Leave a file that `--settings` takes, once."""
        if self._settings_name:
            self._folder.write(self._settings_name, encode_stored(self._stored))
            self._settings_name = None

    def cautions(self, failures: Mapping[Job, Failure]) -> list[str]:
        """Say what will go wrong with these files in the next tool."""
        return list(
            cautions(
                [job.source for job in self._picked_jobs(failures)],
                self._stored.export,
                micrographs_star=self._micrographs_star,
                pixel_size=self._stored.settings.pixel_size,
            )
        )

    def write(self, failures: Mapping[Job, Failure], warnings: Sequence[str]) -> Path:
        """Write the tables and the report, one record at a time, and give the report's path."""
        self.write_settings()
        write_atomically(self._state / "tables", self._stamp)

        def all_picked() -> Iterator[Picked]:
            for job in self._picked_jobs(failures):
                yield self._store.load(job.source).as_picked(job.source)

        if len(failures) < len(self._jobs):
            pixel_size = self._stored.settings.pixel_size
            self._exporter.finish(all_picked, self._micrographs_star, pixel_size)
        report = Report(self._jobs, self._store.load)
        self._folder.write(SUMMARY, self._summary(failures, report))
        self._folder.write(REPORT, report.html(self._stored, list(failures.values()), warnings))
        return self._folder.folder / REPORT

    def _picked_jobs(self, failures: Mapping[Job, Failure]) -> list[Job]:
        return [job for job in self._jobs if not job.edits.rejected and job not in failures]

    def _summary(self, failures: Mapping[Job, Failure], report: Report) -> Iterator[bytes]:
        yield csv_row(["micrograph", "status", "count", *_ESTIMATES, "note", "usable"], "\t")
        blanks = [None] * (1 + len(_ESTIMATES))
        for index, job in enumerate(self._jobs):
            cells: list[object]
            if job.edits.rejected:
                cells = ["rejected", *blanks, None, None]
            elif job in failures:
                cells = ["failed", *blanks, failures[job].sentence, None]
            else:
                record = self._store.load(job.source)
                report.add(index, record)
                count, note = len(record.picks), " ".join(record.warnings)
                *estimates, usable = (float(f"{value:.7g}") for value in record.estimates)
                cells = ["picked" if count else "empty", count, *estimates, note, round(usable, 3)]
            yield csv_row([job.source.name, *cells], "\t")

    def _name_settings(self) -> str | None:
        """Give None if the user's own file is in the usual place and says all there is to say."""
        usual, spare = _SETTINGS
        if not self._is_input(usual):
            return usual
        with suppress(PercopickError):
            if read_stored(self._folder.folder / usual) == self._stored:
                return None
        return spare

    def _is_input(self, name: str) -> bool:
        for path in self._inputs:
            with suppress(OSError):
                if path.samefile(self._folder.folder / name):
                    return True
        return False
