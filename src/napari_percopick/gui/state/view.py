"""The image that is being picked."""

from collections.abc import Hashable

from qtpy.QtCore import QObject, Signal

from napari_percopick.core.edits import Edits
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.project_store import ProjectStore


class View(QObject):
    """The `Opener` changes it."""

    data_set_changed = Signal()  # before `image_changed`
    image_changed = Signal()

    def __init__(self, parent: QObject, projects: ProjectStore) -> None:
        super().__init__(parent)
        self.projects = projects
        self.image: ImageSlice | None = None

    @property
    def edits(self) -> Edits:
        """The image's edits."""
        return self.projects.edits(self.image.entry) if self.image else Edits()

    @property
    def home(self) -> Hashable:
        """What stands for the place where the image's settings are kept."""
        return self.projects.home_of(self.image.entry) if self.image else None
