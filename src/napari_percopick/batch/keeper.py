"""One run's changes to an output folder.

A micrograph's picks are removed only to replace them, or because the user rejected it. Anything
else needs `overwrite`, and is reported. So nothing goes before its replacement is there, and the
tables cover all that the folder holds.
"""

import errno
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from napari_percopick.batch.choice import Choice, Wishes, users_choices
from napari_percopick.batch.corrections import Corrections
from napari_percopick.batch.earlier import Earlier
from napari_percopick.batch.folder_formats import Formats
from napari_percopick.batch.job import Job, make_job, package_version, with_settings
from napari_percopick.batch.outcome import Failure, counted
from napari_percopick.batch.record import Record
from napari_percopick.batch.sample import Sample
from napari_percopick.batch.store import Store, entry_of
from napari_percopick.batch.tables import Tables
from napari_percopick.core.errors import PercopickError
from napari_percopick.io.atomic import remove_temporaries
from napari_percopick.io.coordinates import Exporter, ExportOptions
from napari_percopick.io.images import natural_order
from napari_percopick.io.inputs import Source
from napari_percopick.io.inputs.names import first_and_count
from napari_percopick.io.output import STATE_FOLDER, OutputFolder
from napari_percopick.io.project import Project
from napari_percopick.io.project_file import Stored


