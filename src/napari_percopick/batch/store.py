"""Each micrograph's results in the output folder: which still hold, and which must go.

A record is written before the files that it lists, and outdated files go before anything new
is written. So wherever a run is killed, the folder holds no mixture of old and new.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from napari_percopick.batch.job import Job, digest, package_version
from napari_percopick.batch.record import Record, read_record, write_record
from napari_percopick.errors import PercopickError
from napari_percopick.io.atomic import remove_temporaries, reporting
from napari_percopick.io.coordinates import FORMATS, Exporter, ExportOptions, Source
from napari_percopick.io.inputs import folded
from napari_percopick.io.output import STATE_FOLDER, ForeignFileError
from napari_percopick.settings import Settings


class EarlierPicksError(ForeignFileError):
    """The folder has picks of a micrograph that is not in this run, and they cannot stay."""

    def __str__(self) -> str:
        return (
            f"{self.path} holds earlier picks of another micrograph, which this run would replace "
            "or mix with other settings: choose another folder, or allow overwriting to remove "
            "such picks."
        )


class Store:
    """The records and the micrographs' own files, for a run of `jobs`: `check`, then `tidy`."""

    def __init__(
        self, exporter: Exporter, settings: Settings, jobs: Sequence[Job], left_out: Sequence[Path]
    ) -> None:
        self._exporter, self._folder, options = exporter, exporter.folder, exporter.options
        self._every_format = Exporter(self._folder, ExportOptions(tuple(FORMATS)))
        self._records = self._folder.folder / STATE_FOLDER / "records"
        self._jobs = {self._path(job.source.path).name: job for job in jobs}
        self._left_out = {self._path(path).name for path in left_out}
        self._wanted = [job.source for job in jobs if not job.edits.rejected]
        self._displaced: dict[str, list[str]] = {}
        self.recipe = digest(package_version(), settings, options.box_size, options.flip_y)
        self.bystanders = 0  # micrographs that are not in this run, and keep their files

    def check(self) -> None:
        """Raise if the run would replace anything unasked."""
        self._exporter.check(self._wanted)
        claimed = {folded(file) for source in self._wanted for file in self._exporter.files(source)}
        for path in self._records.glob("*"):
            if path.name in self._jobs or (record := read_record(path)) is None:
                continue
            if path.name in self._left_out:  # or its particles would be in the folder twice
                self._displaced[path.name] = list(record.files)
                continue
            same = record.recipe == self.recipe
            going = [file for file in record.files if not same or folded(file) in claimed]
            self.bystanders += len(going) < len(record.files)
            if going:
                self._displaced[path.name] = going
            if not self._folder.overwrite and os.path.lexists(record.path):
                for file in filter(self._folder.owns, going):
                    raise EarlierPicksError(self._folder.folder / file)

    def tidy(self) -> set[Job]:
        """Remove whatever is out of date, and give the jobs whose picks still hold."""
        for name, files in self._displaced.items():
            if record := read_record(self._records / name):
                self._release(self._records / name, record, files)
        folders = {""} | {
            file.rpartition("/")[0] for s in self._wanted for file in self._exporter.files(s)
        }
        for folder in folders:
            remove_temporaries(self._folder.folder / folder)
        return {job for name, job in self._jobs.items() if self._tidy(self._records / name, job)}

    def load(self, source: Source) -> Record:
        """Give the record of a micrograph that is done."""
        if (record := read_record(self._path(source.path))) is None:
            raise PercopickError(f"{self._records} changed during the run, so run it again.")
        return record

    def save(self, source: Source, record: Record) -> None:
        """Keep a new or reused record, and write those of its files that are not there."""
        files = tuple(dict.fromkeys([*record.files, *self._exporter.files(source)]))
        changed = (files, self.recipe) != (record.files, record.recipe)
        if changed:
            write_record(self._path(source.path), replace(record, files=files, recipe=self.recipe))
        try:
            if changed or not self._exporter.is_written(source):
                self._exporter.write(record.as_picked(source))
        except PercopickError:
            self._exporter.remove(source)  # all of a micrograph's formats, or none
            raise

    def _tidy(self, path: Path, job: Job) -> bool:
        record = read_record(path)
        if record is None:  # a torn record cannot say which files were its own
            (self._every_format if path.exists() else self._exporter).remove(job.source)
        elif record.stamp == job.stamp:
            # Formats that are no longer asked for stay, for as long as they are right.
            right = self._every_format.files(job.source) if record.recipe == self.recipe else []
            self._release(path, record, [file for file in record.files if file not in right])
            return True
        else:
            for file in record.files:
                self._folder.remove(file)
        with reporting("remove", path):
            path.unlink(missing_ok=True)
        return False

    def _release(self, path: Path, record: Record, files: list[str]) -> None:
        for file in files:
            self._folder.remove(file)
        if files:
            rest = tuple(file for file in record.files if file not in files)
            write_record(path, replace(record, files=rest))

    def _path(self, image: Path) -> Path:
        """Name a record after its image, since `Source.key` depends on the other inputs."""
        return self._records / digest(os.path.realpath(image.parent), image.name)
