"""What a napari window keeps while the widget is closed, or is busy with another image."""

import os
from collections import defaultdict
from collections.abc import Hashable
from pathlib import Path
from weakref import WeakKeyDictionary

from napari import Viewer

from napari_percopick.core.edits import Edits
from napari_percopick.gui.state.choices import Choices
from napari_percopick.gui.state.history import History
from napari_percopick.gui.state.project_store import ProjectStore
from napari_percopick.io.inputs import Inputs


class WindowMemory:
    """It holds no layer and no Qt object, so that it can go with its window."""

    def __init__(self) -> None:
        self.projects = ProjectStore()
        # What each data set's project held when it was left, and the choices then in force.
        self.left: dict[Hashable, tuple[object, Choices]] = {}
        self.estimated_homes: set[Hashable] = set()
        self.histories: defaultdict[Hashable, History[Choices | Edits]] = defaultdict(History)
        self.seen_layers: set[Hashable] = set()
        self.picked_layer: Hashable = None
        self._lists: dict[frozenset[Path], Inputs] = {}  # the one in use is the last

    def use_list(self, inputs: Inputs) -> None:
        """Note micrographs that were opened together. They share one project."""
        files = files_of(inputs)
        self._lists.pop(files, None)
        self._lists[files] = inputs
        folders = {path.parent for path in files}
        if len(folders) > 1 and len({folder.anchor for folder in folders}) == 1:
            self.projects.group(files, Path(os.path.commonpath(list(folders))))

    def return_to_list(self, micrograph: Path | None) -> Inputs | None:
        """Take up again the last list that held a micrograph, if any did."""
        for age, files in enumerate(reversed(self._lists)):
            if micrograph in files:
                inputs = self._lists[files]
                if age:
                    self.use_list(inputs)
                return inputs
        return None


_MEMORIES: WeakKeyDictionary[Viewer, WindowMemory] = WeakKeyDictionary()


def memory_of(viewer: Viewer) -> WindowMemory:
    """Return a window's memory, for a widget that is being opened in it."""
    # Each widget is handed a new proxy of the viewer.
    memory = _MEMORIES.setdefault(getattr(viewer, "__wrapped__", viewer), WindowMemory())
    memory.projects.reload_changed()
    return memory


def files_of(inputs: Inputs) -> frozenset[Path]:
    """Return the files of a list."""
    return frozenset(source.path for source in inputs.sources)
