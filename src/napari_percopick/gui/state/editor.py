"""Change the settings of the data set in view."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

from napari_percopick.core.settings import Settings
from napari_percopick.gui.state.autosave import Autosave
from napari_percopick.gui.state.choices import Choices, is_trained, name_changes, without_sample
from napari_percopick.gui.state.levels import grey_sign
from napari_percopick.gui.state.messages import Messages
from napari_percopick.gui.state.opener import Opener
from napari_percopick.gui.state.picker import Picker
from napari_percopick.gui.state.tuning import Tuning
from napari_percopick.gui.state.undo import Undo
from napari_percopick.gui.state.view import View
from napari_percopick.io.coordinates import ExportOptions

_DROPS_LOST = "No class is dropped now, since the old ones have the opposite contrast."
# These are in the pixels or the units of the image that a method scans.
_OF_ONE_METHOD = (
    *("phi0", "phi1", "min_cluster_size", "binning"),
    *("threshold", "threshold_on_micrograph", "score_cut"),
)
_SET_ASIDE = "This method starts from its own suggestions. Yours come back with “{}”."
_CLEARED = "Cleared the threshold of {}, which would mean something else now."


@dataclass(eq=False)
class Editor:
    """What the user asks for is one step of undo, and is stored in the project."""

    _view: View
    _tuning: Tuning
    _picker: Picker
    _messages: Messages
    _autosave: Autosave
    _undo: Undo
    _opener: Opener
    _set_aside: dict[Hashable, dict[str, Any]] = field(default_factory=dict)

    def change(self, **changes: Any) -> None:
        """Change some settings."""
        tuning, old = self._tuning, self._tuning.settings
        if replace(old, **changes) == old:
            return
        if self._view.image is None:
            self._opener.start_with(changes)
        self._undo.record_settings()
        self._messages.notice = ""
        new = self.with_changes(changes)
        tuning.note_given({*changes})
        if tuning.diameter_is_estimate and old.particles != new.particles:
            tuning.unknown |= {"diameter"}  # it was estimated from the wrong things
        self.take_chosen(new)

    def use_method(self, name: str) -> None:
        """Pick the same specimen by another method, with the sizes and θ that it last had here."""
        old, words = self._tuning.settings, self._tuning.method.words
        if name == old.method:
            return
        suggested = {each: getattr(Settings, each) for each in _OF_ONE_METHOD}
        own = {each: getattr(old, each) for each in _OF_ONE_METHOD}
        self._set_aside[self._view.home, old.particles, old.method] = own
        values = self._set_aside.get((self._view.home, old.particles, name), suggested)
        self.change(method=name, **values)
        if own != suggested == values:
            self._messages.tell(_SET_ASIDE.format(words.label))

    def change_export(self, **changes: Any) -> None:
        """Change some export options."""
        if (export := replace(self._tuning.export, **changes)) != self._tuning.export:
            self._undo.record_settings()
            self._tuning.export = export
            self._autosave.store_settings()
            self._tuning.export_changed.emit()

    def replace_settings(self, settings: Settings, export: ExportOptions) -> None:
        """Take over the settings of a file, or of another data set."""
        self._undo.record_settings()
        tuning = self._tuning
        tuning.export, tuning.diameter_is_estimate, tuning.unknown = export, False, frozenset()
        self.take_chosen(settings)
        tuning.export_changed.emit()

    def take_sample(self, sampled: Settings) -> None:
        """Take the model of a sample, and which of its classes are dropped. A trained one stays."""
        if is_trained(old := self._tuning.settings):
            return
        if old.drop_classes and not sampled.drop_classes:
            self._messages.notice = _DROPS_LOST
        self.take_unasked(replace(old, model=sampled.model, drop_classes=sampled.drop_classes))

    def take_chosen(self, settings: Settings) -> None:
        """Put in force what the user chose. The caller has recorded the step of undo."""
        self._tuning.settings, self._tuning.previous = settings, None
        self._messages.finding *= self._tuning.lacks_diameter
        self._autosave.store_settings()
        self._picker.request()
        self._tuning.changed.emit()

    def take_unasked(self, settings: Settings) -> None:
        """Put in force what was worked out. Only looking at a folder writes no project into it."""
        changed, self._tuning.settings = settings != self._tuning.settings, settings
        image = self._view.image
        if changed and image and self._view.projects.stored_settings(image.entry):
            self._autosave.store_settings()
        self._picker.request()
        self._tuning.changed.emit()

    def recall(self, choices: Choices, verb: str) -> None:
        """Go to a step of the history."""
        tuning = self._tuning
        if choices.sum_slices != tuning.sum_slices:
            choices = replace(choices, settings=without_sample(choices.settings))  # other noise
        self._messages.notice = f"{verb} the change of {name_changes(choices, tuning.choices)}."
        tuning.restore(replace(choices, sum_slices=tuning.sum_slices))
        self.take_chosen(choices.settings)
        tuning.export_changed.emit()

    def with_changes(self, changes: dict[str, Any]) -> Settings:
        """Apply `changes`, and drop a hand-set θ that they rob of its meaning, saying so."""
        old, new = self._tuning.settings, replace(self._tuning.settings, **changes)
        on_micrograph = self._tuning.method.in_grey_values or old.old_threshold is not None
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
            self._messages.notice = _CLEARED.format(values)
        cleared: dict[str, Any] = dict.fromkeys(dropped)
        return replace(new, **cleared)