class Keeper:
    """Checks the folder, and decides on the `jobs`. Call `keep` with each result, then `finish`.

    Attributes
    ----------
    settings : Settings
        With the classes and anything that was estimated.
    jobs : dict of Job
        The inputs, by their entries.
    notices : list of str
        What the run is about to do that the user may not expect. It is for the start, since a run
        that is killed says nothing at its end.
    """

    def __init__(
        self,
        folder: OutputFolder,
        sources: Sequence[Source],
        project: Project,
        wishes: Wishes,
        *,
        sum_frames: bool,
        left_out: Sequence[Path],
        micrographs_star: Path | None,
        is_watched: bool,
    ) -> None:
        self._folder, self._is_watched = folder, is_watched
        self._store = store = Store(folder, sources)
        inputs = {entry_of(source.path): source for source in sources}
        self._corrections = corrections = Corrections(folder.folder, project, inputs, store)
        jobs = {
            entry: make_job(source, project.settings, corrections.edits[entry], sum_frames)
            for entry, source in inputs.items()
        }
        wanted = {entry: job.source for entry, job in jobs.items() if not job.edits.rejected}
        unknown = [entry for entry, source in wanted.items() if not store.has_picked(entry, source)]
        self._changed = {entry: inputs[entry].name for entry in unknown if entry in store.held}
        self._earlier = Earlier(store, jobs, project, left_out)
        fruitful = {jobs[entry] for entry in jobs.keys() & store.held.keys() - store.empty}
        self._choice = choice = Choice(
            folder.folder,
            project,
            Sample(list(jobs.values()), fruitful),
            wishes,
            highest_picked=store.highest_class,
            has_new_inputs=bool(unknown),
            covers_folder=store.held.keys() <= jobs.keys() and not self._changed,
        )
        self.settings = settings = choice.settings
        self._choices = users_choices(settings, wishes.automatic), users_choices(settings)
        sources = [*sources, *(origin.source for origin in store.held.values())]
        self._formats = Formats(folder, project.export, sources)
        stored = Stored(settings, project.export)
        self._tables = Tables(folder, self._formats, store, stored, project.path, micrographs_star)
        self._formats.check(list(wanted.values()))
        self._earlier.check(self._formats, self._choices, folder)
        self._tables.check()

        self.jobs = {
            entry: replace(with_settings(job, settings), labels=self._formats.has_labels)
            for entry, job in jobs.items()
        }
        self.notices = [*choice.notices, *corrections.notices(), *self._replacements(wanted)]
        self._has_begun = False
        self._failures: dict[str, Failure] = {}
        self._remove_temporaries(sources)

    @property
    def failures(self) -> dict[str, Failure]:
        """In the order of the jobs."""
        return {entry: self._failures[entry] for entry in self.jobs if entry in self._failures}

    def reusable(self, entry: str) -> bool:
        """Say whether a micrograph's picks still hold."""
        origin, job = self._store.held.get(entry), self.jobs[entry]
        return origin is not None and origin.stamp == job.stamp and origin.has_labels >= job.labels

    def keep(self, entry: str, result: Record | Failure | None = None) -> Record | Failure:
        """Write a micrograph's new result, or with none its reused one, and say how that ended."""
        result = result or self._store.load(entry)
        if isinstance(result, Record):
            self._begin()
            try:
                return self._save(entry, result)
            except PercopickError as error:
                _stop_if_full(error)
                result = Failure(self.jobs[entry].source.name, str(error))
        if entry in self._store.held:
            result = result._replace(sentence=result.sentence + " Its earlier picks stay.")
        self._failures[entry] = result
        return result

    def put_off(self, entries: Collection[str]) -> None:
        """Leave inputs to a later run, so that `finish` can sum up the others."""
        self.jobs = {entry: job for entry, job in self.jobs.items() if entry not in entries}

    def finish(self, warnings: Sequence[str]) -> tuple[Path, list[str]]:
        """Write the tables, and give the report's path and the `warnings` with the folder's own."""
        store, inputs = self._store, self.jobs
        if len(self._failures) < len(self.jobs) or not store.held:
            self._begin()
        rejected = [entry for entry, job in inputs.items() if job.edits.rejected]
        for entry in rejected:
            if entry in store.held:
                self._tables.withdraw_summary()
            if entry in store.held and not store.has_picked(entry, inputs[entry].source):
                self._keep_aside(entry)
            store.remove(entry)
            store.remove_files(entry, self._formats.files(inputs[entry].source))
        self._earlier.finish(any_picked=len(rejected) + len(self._failures) < len(self.jobs))
        as_picked = {
            entry: Job(o.source, self.settings, o.edits, o.sum_frames, o.state, o.stamp)
            for entry, o in store.held.items()
            if entry not in self.jobs or entry in self._failures
        }
        unwritten = [sentence for entry in as_picked for sentence in self._complete(entry)]
        others = {e: job for e, job in as_picked.items() if e not in inputs}
        rows = _in_order({e: as_picked.get(e, job) for e, job in inputs.items()}, others)
        warnings = [
            *warnings,
            *self._earlier.remarks(
                [entry for entry in rows if entry in others], self.settings.model_in_force
            ),
            *unwritten[:1],
            *self._tables.cautions(rows, inputs),
        ]
        return self._tables.write(rows, self.failures, warnings, only_inputs=not others), warnings

    def changes(self) -> Iterator[str]:
        """Say what the run has done to earlier work, and what it has had to leave."""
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

    @property
    def _set_aside(self) -> Path:
        return self._folder.folder / STATE_FOLDER / "replaced"

    def _replacements(self, wanted: Mapping[str, Source]) -> Iterator[str]:
        held = self._store.held
        for sentence, names in {
            "The file was renamed, and its picks go with it.": self._store.renamed,
            "This is no longer the image that was picked, so it is picked again. The earlier picks "
            f"are kept in {self._set_aside}.": list(self._changed.values()),
            "The picks are from another release of percopick, so they are made again.": [
                source.name
                for entry, source in wanted.items()
                if entry in held and held[entry].version != package_version()
            ],
        }.items():
            if names:
                yield f"{first_and_count(names)}: {sentence}"

    def _begin(self) -> None:
        """Change the folder's state in an order in which the run may be killed at any point."""
        if not self._has_begun:
            self._corrections.remember()
            if self._choice.has_changed:
                self._tables.withdraw_summary()
            self._choice.remember()
            self._tables.write_settings()
            self._has_begun = True

    def _keep_aside(self, entry: str) -> None:
        """Save the picks of an image whose place another has taken: they cannot be made again."""
        old = self._store.load(entry)
        picked, name = (
            old.as_picked(),
            f"{old.origin.source.key[:200]}_{old.origin.fingerprint[:8]}",
        )
        exporter = Exporter(OutputFolder(self._set_aside, overwrite=True), ExportOptions(("csv",)))
        exporter.write(replace(picked, source=replace(picked.source, key=name)))

    def _save(self, entry: str, record: Record) -> Record:
        source, before = self.jobs[entry].source, self._store.held.get(entry)
        files = self._formats.files(source)
        record = record.with_origin(source=source, choices=self._choices, files=files)
        is_changed = before and (before.stamp, before.files) != (record.origin.stamp, files)
        # A watched folder is never finished, and its report is being read: what it says holds.
        if is_changed or not (before or self._is_watched):
            self._tables.withdraw_summary()
        if entry in self._changed:
            self._keep_aside(entry)
        try:
            self._formats.write(record.as_picked())
            if record.origin != before:
                self._store.save(entry, record)
        except PercopickError:
            if before is None:  # all of a micrograph's formats, or none
                self._store.remove_files(entry, files)
            raise
        self._earlier.give_way(entry)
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
