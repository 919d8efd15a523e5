"""One run's changes to an output folder.

A micrograph's picks are removed only to replace them, or because the user rejected it. Anything
else needs `overwrite`, and is reported. So nothing goes before its replacement is there, and the
tables cover all that the folder holds.
"""

import errno
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from napari_percopick.batch.earlier import Earlier
from napari_percopick.batch.formats import Formats
from napari_percopick.batch.job import Job, with_settings
from napari_percopick.batch.outcome import Failure, counted
from napari_percopick.batch.record import Record
from napari_percopick.batch.sample import Sample, users_choices
from napari_percopick.batch.store import Store, entry_of
from napari_percopick.batch.tables import Tables
from napari_percopick.classes import check_dropped
from napari_percopick.errors import PercopickError
from napari_percopick.io.atomic import remove_temporaries
from napari_percopick.io.images import natural_order
from napari_percopick.io.inputs import Source
from napari_percopick.io.inputs.names import first_and_count
from napari_percopick.io.output import STATE_FOLDER, OutputFolder
from napari_percopick.io.project import Stored
from napari_percopick.project import Project


class Keeper:
    """Checks the folder, and decides on the `jobs`. Call `keep` with each result, then `finish`.

    Attributes
    ----------
    sample : Sample
    jobs : dict of Job
        By their entries: the inputs, and earlier micrographs whose classes have been replaced.
    """

    def __init__(
        self,
        folder: OutputFolder,
        jobs: Sequence[Job],
        project: Project,
        *,
        automatic: Collection[str],
        keep_classes: bool,
        left_out: Sequence[Path],
        micrographs_star: Path | None,
    ) -> None:
        self._folder = folder
        inputs = {entry_of(job.source.path): job for job in jobs}
        sources = [job.source for job in jobs]
        self._store = store = Store(folder, sources)
        self._earlier = Earlier(store, inputs, project, left_out)
        given = users_choices(project.settings, automatic)
        alike = self._earlier.repeatable(given)
        self.sample = sample = Sample(
            folder.folder,
            project,
            list(_in_order(inputs, alike).values()),
            automatic,
            mostly_empty=2 * len(store.empty) > len(store.held),
            keep_classes=keep_classes,
        )
        check_dropped(sample.settings)  # once, and not for every micrograph
        self._choices = given, users_choices(sample.settings)
        sources += [origin.source for origin in store.held.values()]
        self._formats = Formats(folder, project.export, sources)
        stored = Stored(sample.settings, project.export)
        self._tables = Tables(folder, self._formats, store, stored, project.path, micrographs_star)
        self._formats.check([job.source for job in jobs if not job.edits.rejected])
        self._earlier.check(self._formats, self._choices, folder)
        self._tables.check()

        self._outdated = {e for e, o in store.held.items() if sample.has_replaced(o.sample)}
        again = {e: job for e, job in alike.items() if self._is_to_pick_again(e, job.source)}
        self.jobs = {e: with_settings(job, sample.settings) for e, job in (inputs | again).items()}
        self._inputs = {entry: self.jobs[entry] for entry in inputs}
        self._picked_again = 0
        self._failures: dict[str, Failure] = {}
        self._remove_temporaries(sources)

    @property
    def failures(self) -> dict[str, Failure]:
        """In the order of the jobs."""
        return {entry: self._failures[entry] for entry in self.jobs if entry in self._failures}

    def reusable(self, entry: str) -> bool:
        """Say whether a micrograph's picks still hold."""
        origin = self._store.held.get(entry)
        return origin is not None and origin.stamp == self.jobs[entry].stamp

    def keep(self, entry: str, result: Record | Failure | None = None) -> Record | Failure:
        """Write a micrograph's new result, or with none its reused one, and say how that ended."""
        result = result or self._store.load(entry)
        if isinstance(result, Record):
            self.sample.remember()
            self._tables.write_settings()
            try:
                return self._save(entry, result)
            except PercopickError as error:
                _stop_if_full(error)
                result = Failure(self.jobs[entry].source.name, str(error))
        if entry in self._store.held:
            result = result._replace(sentence=result.sentence + " Its earlier picks stay.")
        self._failures[entry] = result
        return result

    def finish(self, warnings: Sequence[str]) -> tuple[Path, list[str]]:
        """Write the tables, and give the report's path and the `warnings` with the folder's own."""
        store, inputs = self._store, self._inputs
        if len(self._failures) < len(self.jobs) or not store.held:
            self._tables.write_settings()
        rejected = [entry for entry, job in inputs.items() if job.edits.rejected]
        for entry in rejected:
            store.remove(entry)
            store.remove_files(entry, self._formats.files(inputs[entry].source))
        self._earlier.finish(any_picked=len(rejected) + len(self._failures) < len(self.jobs))
        as_picked = {
            entry: Job(o.source, self.sample.settings, o.edits, o.sum_frames, o.state, o.stamp)
            for entry, o in store.held.items()
            if entry not in self.jobs or entry in self._failures
        }
        unwritten = [sentence for entry in as_picked for sentence in self._complete(entry)]
        others = {e: job for e, job in (self.jobs | as_picked).items() if e not in inputs}
        rows = _in_order({e: as_picked.get(e, job) for e, job in inputs.items()}, others)
        warnings = [
            *warnings,
            *self._earlier.remarks([entry for entry in rows if entry in others]),
            *unwritten[:1],
            *self._tables.cautions(rows, inputs),
        ]
        return self._tables.write(rows, self.failures, warnings, only_inputs=not others), warnings

    def changes(self) -> Iterator[str]:
        """Say what the run has done to earlier work, and what it has had to leave."""
        if number := self._picked_again:
            verb = "was" if number == 1 else "were"
            yield (
                "The classes were made again now that there are more micrographs, so "
                f"{counted(number, 'earlier file')} {verb} picked again."
            )
        yield from self._earlier.removals()
        if spared := self._formats.spared:
            yield f"{first_and_count(spared)}: It was edited, so it is not brought up to date."
        if damaged := self._store.damaged - self.jobs.keys():
            yield (
                f"The tables may lack {counted(len(damaged), 'micrograph')}, since "
                f"{self._store.records} is damaged: pick the whole data set again to mend it."
            )
        due = self.jobs.keys() & self._store.held.keys() - self._failures.keys()
        if left := sum(not self.reusable(entry) for entry in due):
            yield f"Until the run ends, the folder has old picks of {counted(left, 'micrograph')}."

    def _save(self, entry: str, record: Record) -> Record:
        source, before = self.jobs[entry].source, self._store.held.get(entry)
        files = self._formats.files(source)
        record = record.with_origin(
            source=source, choices=self._choices, sample=self.sample.name, files=files
        )
        is_replacement = before is not None and before.stamp != record.origin.stamp
        if is_replacement:
            self._tables.withdraw_summary()
        try:
            self._formats.write(record.as_picked())
            if record.origin != before:
                self._store.save(entry, record)
        except PercopickError:
            if before is None:  # all of a micrograph's formats, or none
                self._store.remove_files(entry, files)
            raise
        self._earlier.give_way(entry)
        self._picked_again += is_replacement and entry in self._outdated
        return record

    def _complete(self, entry: str) -> Iterator[str]:
        """Give a micrograph that was not picked now its file in every format, or say why not."""
        origin = self._store.held[entry]
        try:
            if stale := self._formats.stale(origin.source):
                record = self._store.load(entry)
                for exporter in stale:
                    exporter.write(record.as_picked())
                files = tuple(dict.fromkeys([*origin.files, *self._formats.files(origin.source)]))
                self._store.save(entry, record.with_origin(files=files))
        except PercopickError as error:
            _stop_if_full(error)
            yield str(error)

    def _is_to_pick_again(self, entry: str, source: Source) -> bool:
        """An earlier micrograph follows the new classes, unless the user has edited its files."""
        if entry not in self._outdated or self._earlier.is_going(entry):
            return False
        folder, files = self._folder, self._formats.files(source)
        return all(folder.owns(file) or not os.path.lexists(folder.folder / file) for file in files)

    def _remove_temporaries(self, sources: Sequence[Source]) -> None:
        out = self._folder.folder.absolute()
        folders = {out, out / STATE_FOLDER, self._store.records}
        for source in sources:
            folders.update((out / file).parent for file in self._formats.files(source))
            if source.path.is_relative_to(out):  # such as a slice that the widget wrote
                folders.add(source.path.parent)
        for folder in folders:
            remove_temporaries(folder)


def _in_order(inputs: Mapping[str, Job], others: Mapping[str, Job]) -> dict[str, Job]:
    """Keep the order of the inputs if they are all there is, and else go by name."""
    items = [*inputs.items(), *others.items()]
    if others:
        items.sort(key=lambda item: natural_order(Path(item[1].source.name)))
    return dict(items)


def _stop_if_full(error: PercopickError) -> None:
    if getattr(error.__cause__, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
        raise PercopickError(
            f"{str(error).rstrip('.')}; finished results stay, so make room and run it again."
        ) from error
