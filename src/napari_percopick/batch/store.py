"""The records in an output folder: one for each micrograph whose picks it holds."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from napari_percopick.batch.job import digest, file_state, fingerprint
from napari_percopick.batch.record import Origin, Record, read_record, write_record
from napari_percopick.batch.upgrade import upgraded
from napari_percopick.core.errors import PercopickError
from napari_percopick.io.atomic import reporting
from napari_percopick.io.coordinates import relion
from napari_percopick.io.inputs import Source, folded
from napari_percopick.io.output import STATE_FOLDER, OutputFolder


def entry_of(image: Path) -> str:
    """Name a record after its image, since `Source.key` depends on the other inputs."""
    return digest(os.path.realpath(image.parent), image.name)


class Store:
    """Reads the folder's records, and follows the micrographs that have moved.

    Attributes
    ----------
    held : dict of Origin
        By `entry_of` the micrograph.
    empty : set of str
        The entries that had no picks at the start.
    damaged : set of str
        The entries that cannot be read.
    highest_class : int
        The highest class number of any pick at the start.
    renamed : list of str
        The new names of the micrographs that were found under another file name.
    """

    def __init__(self, folder: OutputFolder, sources: Sequence[Source]) -> None:
        self._folder = folder
        self.records = folder.folder / STATE_FOLDER / "records"
        self.empty: set[str] = set()
        self.damaged: set[str] = set()
        self.highest_class = 0
        self.renamed: list[str] = []
        found = {}
        for path in sorted(self.records.glob("[!.]*")):
            if (record := read_record(path)) is None:
                self.damaged.add(path.name)
                continue
            found[path.name] = record.origin
            self.highest_class = int(record.picks.classes.max(initial=self.highest_class))
            if not len(record.picks):
                self.empty.add(path.name)
        self.held = {entry: origin for entry, origin in found.items() if origin.source.name}
        self._owners = {folded(f): entry for entry, o in self.held.items() for f in o.files}
        for entry, origin in upgraded(found, folder.folder).items():
            self.save(entry, replace(self.load(entry), origin=origin))
        project = relion.project_of(sources)  # which may have moved with all its micrographs
        gone = (o.source for o in self.held.values() if not os.path.lexists(o.source.path))
        found_again = (replace(source, path=project / source.name) for source in gone)
        places = [*(source for source in found_again if source.path.exists()), *sources]
        self._follow_moves({entry_of(source.path): source for source in places})

    def load(self, entry: str) -> Record:
        """Give the record of a micrograph that is held."""
        if (record := read_record(self.records / entry)) is None:
            raise PercopickError(f"{self.records} changed during the run, so run it again.")
        return record

    def content_of(self, entry: str, source: Source) -> str:
        """Give a micrograph's fingerprint, without reading a file that has kept still."""
        origin = self.held.get(entry)
        if origin and origin.fingerprint and origin.state == file_state(source):
            return origin.fingerprint
        return fingerprint(source.path) or (origin.fingerprint if origin else "")

    def has_picked(self, entry: str, source: Source) -> bool:
        """Say whether the entry's picks are of the file that is there now, as far as is known."""
        origin = self.held.get(entry)
        return origin is not None and origin.fingerprint in ("", self.content_of(entry, source))

    def save(self, entry: str, record: Record) -> None:
        """Keep a record whose files are written, and remove any that they replace."""
        before, files = self.held.get(entry), set(map(folded, record.origin.files))
        write_record(self.records / entry, record)
        self.held[entry] = record.origin
        self.damaged.discard(entry)
        self._owners |= dict.fromkeys(files, entry)
        if before:
            self.remove_files(entry, [file for file in before.files if folded(file) not in files])

    def remove(self, entry: str) -> None:
        """Remove a micrograph's picks."""
        if origin := self.held.pop(entry, None):
            self.remove_files(entry, origin.files)
        self.damaged.discard(entry)
        with reporting("remove", self.records / entry):
            (self.records / entry).unlink(missing_ok=True)

    def remove_files(self, entry: str, files: Sequence[str]) -> None:
        """Remove files of one micrograph, except those that hold another's picks."""
        for file in files:
            if self._owners.get(folded(file), entry) == entry:
                self._folder.remove(file)
                self._owners.pop(folded(file), None)

    def _follow_moves(self, inputs: dict[str, Source]) -> None:
        namesakes, gone = defaultdict(list), defaultdict(list)
        for entry in sorted(self.held.keys() - inputs.keys()):
            origin = self.held[entry]
            namesakes[origin.source.path.name].append(entry)
            if origin.fingerprint and not os.path.lexists(origin.source.path):
                gone[origin.fingerprint].append(entry)
        for new, source in inputs.items():
            if new not in self.held:
                left = (e for e in namesakes[source.path.name] if e in self.held)
                if old := next((e for e in left if _is_same(self.held[e], source)), None):
                    self._move(old, new, source)
        for new, source in inputs.items() if gone else ():
            if new not in self.held:
                left = (e for e in gone[fingerprint(source.path)] if e in self.held)
                if old := next(left, None):
                    self._move(old, new, source)
                    self.renamed.append(source.name)

    def _move(self, old: str, new: str, source: Source) -> None:
        with reporting("move", self.records / old):
            (self.records / old).replace(self.records / new)
        moved = replace(self.held.pop(old).source, path=source.path)
        self.save(new, self.load(new).with_origin(source=moved))


def _is_same(origin: Origin, source: Source) -> bool:
    """Tell a micrograph that was moved, or copied with its project, from one of the same name."""
    if origin.source.path == source.path:  # a link on the way has changed
        return True
    same_name, is_gone = origin.source.name == source.name, not os.path.lexists(origin.source.path)
    if not origin.fingerprint or not source.path.exists():
        return same_name and is_gone
    return (same_name or is_gone) and origin.fingerprint == fingerprint(source.path)
