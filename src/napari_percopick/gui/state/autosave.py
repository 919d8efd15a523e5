"""Keep the settings in the data set's project."""

from napari_percopick.gui.state.messages import Messages
from napari_percopick.gui.state.tuning import Tuning
from napari_percopick.gui.state.view import View
from napari_percopick.gui.state.window_memory import WindowMemory
from napari_percopick.gui.worker import delay

_SAVE_MS = 400


class Autosave:
    """`stored` is what the project holds, as far as this widget knows."""

    def __init__(
        self, view: View, tuning: Tuning, messages: Messages, memory: WindowMemory
    ) -> None:
        self._view, self._tuning, self._messages, self._memory = view, tuning, messages, memory
        self.stored: object = None
        self._save_soon = delay(view, _SAVE_MS, self.save)

    def store_settings(self) -> None:
        """Note the settings in force, and write them once they have stood for a moment."""
        view, tuning = self._view, self._tuning
        if view.image:
            view.projects.store_settings(view.image.entry, tuning.settings, tuning.export)
            self.stored = tuning.settings, tuning.export
            note = set.add if tuning.diameter_is_estimate else set.discard
            note(self._memory.estimated_homes, view.home)
            self._save_soon.start()

    def save(self) -> None:
        """Write any unsaved changes now."""
        self._save_soon.stop()
        self._view.projects.save()
        self._messages.changed.emit()
