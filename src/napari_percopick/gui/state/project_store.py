"""Where the widget keeps settings and edits: in project files, or on a layer that has no file."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import replace
from pathlib import Path

from napari_percopick.core.edits import Edits
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import Settings
from napari_percopick.gui.state.entry import Entry
from napari_percopick.gui.state.layer_facts import EDITS, SETTINGS
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.project import FILE_NAME, Project


class ProjectStore:
    """Holds a project for each folder that was visited, and saves those that changed."""

    def __init__(self) -> None:
        self.problem = ""
        self._projects: dict[str, Project] = {}
        self._homes: dict[Path, Path] = {}
        self._unsaved: set[Project] = set()

    def project_of(self, micrograph: Path) -> Project:
        """Return the project that a micrograph's edits go to."""
        folder = self._homes.get(micrograph, micrograph.parent)
        key = os.path.realpath(folder)
        if key not in self._projects:
            try:
                self._projects[key] = Project.of_folder(folder)
            except PercopickError as error:
                self._projects[key] = Project(folder / FILE_NAME)
                self.problem = _not_saving(error)
        return self._projects[key]

    def reload_changed(self) -> None:
        """Read again the projects that something else has written, but keep unsaved work."""
        self.save()
        if not self._unsaved:
            self.problem = ""
        for key, known in list(self._projects.items()):
            if known in self._unsaved:
                continue
            try:
                is_there = os.path.lexists(known.path)
                found = Project.load(known.path) if is_there else Project.of_folder(known.folder)
            except PercopickError:
                del self._projects[key]  # `project_of` will say what is wrong with it
                continue
            found.folder = known.folder
            if _contents(found) != _contents(known):
                self._projects[key] = found

    def group(self, micrographs: Iterable[Path], folder: Path) -> None:
        """Keep the edits of micrographs from several folders in the project of `folder`."""
        self._homes |= dict.fromkeys(micrographs, folder)

    def use(self, project: Project) -> None:
        """Keep the work on a folder in `project` from now on."""
        self._projects[os.path.realpath(project.folder)] = project

    def home_of(self, entry: Entry) -> Hashable:
        """Return what stands for the place where an entry's settings are kept."""
        return self.project_of(entry.path) if entry.path else entry.origin

    def stored_settings(self, entry: Entry) -> tuple[Settings, ExportOptions] | None:
        """Return what was last chosen for an entry's data set, if anything was."""
        if entry.layer is not None:
            stored: tuple[Settings, ExportOptions] | None = entry.layer.metadata.get(SETTINGS)
            return stored
        project = self.project_of(entry.source.path)
        known = project.on_disk or project in self._unsaved
        return (project.settings, project.export) if known else None

    def store_settings(self, entry: Entry, settings: Settings, export: ExportOptions) -> None:
        """Note settings, to be written at the next `save`."""
        if entry.layer is not None:
            entry.layer.metadata[SETTINGS] = settings, export
        else:
            project = self.project_of(entry.source.path)
            project.settings, project.export = settings, export
            self._unsaved.add(project)

    def edits(self, entry: Entry) -> Edits:
        """Return an entry's edits."""
        if entry.layer is not None:
            edits: Edits = entry.layer.metadata.get(EDITS, {}).get(entry.frame, Edits())
            return edits
        return self.project_of(entry.source.path).edits(entry.source.path, entry.frame)

    def store_edits(self, entry: Entry, edits: Edits) -> None:
        """Note edits, to be written at the next `save`."""
        if entry.layer is not None:
            known = entry.layer.metadata.get(EDITS, {})
            entry.layer.metadata[EDITS] = known | {entry.frame: edits}
        else:
            project = self.project_of(entry.source.path)
            project.set_edits(entry.source.path, edits, entry.frame)
            self._unsaved.add(project)

    def is_rejected(self, entry: Entry) -> bool:
        """Say whether a batch leaves out an entry, or the whole stack that it is a slice of."""
        whole = entry.frame is not None and self.edits(replace(entry, frame=None)).rejected
        return whole or self.edits(entry).rejected

    def only_sum_is_edited(self, entry: Entry, slices: int) -> bool:
        """Say whether earlier work on a stack was done on its sum."""

        def is_edited(frame: int | None) -> bool:
            return replace(self.edits(replace(entry, frame=frame)), rejected=False) != Edits()

        return slices > 1 and is_edited(None) and not any(map(is_edited, range(slices)))

    def save(self) -> None:
        """Write every changed project. One that fails stays in memory, and sets `problem`."""
        if self._unsaved:
            self.problem = ""
        for project in list(self._unsaved):
            try:
                project.save()
                self._unsaved.remove(project)
            except PercopickError as error:
                self.problem = _not_saving(error)

    def save_as(self, micrograph: Path, path: Path) -> None:
        """Go on with a micrograph's project in another file."""
        project = self.project_of(micrograph)
        project.save_as(path)
        self._unsaved.discard(project)
        self.problem = ""
        self.save()


def _contents(project: Project) -> tuple[object, ...]:
    edits = {each for each in project.all_edits() if each[-1] != Edits()}
    return project.on_disk, project.settings, project.export, edits


def _not_saving(error: PercopickError) -> str:
    return f"{error} Your changes are not being saved: mend that, or use “Save project as…”."
