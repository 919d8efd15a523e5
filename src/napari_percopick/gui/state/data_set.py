"""The list of micrographs that the user steps through."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from napari import Viewer
from qtpy.QtCore import QObject, Signal

from napari_percopick.core.errors import PercopickError
from napari_percopick.gui.state.entry import Entry
from napari_percopick.gui.state.folder_watch import FolderWatch
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.image_tracker import ImageTracker
from napari_percopick.gui.state.layer_facts import is_present
from napari_percopick.gui.state.micrograph_layer import show_micrograph
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import Worker
from napari_percopick.io.images import Micrograph, is_image
from napari_percopick.io.inputs import Inputs, NoMicrographsError, OnlySubFoldersError, find_inputs
from napari_percopick.io.project import Project
from napari_percopick.io.project_file import read_stored

_OPENS_LATER = "The first that arrives there will be opened."


class DataSet(QObject):
    """A stack is one entry until it has been read. Then it is one for each slice, unless summed.

    The `entries` keep the order in which a batch takes them, however the user steps through them.
    """

    listed = Signal()
    refreshed = Signal()  # files have come or gone, but it is the same data set
    stepped = Signal()
    rejections_changed = Signal()
    only_sub_folders = Signal(object)  # the paths that were to be opened

    def __init__(self, viewer: Viewer, state: State, tracker: ImageTracker) -> None:
        super().__init__(state)
        self.entries: list[Entry] = []
        self.position = 0
        self.inputs: Inputs | None = None  # None for a layer that is of no list
        self._viewer, self._state, self._tracker = viewer, state, tracker
        self._wholes: list[Entry] = []
        self._slices: dict[Hashable, int] = {}
        self._positions: dict[Hashable, int] = {}
        self._order: list[int] = []
        self._summed = False
        # Or a file would be read again for each of its slices.
        self._read_stack = lru_cache(1)(lambda source: source.read(frames="keep"))
        self._worker, self._watch = Worker(self), FolderWatch(self)
        self._watch.found.connect(self._take_in)
        for signal in (state.view.image_changed, tracker.chosen):
            signal.connect(self._follow_image)

    @property
    def busy(self) -> bool:
        """Whether a micrograph is being read."""
        return self._worker.busy

    @property
    def in_view(self) -> bool:
        """Whether the image, and so the settings, belong to this list."""
        image = self._state.view.image
        return image is not None and self.position_of(image.entry) is not None

    @property
    def place(self) -> int:
        """The `position`, in the order in which the user steps."""
        return self._order.index(self.position) if self._order else 0

    def position_of(self, entry: Entry) -> int | None:
        """Find an entry in the list."""
        return self._positions.get(entry.identity)

    def open(self, paths: Sequence[Path], *, recursive: bool = False) -> None:
        """Open micrographs, folders, a RELION micrographs STAR, or a project or settings file.

        One micrograph of a list that was open before is shown in that list.
        """
        given = [path for path in paths if path.suffix.lower() != ".json"]
        stored = [path for path in paths if path not in given]
        try:
            inputs = find_inputs(given, recursive=recursive)
            for path in stored:
                folder = self._load(path, for_new_inputs=bool(inputs.sources))
                if folder and not inputs.sources:
                    inputs = find_inputs([folder], recursive=recursive)
        except PercopickError as error:
            self._state.messages.fail(error)
            if isinstance(error, OnlySubFoldersError):
                self.only_sub_folders.emit(list(paths))
            elif isinstance(error, NoMicrographsError) and not stored:
                self._watch.await_first(given, recursive=recursive)
                self._state.messages.fail(PercopickError(f"{error} {_OPENS_LATER}"))
            return
        if not inputs.sources:
            return
        memory, first = self._state.memory, inputs.sources[0].path
        if len(inputs.sources) == 1 and any(is_image(p) and p.is_file() for p in paths):
            inputs = memory.return_to_list(first) or inputs
        inputs = self._watch.follow(inputs)
        if not inputs.sources:
            self._watch.await_first(inputs.given, recursive=inputs.recursive)
            self._state.messages.fail(PercopickError(inputs.notes[-1]))
            return
        self._open_list(inputs, first)

    def go_to(self, position: int) -> None:
        """Show a micrograph of the list."""
        if not 0 <= position < len(self.entries):
            return
        self.position, entry = position, self.entries[position]
        image = self._slice_at_hand(entry)
        if image and entry.frame is not None:
            self._worker.discard()
            self._turn_to(image)
        elif entry.path:
            self._worker.discard()
            self._worker.submit(
                lambda: entry.source.read(frames="keep"),
                lambda micrograph: self._show(micrograph, entry.frame),
                self._state.messages.fail,
            )
        self.stepped.emit()

    def step(self, steps: int) -> None:
        """Go forwards or backwards in the list."""
        if 0 <= (place := self.place + steps) < len(self._order):
            self.go_to(self._order[place])

    def step_through(self, entries: Sequence[Entry]) -> None:
        """Take another order of all the entries for `step`."""
        if (order := [self._positions[entry.identity] for entry in entries]) != self._order:
            self._order = order
            self.stepped.emit()

    def reject(self, entries: Sequence[Entry], rejected: bool) -> None:
        """Leave micrographs out of the batch, or take them back in."""
        self._state.autosave.store_settings()
        for entry in entries:
            whole = replace(entry, frame=None)
            if entry.frame is not None and self._state.projects.edits(whole).rejected:
                slices = [other for other in self.entries if other.origin == entry.origin]
                self._mark(slices, True)  # so that each can be taken back by itself
                self._mark([whole], False)
        self._mark(entries, rejected)
        self._state.autosave.save()
        self._state.corrections.changed.emit()
        self.rejections_changed.emit()

    def loader(self, entry: Entry) -> Callable[[], Micrograph]:
        """Return a function with which another thread can get an entry's pixels and scale."""
        load, own = self._pixel_loader(entry), self._state.projects.edits(entry).pixel_size
        return (lambda: replace(load(), pixel_size=own)) if own else load

    def _pixel_loader(self, entry: Entry) -> Callable[[], Micrograph]:
        if image := self._slice_at_hand(entry):
            return lambda: image.micrograph

        source, frame = entry.source, entry.frame
        if frame is None:
            return lambda: source.read(frames="sum" if self._summed else "refuse")

        def read_slice() -> Micrograph:
            stack: Micrograph = self._read_stack(source)
            return replace(stack, data=stack.data[frame])

        return read_slice

    def note_slices(self, counts: Mapping[Any, int]) -> None:
        """Take in how many slices some entries' origins have turned out to have."""
        if any(self._slices.get(origin, 1) != count for origin, count in counts.items()):
            self._slices |= counts
            self._list()

    def close(self) -> None:
        """Stop reading."""
        self._worker.close()
        self._watch.close()

    def _mark(self, entries: Sequence[Entry], rejected: bool) -> None:
        projects = self._state.projects
        for entry in entries:
            projects.store_edits(entry, replace(projects.edits(entry), rejected=rejected))

    def _load(self, path: Path, for_new_inputs: bool) -> Path | None:
        """Take over a settings or project file, and return a project's folder."""
        stored = read_stored(path)
        if stored.folder is not None:
            self._state.autosave.save()
            self._state.projects.use(project := Project.load(path))
            return project.folder
        if for_new_inputs or self._state.view.image is None:
            self._state.opener.start_from(stored.settings, stored.export)
        else:
            self._state.editor.replace_settings(stored.settings, stored.export)
        self._state.messages.tell(f"Loaded the settings in {path.name}.")
        return None

    def _open_list(self, inputs: Inputs, first: Path | None = None) -> None:
        self._state.memory.use_list(inputs)
        self._start_list(inputs)
        self.go_to(self._positions.get((first, None), 0))

    def _take_in(self, found: Inputs, is_first: bool) -> None:
        """List what the folders hold now. The micrograph in view stays in any case."""
        if is_first:
            self._open_list(found)
        if is_first or self.inputs is None or self.busy:
            return
        sources, current = list(found.sources), self.entries[self.position].source
        if current.path not in {source.path for source in sources}:
            sources.insert(self.inputs.sources.index(current), current)
        if sources != self.inputs.sources:
            found = replace(found, sources=sources)
            self._state.memory.use_list(found, instead_of=self.inputs)
            self._wholes, self.inputs = [Entry(source=source) for source in sources], found
            self._list(is_refresh=True)
            self._state.messages.changed.emit()

    def _start_list(self, inputs: Inputs) -> None:
        self._start([Entry(source=source) for source in inputs.sources], inputs)

    def _start(self, wholes: list[Entry], inputs: Inputs | None = None) -> None:
        self._wholes, self._slices, self.inputs = wholes, {}, inputs
        self._read_stack.cache_clear()
        self.entries = []
        self._list()

    def _list(self, *, is_refresh: bool = False) -> None:
        def frames(whole: Entry) -> Sequence[int | None]:
            count = 1 if self._summed else self._slices.get(whole.origin, 1)
            return range(count) if count > 1 else [None]

        current = self.entries[self.position] if self.entries else None
        self.entries = [replace(w, frame=frame) for w in self._wholes for frame in frames(w)]
        self._positions = {entry.identity: index for index, entry in enumerate(self.entries)}
        self.position, self._order = 0, list(range(len(self.entries)))
        if current:
            first = [entry.origin for entry in self.entries].index(current.origin)
            self.position = self._positions.get(current.identity, first)
        (self.refreshed if is_refresh else self.listed).emit()
        self.stepped.emit()

    def _follow_image(self) -> None:
        """Keep the list in step when the user chooses a layer, a slice or the sum."""
        image = self._state.view.image
        if image is None or self.busy:
            return
        if image.entry.origin not in (whole.origin for whole in self._wholes):
            if inputs := self._state.memory.return_to_list(image.path):
                self._watch.follow(inputs)
                self._start_list(inputs)
            else:
                self._watch.stop()
                self._start([replace(image.entry, frame=None)])
        if self._summed != self._state.tuning.sum_slices:
            self._summed = self._state.tuning.sum_slices
            self._list()
        self.note_slices({image.entry.origin: image.slices})
        self.position = self._positions[image.entry.identity]
        self.stepped.emit()

    def _slice_at_hand(self, entry: Entry) -> ImageSlice | None:
        """Return an entry's pixels if they are in the layer that is being picked."""
        image = self._state.view.image
        if image is None or image.entry.origin != entry.origin:
            return None
        if (entry.frame or 0) >= image.slices or not is_present(image.layer, self._viewer):
            return None
        return image.sibling(entry.frame)

    def _show(self, micrograph: Micrograph, frame: int | None) -> None:
        layer = show_micrograph(self._viewer, micrograph, [whole.path for whole in self._wholes])
        if layer.ndim > 2:
            self._viewer.dims.set_point(self._viewer.dims.ndim - 3, frame or 0)
        self._tracker.choose(layer)

    def _turn_to(self, image: ImageSlice) -> None:
        world = np.array(image.layer.data_to_world((*image.index, 0, 0)))
        axes = range(self._viewer.dims.ndim - len(world), self._viewer.dims.ndim - 2)
        self._viewer.dims.set_point(list(axes), world[:-2].tolist())
        self._tracker.update()
