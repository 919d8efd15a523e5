"""The widget's state: what is being picked, with which settings and edits, and the result."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from qtpy.QtCore import QObject, Signal

from napari_percopick.curation import Edits
from napari_percopick.errors import PercopickError
from napari_percopick.gui.state.choices import Choices, is_trained, name_changes, without_sample
from napari_percopick.gui.state.entry import Entry
from napari_percopick.gui.state.history import Direction, History
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.levels import grey_sign
from napari_percopick.gui.state.window_memory import WindowMemory, files_of
from napari_percopick.gui.worker import Worker, delay, describe
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.result import Result
from napari_percopick.sample import wants_sample
from napari_percopick.settings import Settings, diameter_in_pixels, split_diameter

_SAVE_MS = 400
_FIELD_IN_DIAMETERS = 30  # until there is a diameter
_ESTIMATED = frozenset({"diameter", "particles"})
_DROPS_LOST = "No class is dropped now, since the old ones have the opposite contrast."
_SETTINGS = "settings"  # a subject of the history, as each micrograph is


class PickingState(QObject):
    """Panels and layers change the state through its methods, and follow it by its signals."""

    data_set_changed = Signal()  # before `image_changed`
    image_changed = Signal()
    settings_changed = Signal()
    export_changed = Signal()
    edits_changed = Signal()
    result_changed = Signal()
    messages_changed = Signal()

    def __init__(self, parent: QObject, memory: WindowMemory) -> None:
        super().__init__(parent)
        self.memory, self.projects = memory, memory.projects
        self.image: ImageSlice | None = None
        self.settings, self.export = Settings(), ExportOptions()
        self.result: Result | None = None
        self.error = self.notice = ""
        self.sum_slices = False
        self.diameter_is_estimate = True
        self.unknown: frozenset[str] = frozenset()  # the settings that are to be estimated
        self.finding, self.finding_is_sure = "", True  # how the estimate came out
        self.activities: list[str] = []  # work that may yet change the settings
        self.polarity_is_given = False
        self.wanted_unit: str | None = None  # for a diameter that the user has not given
        self._held = self._step_is_open = self._run_waits = False
        # The last data set's, for as long as the user has chosen none for this one.
        self.previous: tuple[Settings, ExportOptions] | None = None
        self._data_set: Hashable = None
        self._stored: object = None  # what its project holds, as far as this widget knows
        self._first_changes: dict[str, Any] = {}
        self._estimate_first = False
        self._first_export: ExportOptions | None = None
        self._worker, self._closed = Worker(self), False
        self._run_soon = delay(self, 0, self._run)
        self._save_soon = delay(self, _SAVE_MS, self.save)

    @property
    def busy(self) -> bool:
        """Whether `result` is still to catch up with the settings and edits."""
        return bool(self._run_soon.isActive() or self._worker.busy or self.activities)

    @property
    def lacks_diameter(self) -> bool:
        """Whether picking waits for an estimate, or for the user where there is none."""
        settings = self.settings
        return self.diameter_is_estimate and settings.diameter is None and settings.method == "full"

    @property
    def is_paper(self) -> bool:
        """Whether the settings ask for the published algorithm alone."""
        without_diameter = self.settings.diameter is None and not self.lacks_diameter
        return self.settings.method == "paper" or without_diameter

    @property
    def extent(self) -> float:
        """The width of a pick's circle, in pixels; without a result, a guess."""
        if self.result:
            return self.result.plan.extent
        if self.settings.diameter:
            with suppress(PercopickError):
                return diameter_in_pixels(self.settings.diameter, self.pixel_size)
        return max(8, min(self.image.shape) / _FIELD_IN_DIAMETERS) if self.image else 1

    @property
    def edits(self) -> Edits:
        """The image's edits."""
        return self.projects.edits(self.image.entry) if self.image else Edits()

    @property
    def pixel_size(self) -> float | None:
        """The pixel size in force, in Å."""
        return self.settings.pixel_size or (self.image.pixel_size if self.image else None)

    @property
    def diameter_unit(self) -> str:
        """The unit of the user's diameter, or else "A" if the pixel size is known."""
        if self.settings.diameter and not (self.diameter_is_estimate and self.pixel_size):
            return split_diameter(self.settings.diameter)[1]
        return self.wanted_unit or ("A" if self.pixel_size else "px")

    @property
    def grey_sign(self) -> int:
        """The factor between the stored θ and the one that is shown."""
        return grey_sign(self.is_paper, self.settings.particles)

    @property
    def choices(self) -> Choices:
        """The settings as they are now."""
        return Choices(**{field.name: getattr(self, field.name) for field in fields(Choices)})

    def set_image(self, image: ImageSlice | None) -> None:
        """Pick another image. It keeps the settings only if it is of the same data set."""
        self.save()
        self.image, self.result = image, None
        self.error = self.notice = ""
        self._step_is_open = False
        if image:
            self._enter_data_set(image)
            self._apply_first_changes()
            if self.sum_slices and image.slices > 1:
                self.image = image.sibling(None)
        for signal in (self.image_changed, self.settings_changed, self.edits_changed):
            signal.emit()
        self.result_changed.emit()
        self._request_run()

    def set_activity(self, activity: str, running: bool) -> None:
        """Say that work which may change the settings has begun or ended."""
        if running and activity not in self.activities:
            self.activities.append(activity)
            self.messages_changed.emit()
        elif not running and activity in self.activities:
            self.activities.remove(activity)
            if self._run_waits:
                self._request_run()
            if not self.busy:
                self.result_changed.emit()  # for whatever waited until the result was final
            self.messages_changed.emit()

    def start_with(self, changes: dict[str, Any]) -> None:
        """Apply `changes` on top of whatever settings the next image comes with."""
        self._first_changes |= changes
        self._estimate_first = self._first_changes.get("diameter", "") is None

    def start_from(self, settings: Settings, export: ExportOptions) -> None:
        """Give the next image these settings, under any changes from `start_with`."""
        values = {field.name: getattr(settings, field.name) for field in fields(settings)}
        self._first_changes, self._first_export = values | self._first_changes, export

    def ask_for_estimate(self) -> None:
        """Have the diameter estimated, and the polarity unless the user has chosen it."""
        self._record_settings()
        self.unknown = _ESTIMATED - {"particles"} if self.polarity_is_given else _ESTIMATED
        self.finding = self.notice = ""
        self.settings_changed.emit()

    def take_estimate(self, found: dict[str, Any], finding: str, *, sure: bool) -> None:
        """Take what was `found` of the `unknown`. A missing diameter stays unknown."""
        self.finding, self.finding_is_sure = finding, sure
        self.diameter_is_estimate |= "diameter" in found
        if found or self.settings.diameter:
            self.unknown = frozenset()
        self._take_unasked(self._with_changes(found))

    def choose_estimate(self, found: dict[str, Any]) -> None:
        """Take a rival of the estimate, as one step of undo."""
        self._record_settings()
        self.notice = ""
        self.settings = self._with_changes(found)
        self._choose()

    def take_sample(self, sampled: Settings) -> None:
        """Take the model of a sample, and which of its classes are dropped. A trained one stays."""
        if is_trained(self.settings):
            return
        if self.settings.drop_classes and not sampled.drop_classes:
            self.notice = _DROPS_LOST
        taken = replace(self.settings, model=sampled.model, drop_classes=sampled.drop_classes)
        self._take_unasked(taken)

    def take_lesson(self, changes: dict[str, Any]) -> None:
        """Take the settings that training gave, or those that it replaced."""
        self._record_settings()
        self.settings = replace(self.settings, **changes)
        if "diameter" in changes:
            self.diameter_is_estimate = changes["diameter"] is None
        self.unknown = _ESTIMATED if self.lacks_diameter else frozenset()
        self._choose()

    def change(self, **changes: Any) -> None:
        """Change some settings, as one step of undo."""
        if replace(self.settings, **changes) == self.settings:
            return
        if self.image is None:
            self.start_with(changes)
        self._record_settings()
        self.notice, polarity = "", self.settings.particles
        self.settings = self._with_changes(changes)
        self._note_given(changes)
        if self.diameter_is_estimate and polarity != self.settings.particles:
            self.unknown |= {"diameter"}  # it was estimated from the wrong things
        self._choose()

    def replace_settings(self, settings: Settings, export: ExportOptions) -> None:
        """Take over the settings of a file, or of another data set."""
        self._record_settings()
        self.settings, self.export = settings, export
        self.diameter_is_estimate, self.unknown = False, frozenset()
        self._choose()
        self.export_changed.emit()

    def change_export(self, **changes: Any) -> None:
        """Change some export options."""
        if (export := replace(self.export, **changes)) != self.export:
            self._record_settings()
            self.export = export
            self._store_settings()
            self.export_changed.emit()

    def edit(self, edits: Edits) -> None:
        """Replace the image's edits, as one step of undo."""
        if self.image and edits != self.edits:
            self._history.record(self.image.entry.identity, self._undoable)
            self.notice, self._step_is_open = "", False
            self._store_edits(self.image, edits)

    def hold(self, held: bool) -> None:
        """Make one step of undo of all the changes of settings while a control is `held`."""
        self._held, self._step_is_open = held, False

    def can_go(self, direction: Direction) -> bool:
        """Say whether there is anything to "undo" or "redo"."""
        return self._history.can_go(direction, self._undoable)

    def undo(self) -> None:
        """Take back the last change of the settings or of this micrograph's picks."""
        self._travel("undo", "Undid")

    def redo(self) -> None:
        """Repeat what was last taken back."""
        self._travel("redo", "Redid")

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
        self._leave_data_set()
        self._closed = True
        self._run_soon.stop()
        self._worker.close()

    def _enter_data_set(self, image: ImageSlice) -> None:
        """Start another data set as it was left, from its project, or else from an estimate."""
        inputs = self.memory.return_to_list(image.path)
        home = self.projects.home_of(image.entry)
        data_set = home, files_of(inputs) if inputs else frozenset([image.path])
        if data_set == self._data_set:
            return
        self._leave_data_set()
        self._stored = stored = self.projects.stored_settings(image.entry)
        offered = self._data_set and self.settings.diameter and not stored
        self.previous = (without_sample(self.settings), self.export) if offered else None
        self.settings, self.export = stored or (Settings(), ExportOptions(self.export.formats))
        is_new = not stored or replace(self.settings, particles="dark") == Settings()
        self.diameter_is_estimate = is_new or home in self.memory.estimated_homes
        self.polarity_is_given = is_new and self.settings.particles != Settings().particles
        self.finding, self.unknown, self.wanted_unit = "", frozenset(), None
        if self.diameter_is_estimate and self.settings.diameter is None:
            self.unknown = _ESTIMATED - {"particles"} if self.polarity_is_given else _ESTIMATED
        self.sum_slices = self.projects.only_sum_is_edited(image.entry, image.slices)
        stored_then, choices = self.memory.left.get(data_set, (None, None))
        if choices and stored_then == stored:  # or another list has changed their project since
            self._restore(choices)
        self._data_set = data_set
        self.data_set_changed.emit()

    def _leave_data_set(self) -> None:
        """Flags and estimates are in no project until the user changes something."""
        if self._data_set:
            self.memory.left[self._data_set] = self._stored, self.choices

    def _restore(self, choices: Choices) -> None:
        for field in fields(choices):
            setattr(self, field.name, getattr(choices, field.name))

    def _apply_first_changes(self) -> None:
        changes, self._first_changes = self._first_changes, {}
        self.settings = replace(self.settings, **changes)
        self.export, self._first_export = self._first_export or self.export, None
        self._note_given(changes)
        if self._estimate_first:
            self._estimate_first, self.diameter_is_estimate = False, True
            self.unknown = _ESTIMATED - (changes.keys() - {"diameter"})

    def _note_given(self, changes: dict[str, Any]) -> None:
        self.diameter_is_estimate &= "diameter" not in changes
        self.polarity_is_given |= "particles" in changes
        self.unknown -= changes.keys()

    def _with_changes(self, changes: dict[str, Any]) -> Settings:
        """Apply `changes`, and drop a hand-set θ that they rob of its meaning, saying so."""
        old, new = self.settings, replace(self.settings, **changes)
        on_micrograph = self.is_paper or old.old_threshold is not None
        stale = {
            "score_cut": old.method != new.method,
            "threshold": (old.particles != new.particles and on_micrograph)
            or (old.method != new.method and not old.threshold_on_micrograph),
        }
        dropped = [
            n for n in stale if stale[n] and n not in changes and getattr(old, n) is not None
        ]
        if dropped:
            signs = {"score_cut": 1, "threshold": grey_sign(on_micrograph, old.particles)}
            values = " and ".join(f"{signs[name] * getattr(old, name):.4g}" for name in dropped)
            self.notice = f"Cleared the threshold of {values}, which would mean something else now."
        cleared: dict[str, Any] = dict.fromkeys(dropped)
        return replace(new, **cleared)

    def _choose(self) -> None:
        """Follow up on settings that the user chose."""
        self.previous = None
        self.finding *= self.lacks_diameter
        self._store_settings()
        self._request_run()
        self.settings_changed.emit()

    def _take_unasked(self, settings: Settings) -> None:
        """Only looking at a folder writes no project into it."""
        changed, self.settings = settings != self.settings, settings
        if changed and self.image and self.projects.stored_settings(self.image.entry):
            self._store_settings()
        self._request_run()
        self.settings_changed.emit()

    @property
    def _history(self) -> History[Choices | Edits]:
        return self.memory.histories[self.image and self.projects.home_of(self.image.entry)]

    @property
    def _undoable(self) -> dict[Hashable, Choices | Edits]:
        if self.image is None:
            return {}
        edits = replace(self.edits, rejected=False)  # the list's ticks are not undone
        return {_SETTINGS: self.choices, self.image.entry.identity: edits}

    def _record_settings(self) -> None:
        if self.image and not self._step_is_open:
            self._history.record(_SETTINGS, self._undoable)
            self._step_is_open = self._held

    def _travel(self, direction: Direction, verb: str) -> None:
        self._step_is_open = False
        if self.image is None or not (step := self._history.go(direction, self._undoable)):
            return
        if isinstance(value := step[1], Edits):
            self.notice = f"{verb} a correction of this micrograph."
            self._store_edits(self.image, replace(value, rejected=self.edits.rejected))
            return
        if value.sum_slices != self.sum_slices:
            value = replace(value, settings=without_sample(value.settings))  # other noise
        self.notice = f"{verb} the change of {name_changes(value, self.choices)}."
        self._restore(replace(value, sum_slices=self.sum_slices))
        self._choose()
        self.export_changed.emit()

    def _store_edits(self, image: ImageSlice, edits: Edits) -> None:
        self.finding *= self.lacks_diameter
        self._store_settings()
        self.projects.store_edits(image.entry, edits)
        self.save()
        self._request_run()
        self.edits_changed.emit()

    def _store_settings(self) -> None:
        if self.image:
            self.projects.store_settings(self.image.entry, self.settings, self.export)
            self._stored = self.settings, self.export
            note = set.add if self.diameter_is_estimate else set.discard
            note(self.memory.estimated_homes, self.projects.home_of(self.image.entry))
            self._save_soon.start()

    def _request_run(self) -> None:
        if not self._closed:
            self._run_soon.start()
        self.messages_changed.emit()

    def _run(self) -> None:
        image, settings, edits = self.image, self.settings, self.edits
        if image is None or self.lacks_diameter:
            self._worker.discard()
            self.result = None
            self.result_changed.emit()
            self.messages_changed.emit()
            return

        # Classes of this micrograph alone would take as long as the sample's, and be thrown away.
        self._run_waits = bool(self.activities) and wants_sample(settings)
        if self._run_waits:
            return

        old_error = self.error  # one that comes during the run is news

        def pick() -> Result:
            result = image.pipeline.run(settings, edits)
            _ = result.candidates  # and with them the picks, while still off the GUI thread
            return result

        def picked(result: Result) -> None:
            # A result for older settings is a fair preview; one for older edits would undo them.
            if image is self.image and edits == replace(self.edits, rejected=edits.rejected):
                self.result, self.error = result, self.error * (self.error != old_error)
                self.result_changed.emit()
            self.messages_changed.emit()

        def failed(error: BaseException) -> None:
            if image is self.image and not (self._run_soon.isActive() or self._worker.busy):
                self.result = None
                self.result_changed.emit()
                self.tell(error=error)

        self._worker.submit(pick, picked, failed)
