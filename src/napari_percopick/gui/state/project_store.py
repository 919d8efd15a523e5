"""Where the widget keeps settings and edits: in project files, or on a layer that has no file."""

import os
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path

from napari_percopick.curation import Edits
from napari_percopick.errors import PercopickError
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.project import FILE_NAME, Project
from napari_percopick.settings import Settings

_EDITS, SETTINGS = "percopick_edits", "percopick_settings"


@dataclass
class History:
    """The edits that undo and redo go back and forth to."""

    undo: list[Edits] = field(default_factory=list)
    redo: list[Edits] = field(default_factory=list)


class ProjectStore:
    """Holds a project for each folder that was visited, and saves those that changed."""

    def __init__(self) -> None:
        self.problem = ""
        self._projects: dict[str, Project] = {}
        self._homes: dict[Path, Path] = {}
        self._unsaved: set[Project] = set()
        self._histories: defaultdict[Hashable, History] = defaultdict(History)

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

    def group(self, micrographs: list[Path], folder: Path) -> None:
        """Keep the edits of micrographs from several folders in the project of `folder`."""
        self._homes |= dict.fromkeys(micrographs, folder)

    def use(self, project: Project) -> None:
        """Keep the work on a folder in `project` from now on."""
        self._projects[os.path.realpath(project.folder)] = project

    def stored_settings(self, image: ImageSlice) -> tuple[Settings, ExportOptions] | None:
        """Return what was last chosen for the image, if anything was."""
        if image.path is None:
            stored: tuple[Settings, ExportOptions] | None = image.layer.metadata.get(SETTINGS)
            return stored
        project = self.project_of(image.path)
        known = project.on_disk or project in self._unsaved
        return (project.settings, project.export) if known else None

    def store_settings(self, image: ImageSlice, settings: Settings, export: ExportOptions) -> None:
        """Note settings, to be written at the next `save`."""
        if image.path is None:
            image.layer.metadata[SETTINGS] = settings, export
        else:
            project = self.project_of(image.path)
            project.settings, project.export = settings, export
            self._unsaved.add(project)

    def edits(self, image: ImageSlice) -> Edits:
        """Return the image's edits."""
        if image.path is None:
            edits: Edits = image.layer.metadata.get(_EDITS, {}).get(image.frame, Edits())
            return edits
        return self.project_of(image.path).edits(image.path, image.frame)

    def store_edits(self, image: ImageSlice, edits: Edits) -> None:
        """Note edits, to be written at the next `save`."""
        if image.path is None:
            known = image.layer.metadata.get(_EDITS, {})
            image.layer.metadata[_EDITS] = known | {image.frame: edits}
        else:
            project = self.project_of(image.path)
            project.set_edits(image.path, edits, image.frame)
            self._unsaved.add(project)

    def reject(self, micrograph: Path, rejected: bool) -> None:
        """Note whether a batch leaves a micrograph out."""
        project = self.project_of(micrograph)
        project.set_edits(micrograph, replace(project.edits(micrograph), rejected=rejected))
        self._unsaved.add(project)

    def history(self, image: ImageSlice) -> History:
        """Return the image's undo history."""
        return self._histories[image.path or image.layer.unique_id, image.frame]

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


def _not_saving(error: PercopickError) -> str:
    return f"{error} Your changes are not being saved: mend that, or use “Project as…” under Save."
