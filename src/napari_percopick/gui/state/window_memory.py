"""What a napari window keeps while the widget is closed, or is busy with another image."""

import os
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakKeyDictionary

from napari import Viewer

from napari_percopick.core.edits import Edits
from napari_percopick.gui.state.choices import Choices
from napari_percopick.gui.state.history import History
from napari_percopick.gui.state.project_store import ProjectStore
from napari_percopick.io.inputs import Inputs
from napari_percopick.io.project import FILE_NAME


@dataclass(frozen=True, eq=False)
class _List:
    """Micrographs that share the project in `home`."""

    name: Hashable
    home: Path | None
    files: frozenset[Path]
    inputs: Inputs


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
        self._lists: list[_List] = []  # the one in use is the last

    def use_list(self, inputs: Inputs, *, instead_of: Inputs | None = None) -> None:
        """Note micrographs that were opened together, or what has become of such a list."""
        files, before = _files_of(inputs), _files_of(instead_of or inputs)
        known = next((each for each in reversed(self._lists) if each.files == before), None)
        if known:
            self._lists.remove(known)
        name, home = (known.name, known.home) if known else (files, _home_of(inputs))
        self._lists.append(_List(name, home, files, inputs))
        if home and len({home, *(path.parent for path in files)}) > 1:
            self.projects.group(files, home)

    def return_to_list(self, micrograph: Path | None) -> Inputs | None:
        """Take up again the last list that held a micrograph, if any did."""
        for age, known in enumerate(reversed(self._lists)):
            if micrograph in known.files:
                if age:
                    self.use_list(known.inputs)
                return known.inputs
        return None

    def name_of_list(self, micrograph: Path | None) -> Hashable:
        """Return to a micrograph's list, and give a name for it that stays as files come and go."""
        return self._lists[-1].name if self.return_to_list(micrograph) else frozenset([micrograph])


_MEMORIES: WeakKeyDictionary[Viewer, WindowMemory] = WeakKeyDictionary()


def memory_of(viewer: Viewer) -> WindowMemory:
    """Return a window's memory, for a widget that is being opened in it."""
    # Each widget is handed a new proxy of the viewer.
    memory = _MEMORIES.setdefault(getattr(viewer, "__wrapped__", viewer), WindowMemory())
    memory.projects.reload_changed()
    return memory


def _files_of(inputs: Inputs) -> frozenset[Path]:
    return frozenset(source.path for source in inputs.sources)


def _home_of(inputs: Inputs) -> Path | None:
    """Choose the folder of a list's project, so that it stays when more sub-folders fill."""
    folders = {source.path.parent for source in inputs.sources}
    if len({folder.anchor for folder in folders}) > 1:
        return None
    common, opened = Path(os.path.commonpath(list(folders))), inputs.given[:1]
    if inputs.recursive and inputs.given == opened and common.is_relative_to(*opened):
        return common if (common / FILE_NAME).exists() else opened[0]
    return common
