"""Change the edits of the micrograph in view."""

from dataclasses import replace

from qtpy.QtCore import QObject, Signal

from napari_percopick.core.edits import Edits
from napari_percopick.gui.state.autosave import Autosave
from napari_percopick.gui.state.messages import Messages
from napari_percopick.gui.state.picker import Picker
from napari_percopick.gui.state.tuning import Tuning
from napari_percopick.gui.state.undo import Undo
from napari_percopick.gui.state.view import View


class Corrections(QObject):
    """Each is one step of undo, and is saved at once."""

    changed = Signal()  # also when another micrograph comes into view

    def __init__(
        self,
        view: View,
        tuning: Tuning,
        picker: Picker,
        messages: Messages,
        autosave: Autosave,
        undo: Undo,
    ) -> None:
        super().__init__(view)
        self._view, self._tuning, self._picker = view, tuning, picker
        self._messages, self._autosave, self._undo = messages, autosave, undo
        undo.edits_recalled.connect(self._recall)

    def edit(self, edits: Edits) -> None:
        """Replace the image's edits."""
        if self._view.image and edits != self._view.edits:
            self._undo.record_edits(self._view.image.entry.identity)
            self._store(edits, "")

    def _recall(self, edits: Edits, verb: str) -> None:
        edits = replace(edits, rejected=self._view.edits.rejected)
        self._store(edits, f"{verb} a correction of this micrograph.")

    def _store(self, edits: Edits, notice: str) -> None:
        if image := self._view.image:
            self._messages.notice = notice
            self._messages.finding *= self._tuning.lacks_diameter
            self._autosave.store_settings()
            self._view.projects.store_edits(image.entry, edits)
            self._autosave.save()
            self._picker.request()
            self.changed.emit()
