"""Put another image in view, with the settings that belong to it."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace
from typing import Any

from napari_percopick.core.settings import Settings
from napari_percopick.gui.state.autosave import Autosave
from napari_percopick.gui.state.choices import without_sample
from napari_percopick.gui.state.corrections import Corrections
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.messages import Messages
from napari_percopick.gui.state.picker import Picker
from napari_percopick.gui.state.tuning import ESTIMATED, Tuning, first_method
from napari_percopick.gui.state.view import View
from napari_percopick.gui.state.window_memory import WindowMemory
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.picking.method import method_named


@dataclass(eq=False)
class Opener:
    """An image keeps the settings in force only if it is of the same data set."""

    _view: View
    _tuning: Tuning
    _picker: Picker
    _messages: Messages
    _autosave: Autosave
    _corrections: Corrections
    _memory: WindowMemory
    _data_set: Hashable = None
    _first_changes: dict[str, Any] = field(default_factory=dict)
    _first_export: ExportOptions | None = None
    _first_method: str | None = None
    _is_sample: bool = False  # whose settings suit nothing else
    _estimate_first: bool = False

    def set_image(self, image: ImageSlice | None) -> None:
        """Pick another image."""
        self._autosave.save()
        self._view.image, self._picker.result = image, None
        self._messages.error = self._messages.notice = ""
        if image:
            self._enter_data_set(image)
            self._apply_first_changes()
            if self._tuning.sum_slices and image.slices > 1:
                self._view.image = image.sibling(None)
        self._view.image_changed.emit()
        for part in (self._tuning, self._corrections, self._picker):
            part.changed.emit()
        self._picker.request()

    def start_with(self, changes: dict[str, Any], *, method: str | None = None) -> None:
        """Apply `changes` on top of the next image's settings. If it has none, take `method`."""
        self._first_method = method or self._first_method
        self._first_changes |= changes
        self._estimate_first = self._first_changes.get("diameter", "") is None

    def start_from(self, settings: Settings, export: ExportOptions) -> None:
        """Give the next image these settings, under any changes from `start_with`."""
        values = {each.name: getattr(settings, each.name) for each in fields(settings)}
        self._first_changes, self._first_export = values | self._first_changes, export

    def leave_data_set(self) -> None:
        """Remember flags and estimates, which are in no project until the user changes one."""
        if self._data_set:
            self._memory.left[self._data_set] = self._autosave.stored, self._tuning.choices

    def _enter_data_set(self, image: ImageSlice) -> None:
        """Start another data set as it was left, from its project, or else from an estimate."""
        tuning, memory, home = self._tuning, self._memory, self._view.home
        data_set = home, memory.name_of_list(image.path)
        if data_set == self._data_set:
            return
        self.leave_data_set()
        self._autosave.stored = stored = memory.projects.stored_settings(image.entry)
        offered = self._data_set and tuning.settings.diameter and not (stored or self._is_sample)
        self._is_sample = image.layer.source.sample is not None and image.path is None
        tuning.previous = (without_sample(tuning.settings), tuning.export) if offered else None
        new = Settings(method=self._first_method or first_method())
        settings, tuning.export = stored or (new, ExportOptions(tuning.export.formats))
        is_new = not stored or _is_untouched(settings)
        tuning.diameter_is_estimate = is_new or home in memory.estimated_homes
        tuning.polarity_is_given = is_new and settings.particles != Settings().particles
        tuning.settings, tuning.unknown, tuning.wanted_unit = settings, frozenset(), None
        if tuning.diameter_is_estimate and settings.diameter is None:
            tuning.want_estimate()
        tuning.sum_slices = memory.projects.only_sum_is_edited(image.entry, image.slices)
        stored_then, choices = memory.left.get(data_set, (None, None))
        if choices and stored_then == stored:  # or another list has changed their project since
            tuning.restore(choices)
        self._data_set, self._messages.finding = data_set, ""
        self._view.data_set_changed.emit()

    def _apply_first_changes(self) -> None:
        tuning, changes, self._first_changes = self._tuning, self._first_changes, {}
        tuning.settings = replace(tuning.settings, **changes)
        tuning.export, self._first_export = self._first_export or tuning.export, None
        self._first_method = None
        tuning.note_given({*changes})
        if self._estimate_first:
            self._estimate_first, tuning.diameter_is_estimate = False, True
            tuning.unknown = ESTIMATED - (changes.keys() - {"diameter"})


def _is_untouched(settings: Settings) -> bool:
    """Say whether stored settings still wait for their diameter, and hold nothing else."""
    is_plain = replace(settings, particles="dark") == Settings(method=settings.method)
    return is_plain and method_named(settings.method).needs_diameter
