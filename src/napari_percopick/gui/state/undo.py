"""Undo and redo, of the settings and of the edits in view."""

from collections.abc import Hashable
from dataclasses import replace

from qtpy.QtCore import QObject, Signal

from napari_percopick.core.edits import Edits
from napari_percopick.gui.state.choices import Choices
from napari_percopick.gui.state.history import Direction
from napari_percopick.gui.state.tuning import Tuning
from napari_percopick.gui.state.view import View
from napari_percopick.gui.state.window_memory import WindowMemory

_SETTINGS = "settings"  # a subject of the history, as each micrograph is


class Undo(QObject):
    """Each signal brings the value to go to, and "Undid" or "Redid"."""

    settings_recalled = Signal(object, str)
    edits_recalled = Signal(object, str)

    def __init__(self, view: View, tuning: Tuning, memory: WindowMemory) -> None:
        super().__init__(view)
        self._view, self._tuning, self._histories = view, tuning, memory.histories
        self._held = self._step_is_open = False
        view.image_changed.connect(self._end_step)

    def record_settings(self) -> None:
        """Note that the settings are about to change."""
        if self._view.image and not self._step_is_open:
            self._histories[self._view.home].record(_SETTINGS, self._present())
            self._step_is_open = self._held

    def record_edits(self, micrograph: Hashable) -> None:
        """Note that the edits of the micrograph in view are about to change."""
        self._histories[self._view.home].record(micrograph, self._present())
        self._end_step()

    def hold(self, held: bool) -> None:
        """Make one step of all the changes of settings while a control is `held`."""
        self._held, self._step_is_open = held, False

    def can_go(self, direction: Direction) -> bool:
        """Say whether there is anything to "undo" or "redo"."""
        return self._histories[self._view.home].can_go(direction, self._present())

    def go(self, direction: Direction) -> None:
        """Take back the last change, or repeat what was last taken back."""
        self._end_step()
        if step := self._histories[self._view.home].go(direction, self._present()):
            recalled = self.settings_recalled if step[0] == _SETTINGS else self.edits_recalled
            recalled.emit(step[1], "Undid" if direction == "undo" else "Redid")

    def _end_step(self) -> None:
        self._step_is_open = False

    def _present(self) -> dict[Hashable, Choices | Edits]:
        if (image := self._view.image) is None:
            return {}
        edits = replace(self._view.edits, rejected=False)  # the list's ticks are not undone
        return {_SETTINGS: self._tuning.choices, image.entry.identity: edits}
