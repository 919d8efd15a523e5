"""A folder's settings, edits and rejections, and the file that keeps them."""

import hashlib
import os
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Self

from platformdirs import user_data_path

from napari_percopick.core.edits import Edits
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import Settings
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.inputs import name_within
from napari_percopick.io.project_file import Key, Stored, read_stored, write_stored

FILE_NAME = "percopick.json"


class Project:
    """The work on the micrographs in `folder`, kept in the file at `path`.

    Set `settings` and `export`, call `set_edits`, and then `save`. `holds_edits` is false for mere
    settings, which say nothing of any micrograph.
    """

    def __init__(self, path: Path | str, folder: Path | str | None = None) -> None:
        self.path = Path(path).absolute()
        self.folder = self.path.parent if folder is None else Path(folder).absolute()
        self.settings = Settings()
        self.export = ExportOptions()
        self.on_disk = False
        self.holds_edits = True
        self._edits: dict[Key, Edits] = {}
        self._unsaved: dict[Key, Edits] = {}

    @classmethod
    def load(cls, path: Path | str) -> Self:
        """Read a project file; a settings file gives a project with no edits."""
        stored = read_stored(Path(path))
        project = cls(path, os.path.realpath(Path(path).parent / (stored.folder or ".")))
        project.settings, project.export = stored.settings, stored.export
        project._edits, project.on_disk = _normalised(stored.edits), True
        project.holds_edits = stored.folder is not None
        return project

    @classmethod
    def of_folder(cls, folder: Path | str) -> Self:
        """Load the project of a folder of micrographs, or start one without writing it yet."""
        beside, spare = Path(folder) / FILE_NAME, _spare_path(Path(folder))
        # The spare exists only if the folder could not be written, so it holds the later work.
        for path in (spare, beside):
            if os.path.lexists(path):
                project = cls.load(path)
                project.folder = Path(folder).absolute()
                return project
        return cls(beside)

    def edits(self, micrograph: Path | str, frame: int | None = None) -> Edits:
        """Return the edits of a micrograph, or of one frame of a stack."""
        return self._edits.get(self._key(micrograph, frame), Edits())

    def lists(self, micrograph: Path | str) -> bool:
        """Say whether edits were set for a micrograph, even if they are empty."""
        return self._key(micrograph, None) in self._edits

    def covers(self, micrograph: Path | str) -> bool:
        """Say whether a micrograph is one of the project's, so that no edits means none."""
        folder = os.path.realpath(Path(micrograph).parent)
        return self.holds_edits and Path(folder).is_relative_to(os.path.realpath(self.folder))

    def all_edits(self) -> list[tuple[Path, int | None, Edits]]:
        """List each micrograph that has edits, with its frame if it is part of a stack."""
        return [(self.folder / name, frame, edits) for (name, frame), edits in self._edits.items()]

    def set_edits(self, micrograph: Path | str, edits: Edits, frame: int | None = None) -> None:
        """Replace the edits of a micrograph, or of one frame of a stack."""
        key = self._key(micrograph, frame)
        self._edits[key] = self._unsaved[key] = edits

    def save(self) -> None:
        """Write the file, keeping what another window saved for other micrographs meanwhile.

        If the micrographs' folder cannot be written, `path` moves to the user's data folder.
        A damaged or newer file is never replaced.
        """
        if os.path.lexists(self.path):
            self._edits |= _normalised(read_stored(self.path).edits) | self._unsaved
        edits = {key: edits for key, edits in self._edits.items() if edits != Edits()}
        stored = Stored(self.settings, self.export, self._folder_from(self.path), edits)
        try:
            write_stored(self.path, stored)
        except PercopickError:
            spare = _spare_path(self.folder)
            if stored.folder != "." or os.path.lexists(spare):
                raise
            write_stored(spare, replace(stored, folder=self._folder_from(spare)))
            self.path = spare
        self._unsaved.clear()
        self.on_disk = True

    def save_as(self, path: Path | str) -> None:
        """Go on in a new file. An existing one is not replaced, since it may hold other work."""
        path = Path(path).absolute()
        if path != self.path and os.path.lexists(path):
            raise PercopickError(f"{path} exists already: choose a new name for the project.")
        self.path = path
        self.save()

    def _folder_from(self, path: Path) -> str:
        folder = os.path.realpath(self.folder)
        try:
            return Path(os.path.relpath(folder, os.path.realpath(path.parent))).as_posix()
        except ValueError:  # on another Windows drive
            return Path(folder).as_posix()

    def _key(self, micrograph: Path | str, frame: int | None) -> Key:
        return unicodedata.normalize("NFC", name_within(Path(micrograph), self.folder)), frame


def _normalised(edits: dict[Key, Edits]) -> dict[Key, Edits]:
    """Spell accents one way, since copying a folder to or from macOS can change them."""
    return {(unicodedata.normalize("NFC", name), frame): e for (name, frame), e in edits.items()}


def _spare_path(folder: Path) -> Path:
    real = Path(os.path.realpath(folder))
    digest = hashlib.blake2b(os.fsencode(real), digest_size=6).hexdigest()
    return user_data_path("percopick", appauthor=False) / f"{real.name[:40]}-{digest}.json"
