"""The widget's state: what is being picked, with which settings and edits, and the result."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from qtpy.QtCore import QObject, Signal

from napari_percopick.curation import Edits
from napari_percopick.detection.size import guess_diameter
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.project_store import ProjectStore
from napari_percopick.gui.worker import Worker, delay, describe
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.result import Result
from napari_percopick.settings import Settings

DEBOUNCE_MS, _SAVE_MS = 30, 400


class PickingState(QObject):
    """Panels and layers change the state through its methods, and follow it by its signals."""

    image_changed = Signal()
    settings_changed = Signal()
    edits_changed = Signal()
    result_changed = Signal()
    cut_changed = Signal()  # in place of `result_changed`, when nothing else is new
    messages_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.projects = ProjectStore()
        self.image: ImageSlice | None = None
        self.settings, self.export = Settings(), ExportOptions()
        self.result: Result | None = None
        self.error = self.notice = ""
        # While true, each new image gets its own estimate.
        self.guessing_diameter = True
        self._first_changes: dict[str, Any] = {}
        self._worker = Worker(self)
        self._run_soon = delay(self, DEBOUNCE_MS, self._run)
        self._save_soon = delay(self, _SAVE_MS, self.save)

    @property
    def busy(self) -> bool:
        """Whether `result` is still to catch up with the settings and edits."""
        return bool(self._run_soon.isActive() or self._worker.busy)

    @property
    def edits(self) -> Edits:
        """The image's edits."""
        return self.projects.edits(self.image) if self.image else Edits()

    def set_image(self, image: ImageSlice | None) -> None:
        """Pick another image, with its project's settings if it has any."""
        self.save()
        previous, self.image, self.result = self.image, image, None
        self.error = self.notice = ""
        if image and (stored := self.projects.stored_settings(image)):
            (self.settings, self.export), self.guessing_diameter = stored, False
        elif image and self.guessing_diameter and not _of_one_data_set(previous, image):
            self.settings = replace(self.settings, diameter=None)
        if image and self._first_changes:
            changes, self._first_changes = self._first_changes, {}
            self.settings = replace(self.settings, **changes)
            self.guessing_diameter &= "diameter" not in changes
        for signal in (self.image_changed, self.settings_changed, self.edits_changed):
            signal.emit()
        self.result_changed.emit()
        self._request_run()

    def start_with(self, changes: dict[str, Any]) -> None:
        """Apply `changes` on top of whatever settings the first image comes with."""
        self._first_changes = changes

    def change(self, **changes: Any) -> None:
        """Change some settings."""
        settings = replace(self.settings, **changes)
        if settings == self.settings:
            return
        # A threshold or a cut means nothing once its units have changed.
        if any(changes.get(name, old) != old for name, old in _units(self.settings).items()):
            settings = replace(replace(settings, threshold=None, score_cut=None), **changes)
        self.guessing_diameter &= "diameter" not in changes
        if self.guessing_diameter and settings.particles != self.settings.particles:
            settings = replace(settings, diameter=None)  # it was estimated from the wrong things
        only_cut = replace(settings, score_cut=self.settings.score_cut) == self.settings
        self.settings, self.notice = settings, ""
        self._store_settings()
        if only_cut and self.result:
            self.result = _with_cut(self.result, settings)
            self.cut_changed.emit()
        else:
            self._request_run()
        self.settings_changed.emit()

    def replace_settings(self, settings: Settings, export: ExportOptions) -> None:
        """Take over settings that were loaded from a file."""
        self.settings, self.export, self.guessing_diameter = settings, export, False
        self._store_settings()
        self._request_run()
        self.settings_changed.emit()

    def change_export(self, **changes: Any) -> None:
        """Change some export options."""
        if (export := replace(self.export, **changes)) != self.export:
            self.export = export
            self._store_settings()
            self.settings_changed.emit()

    def edit(self, edits: Edits) -> None:
        """Replace the image's edits, as one step of undo."""
        if self.image and edits != self.edits:
            history = self.projects.history(self.image)
            history.undo.append(self.edits)
            history.redo.clear()
            self._store_edits(self.image, edits)

    def undo(self) -> None:
        """Take back the image's last edit."""
        if self.image:
            history = self.projects.history(self.image)
            self._travel(self.image, history.undo, history.redo)

    def redo(self) -> None:
        """Repeat the edit that was last taken back."""
        if self.image:
            history = self.projects.history(self.image)
            self._travel(self.image, history.redo, history.undo)

    def reject(self, micrograph: Path, rejected: bool) -> None:
        """Leave a micrograph out of the batch, or take it back in."""
        self._store_settings()
        self.projects.reject(micrograph, rejected)
        self.save()
        self.edits_changed.emit()

    def tell(self, notice: str = "", *, error: BaseException | None = None) -> None:
        """Show how an action ended."""
        self.notice, self.error = notice, describe(error) if error else ""
        self.messages_changed.emit()

    def save(self) -> None:
        """Write any unsaved changes now."""
        self._save_soon.stop()
        self.projects.save()
        self.messages_changed.emit()

    def close(self) -> None:
        """Save, and stop working."""
        self.save()
        self._run_soon.stop()
        self._worker.close()

    def _travel(self, image: ImageSlice, origin: list[Edits], destination: list[Edits]) -> None:
        if origin:
            destination.append(self.edits)
            self._store_edits(image, replace(origin.pop(), rejected=self.edits.rejected))

    def _store_edits(self, image: ImageSlice, edits: Edits) -> None:
        self._store_settings()
        self.projects.store_edits(image, edits)
        self.save()
        self._request_run()
        self.edits_changed.emit()

    def _store_settings(self) -> None:
        if self.image:
            self.projects.store_settings(self.image, self.settings, self.export)
            self._save_soon.start()

    def _request_run(self) -> None:
        if not self._run_soon.isActive():  # not restarted, or a long drag would show nothing
            self._run_soon.start()
        self.messages_changed.emit()

    def _run(self) -> None:
        image, settings, edits = self.image, self.settings, self.edits
        if image is None:
            self.messages_changed.emit()
            return

        def guessed(diameter: int) -> None:
            if image is self.image and self.guessing_diameter:
                self.settings = replace(self.settings, diameter=f"{diameter}px")
                if self.projects.stored_settings(image):
                    self._store_settings()
                self._request_run()
                self.settings_changed.emit()

        def picked(result: Result) -> None:
            # A result for older settings is a fair preview; one for older edits would undo them.
            if image is self.image and edits == replace(self.edits, rejected=edits.rejected):
                self.result, self.error = _with_cut(result, self.settings), ""
                self.result_changed.emit()
            self.messages_changed.emit()

        def failed(error: BaseException) -> None:
            if image is self.image and not self.busy:
                self.result = None
                self.result_changed.emit()
                self.tell(error=error)

        if self.guessing_diameter and settings.diameter is None:
            self._worker.submit(
                lambda: guess_diameter(image.micrograph.data, settings.particles), guessed, failed
            )
        else:
            self._worker.submit(lambda: image.pipeline.run(settings, edits), picked, failed)


def _units(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in ("method", "particles", "flatten", "refine")}


def _with_cut(result: Result, settings: Settings) -> Result:
    return replace(result, settings=replace(result.settings, score_cut=settings.score_cut))


def _of_one_data_set(first: ImageSlice | None, second: ImageSlice) -> bool:
    if first is None:
        return False
    if first.path and second.path:
        return first.path.parent == second.path.parent and first.shape == second.shape
    return bool(first.layer.unique_id == second.layer.unique_id)
