"""The widget's state: what is being picked, with which settings and edits, and the result."""

from collections.abc import Hashable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from qtpy.QtCore import QObject, Signal

from napari_percopick.curation import Edits
from napari_percopick.gui.state.entry import Entry
from napari_percopick.gui.state.estimate import estimate_settings
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.project_store import ProjectStore
from napari_percopick.gui.worker import Worker, delay, describe
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.result import Result
from napari_percopick.settings import Settings

DEBOUNCE_MS, _SAVE_MS = 30, 400


class PickingState(QObject):
    """Panels and layers change the state through its methods, and follow it by its signals."""

    data_set_changed = Signal()  # before `image_changed`
    image_changed = Signal()
    settings_changed = Signal()
    export_changed = Signal()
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
        self.files: tuple[Path, ...] = ()  # those that were opened together
        self.sum_slices = False
        self.diameter_is_estimate = True
        # The last data set's, for as long as the user has chosen none for this one.
        self.previous: tuple[Settings, ExportOptions] | None = None
        self._data_set: Hashable = None
        self._estimated_homes: set[Hashable] = set()
        self._first_changes: dict[str, Any] = {}
        self._first_export: ExportOptions | None = None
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
        return self.projects.edits(self.image.entry) if self.image else Edits()

    @property
    def pixel_size(self) -> float | None:
        """The pixel size in force, in Å."""
        return self.settings.pixel_size or (self.image.pixel_size if self.image else None)

    def set_image(self, image: ImageSlice | None) -> None:
        """Pick another image. It keeps the settings only if it is of the same data set."""
        self.save()
        self.image, self.result = image, None
        self.error = self.notice = ""
        if image:
            self._enter_data_set(image)
            self._apply_first_changes()
            if self.sum_slices and image.slices > 1:
                self.image = image.sibling(None)
        for signal in (self.image_changed, self.settings_changed, self.edits_changed):
            signal.emit()
        self.result_changed.emit()
        self._request_run()

    def start_with(self, changes: dict[str, Any]) -> None:
        """Apply `changes` on top of whatever settings the next image comes with."""
        self._first_changes |= changes

    def start_from(self, settings: Settings, export: ExportOptions) -> None:
        """Give the next image these settings, under any changes from `start_with`."""
        values = {field.name: getattr(settings, field.name) for field in fields(settings)}
        self._first_changes, self._first_export = values | self._first_changes, export

    def estimate_again(self) -> None:
        """Forget the diameter, and estimate it from the image."""
        if self.image:
            self.settings, self.diameter_is_estimate = replace(self.settings, diameter=None), True
            self._request_run()
            self.settings_changed.emit()

    def change(self, **changes: Any) -> None:
        """Change some settings."""
        settings = replace(self.settings, **changes)
        if settings == self.settings:
            return
        if self.image is None:
            self.start_with(changes)
        # A threshold or a cut means nothing once its units have changed.
        if any(changes.get(name, old) != old for name, old in _units(self.settings).items()):
            settings = replace(replace(settings, threshold=None, score_cut=None), **changes)
        self.diameter_is_estimate &= "diameter" not in changes
        if self.diameter_is_estimate and settings.particles != self.settings.particles:
            settings = replace(settings, diameter=None)  # it was estimated from the wrong things
        only_cut = replace(settings, score_cut=self.settings.score_cut) == self.settings
        self.settings, self.notice, self.previous = settings, "", None
        self._store_settings()
        if only_cut and self.result:
            self.result = _with_cut(self.result, settings)
            self.cut_changed.emit()
        else:
            self._request_run()
        self.settings_changed.emit()

    def replace_settings(self, settings: Settings, export: ExportOptions) -> None:
        """Take over the settings of a file, or of another data set."""
        self.settings, self.export = settings, export
        self.diameter_is_estimate, self.previous = False, None
        self._store_settings()
        self._request_run()
        self.export_changed.emit()
        self.settings_changed.emit()

    def change_export(self, **changes: Any) -> None:
        """Change some export options."""
        if (export := replace(self.export, **changes)) != self.export:
            self.export = export
            self._store_settings()
            self.export_changed.emit()

    def edit(self, edits: Edits) -> None:
        """Replace the image's edits, as one step of undo."""
        if self.image and edits != self.edits:
            history = self.projects.history(self.image.entry)
            history.undo.append(self.edits)
            history.redo.clear()
            self._store_edits(self.image, edits)

    def undo(self) -> None:
        """Take back the image's last edit."""
        if self.image:
            history = self.projects.history(self.image.entry)
            self._travel(self.image, history.undo, history.redo)

    def redo(self) -> None:
        """Repeat the edit that was last taken back."""
        if self.image:
            history = self.projects.history(self.image.entry)
            self._travel(self.image, history.redo, history.undo)

    def reject(self, entries: Sequence[Entry], rejected: bool) -> None:
        """Leave micrographs out of the batch, or take them back in."""
        self._store_settings()
        for entry in entries:
            edits = self.projects.edits(entry)
            self.projects.store_edits(entry, replace(edits, rejected=rejected))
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

    def _enter_data_set(self, image: ImageSlice) -> None:
        """Start another data set from its own project, or else from nothing but an estimate."""
        home = self.projects.home_of(image.entry)
        data_set = home, self.files if image.path in self.files else (image.path,)
        if data_set == self._data_set:
            return
        stored = self.projects.stored_settings(image.entry)
        offered = self._data_set and self.settings.diameter and not stored
        self.previous = (self.settings, self.export) if offered else None
        self.settings, self.export = stored or (Settings(), ExportOptions(self.export.formats))
        self.diameter_is_estimate = not stored or home in self._estimated_homes
        self.sum_slices = self.projects.only_sum_is_edited(image.entry, image.slices)
        self._data_set = data_set
        self.data_set_changed.emit()

    def _apply_first_changes(self) -> None:
        changes, self._first_changes = self._first_changes, {}
        self.settings = replace(self.settings, **changes)
        self.export, self._first_export = self._first_export or self.export, None
        self.diameter_is_estimate &= "diameter" not in changes

    def _travel(self, image: ImageSlice, origin: list[Edits], destination: list[Edits]) -> None:
        if origin:
            destination.append(self.edits)
            self._store_edits(image, replace(origin.pop(), rejected=self.edits.rejected))

    def _store_edits(self, image: ImageSlice, edits: Edits) -> None:
        self._store_settings()
        self.projects.store_edits(image.entry, edits)
        self.save()
        self._request_run()
        self.edits_changed.emit()

    def _store_settings(self) -> None:
        if self.image:
            self.projects.store_settings(self.image.entry, self.settings, self.export)
            note = set.add if self.diameter_is_estimate else set.discard
            note(self._estimated_homes, self.projects.home_of(self.image.entry))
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

        data_set = self._data_set

        def estimated(changes: dict[str, Any]) -> None:
            still_wanted = self.diameter_is_estimate and self.settings.diameter is None
            same = data_set == self._data_set and settings.particles == self.settings.particles
            if still_wanted and same:
                self.settings = replace(self.settings, **changes)
                if self.projects.stored_settings(image.entry):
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

        if self.diameter_is_estimate and settings.diameter is None:
            self._worker.submit(lambda: estimate_settings(image, settings), estimated, failed)
        else:
            self._worker.submit(lambda: image.pipeline.run(settings, edits), picked, failed)


def _units(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in ("method", "particles", "flatten", "refine")}


def _with_cut(result: Result, settings: Settings) -> Result:
    return replace(result, settings=replace(result.settings, score_cut=settings.score_cut))
