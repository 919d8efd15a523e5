"""The corrections that an output folder has been given, which hold for its later runs too."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

from napari_percopick.batch.file_names import SETTINGS
from napari_percopick.batch.job import fingerprint
from napari_percopick.batch.record import read_record
from napari_percopick.batch.store import Store, entry_of
from napari_percopick.batch.upgrade import rows_of_summary
from napari_percopick.core.edits import Edits
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.inputs import Source
from napari_percopick.io.inputs.names import first_and_count
from napari_percopick.io.output import STATE_FOLDER
from napari_percopick.io.project import Project

_NONE = Edits()


@dataclass(frozen=True)
class _Corrected:
    """The `edits` that a project gave for `path`, when that file had this `fingerprint`."""

    path: str
    fingerprint: str
    edits: Edits


# By the entry that the micrograph had then, and its fingerprint.
_Kept = dict[tuple[str, str], _Corrected]


class Corrections:
    """Finds the `edits` of each input, by its entry. Call `remember` before any picks are kept.

    A project has the say on its own micrographs. Any other keeps the corrections with which it was
    picked into this folder, or into the folder that the settings file belongs to. They go with
    its content, so they follow it to another name, and a namesake does not get them.
    """

    def __init__(
        self, out: Path, project: Project, inputs: Mapping[str, Source], store: Store
    ) -> None:
        self._out, self._project, self._inputs = out, project, inputs
        self._kept = _read(out, inputs)
        if not project.holds_edits and project.path.name in SETTINGS:
            self._kept |= _read(project.path.parent, inputs)
        self._content = cache(lambda entry: store.content_of(entry, inputs[entry]))
        self._said: dict[str, list[str]] = defaultdict(list)
        known = {entry for entry, _ in self._kept}
        self._moved = {key[1]: key for key in self._kept if key[1] and not self._is_in_place(key)}
        self.edits: dict[str, Edits] = {}
        for entry, source in inputs.items():
            given = project.edits(source.path)
            old = self._find(entry) if entry in known or self._moved else None
            self.edits[entry] = given if old is None else self._settle(entry, old, given)
            if given != _NONE:
                self._note(entry, source.path, self._content(entry), given)
            elif old is None and entry in known and not store.has_picked(entry, source):
                self._say(source, "The corrections of an earlier file of this name do not apply.")
        for entry, origin in store.held.items():
            if entry not in inputs and (given := project.edits(origin.source.path)).rejected:
                self._note(entry, origin.source.path, origin.fingerprint, given)

    def notices(self) -> Iterator[str]:
        """Say which corrections stay without a project, and which go."""
        for sentence, names in self._said.items():
            yield f"{first_and_count(names)}: {sentence}"

    def remember(self) -> None:
        """Keep them for the next run."""
        plain = [{"entry": entry} | asdict(each) for (entry, _), each in self._kept.items()]
        write_atomically(_path_in(self._out), json.dumps(plain).encode())

    def _is_in_place(self, key: tuple[str, str]) -> bool:
        return key[0] in self._inputs and self._content(key[0]) == key[1]

    def _find(self, entry: str) -> tuple[str, str] | None:
        content = self._content(entry)
        keys = (entry, content), self._moved.get(content), (entry, "")
        return next((key for key in keys if key in self._kept), None)

    def _settle(self, entry: str, key: tuple[str, str], given: Edits) -> Edits:
        """Choose between the corrections that were kept and those that are `given`."""
        project, source, old = self._project, self._inputs[entry], self._kept[key]
        is_cleared = project.covers(old.path) and project.edits(old.path) == _NONE
        if given != _NONE:
            edits = given
        elif project.lists(source.path) or is_cleared:
            edits = _NONE
            if replace(old.edits, checked=False) != _NONE:
                self._say(source, "The earlier corrections go, since the project has none.")
        else:
            edits = old.edits
            if replace(edits, checked=False) != _NONE:
                self._say(source, "The corrections of an earlier run stay.")
        if key != (entry, self._content(entry)) and not os.path.lexists(old.path):
            self._moved.pop(key[1], None)
            del self._kept[key]
        self._kept[entry, self._content(entry)] = _Corrected(old.path, self._content(entry), edits)
        return edits

    def _note(self, entry: str, path: Path, content: str, edits: Edits) -> None:
        self._kept[entry, content] = _Corrected(str(path), content, edits)

    def _say(self, source: Source, sentence: str) -> None:
        self._said[sentence].append(source.name)


def has_own_scales(out: Path, project: Project) -> bool:
    """Say whether any micrograph may have a pixel size or a diameter of its own."""
    all_edits = [edits for *_, edits in project.all_edits()]
    for folder in {out, project.path.parent}:
        if _path_in(folder).exists():
            all_edits += [each.edits for each in _read(folder, {}).values()]
    return any(edits.pixel_size or edits.diameter for edits in all_edits)


def _read(out: Path, inputs: Mapping[str, Source]) -> _Kept:
    with suppress(OSError, ValueError, TypeError, KeyError):
        return {
            (each["entry"], each["fingerprint"]): _Corrected(
                each["path"], each["fingerprint"], Edits(**each["edits"])
            )
            for each in json.loads(_path_in(out).read_bytes())
        }
    return _from_results(out, inputs)


def _from_results(out: Path, inputs: Mapping[str, Source]) -> _Kept:
    """Up to 0.3, corrections show only in the records, and rejections in the summary."""
    found: _Kept = {}
    for file in (out / STATE_FOLDER / "records").glob("[!.]*"):
        if record := read_record(file):
            origin, edits = record.origin, record.origin.edits
            if not origin.version:  # 0.1 and 0.2 kept only the picks
                edits = Edits().add(record.picks.centres[record.picks.manual])
            if edits != _NONE:
                path, content = str(origin.source.path), origin.fingerprint
                found[file.name, content] = _Corrected(path, content, edits)
    paths = {source.name: source.path for source in inputs.values()}
    for name, row in rows_of_summary(out).items():
        if row[1:2] == ["rejected"]:
            image = paths.get(name) or Path(name).absolute()
            rejected = _Corrected(str(image), fingerprint(image), Edits(rejected=True))
            found[entry_of(image), rejected.fingerprint] = rejected
    return found


def _path_in(out: Path) -> Path:
    return out / STATE_FOLDER / "corrections"
