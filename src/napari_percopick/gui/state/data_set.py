"""The list of micrographs that the user steps through."""

import os
from collections.abc import Sequence
from pathlib import Path

from napari import Viewer
from napari.layers import Image
from qtpy.QtCore import QObject, Signal

from napari_percopick.errors import PercopickError
from napari_percopick.gui.layers.properties import image_properties
from napari_percopick.gui.state.image_slice import image_layers
from napari_percopick.gui.state.image_tracker import ImageTracker
from napari_percopick.gui.state.picking_state import PickingState
from napari_percopick.gui.worker import Worker
from napari_percopick.io.images import Micrograph, read_micrograph
from napari_percopick.io.inputs import Source, find_sources
from napari_percopick.io.project import read_stored
from napari_percopick.project import Project

_REUSED = "percopick_reused"


class DataSet(QObject):
    """Shows one micrograph at a time in one Image layer, so that memory stays flat."""

    listed = Signal()
    stepped = Signal()

    def __init__(self, viewer: Viewer, state: PickingState, tracker: ImageTracker) -> None:
        super().__init__(state)
        self.sources: list[Source] = []
        self.position = 0
        self.micrographs_star: Path | None = None
        self._viewer, self._state, self._tracker = viewer, state, tracker
        self._worker = Worker(self)
        state.image_changed.connect(self._on_image)

    @property
    def busy(self) -> bool:
        """Whether a micrograph is being read."""
        return self._worker.busy

    def open(self, paths: Sequence[Path]) -> None:
        """Open micrographs, folders, a RELION micrographs STAR, or a project or settings file."""
        stored = [path for path in paths if path.suffix.lower() == ".json"]
        inputs = [path for path in paths if path not in stored]
        try:
            for path in stored:
                inputs = self._load(path, inputs)
            sources = find_sources(inputs)
        except PercopickError as error:
            self._state.tell(error=error)
            return
        if sources:
            stars = [path for path in inputs if path.suffix.lower() == ".star"]
            self._list(sources, stars[0] if stars and len(inputs) == 1 else None)
            self.go_to(0)

    def go_to(self, position: int) -> None:
        """Show a micrograph of the list."""
        if not 0 <= position < len(self.sources):
            return
        self.position, path = position, self.sources[position].path

        def is_wanted() -> bool:
            return not self.busy and bool(self.sources) and self.sources[self.position].path == path

        self._worker.submit(
            lambda: read_micrograph(path, frames="keep"),
            lambda micrograph: self._show(micrograph) if is_wanted() else None,
            lambda error: self._state.tell(error=error) if is_wanted() else None,
        )
        self.stepped.emit()

    def step(self, steps: int) -> None:
        """Go forwards or backwards in the list."""
        self.go_to(self.position + steps)

    def close(self) -> None:
        """Stop reading."""
        self._worker.close()

    def _load(self, path: Path, inputs: list[Path]) -> list[Path]:
        """Take over a settings or project file, and return what to open."""
        stored = read_stored(path)
        if stored.folder is None:
            self._state.replace_settings(stored.settings, stored.export)
            self._state.tell(f"Loaded the settings in {path.name}.")
            return inputs
        self._state.save()
        project = Project.load(path)
        self._state.projects.use(project)
        return inputs or [project.folder]

    def _list(self, sources: list[Source], micrographs_star: Path | None = None) -> None:
        self.sources, self.position, self.micrographs_star = sources, 0, micrographs_star
        folders = {source.path.parent for source in sources}
        if len(folders) > 1 and len({folder.anchor for folder in folders}) == 1:
            paths = [source.path for source in sources]
            self._state.projects.group(paths, Path(os.path.commonpath(list(folders))))
        self.listed.emit()

    def _on_image(self) -> None:
        """Keep the list in step when the user chooses a layer."""
        image = self._state.image
        if image is None or self.busy:
            return
        paths = [source.path for source in self.sources]
        if image.path in paths:
            self.position = paths.index(image.path)
        else:
            self._list(find_sources([image.path]) if image.path else [])
        self.stepped.emit()

    def _show(self, micrograph: Micrograph) -> None:
        properties = image_properties(micrograph)
        properties["metadata"][_REUSED] = True
        layer = next((x for x in image_layers(self._viewer) if x.metadata.get(_REUSED)), None)
        same_view = layer is not None and layer.data.shape == micrograph.data.shape
        if layer is not None and layer.ndim == micrograph.data.ndim:
            same_view &= tuple(layer.scale) == properties["scale"]
            layer.data = micrograph.data
            layer.contrast_limits_range = _widened(*properties["contrast_limits"])
            for name, value in properties.items():
                setattr(layer, name, value)
        else:
            old, layer = (
                layer,
                self._viewer.add_layer(Image(micrograph.data, rgb=False, **properties)),
            )
            if old is not None:
                self._viewer.layers.remove(old)
        self._tracker.choose(layer)
        if not same_view:
            self._viewer.fit_to_view(layers=[layer])


def _widened(low: float, high: float) -> tuple[float, float]:
    return low - (high - low) / 2, high + (high - low) / 2
