"""The buttons for training, and how it came out."""

from dataclasses import replace

import numpy as np
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QCheckBox, QLabel, QWidget

from napari_percopick.gui.panels.parts import button, column, holder, note, reporting, row, tooltip
from napari_percopick.gui.panels.thumbnail import thumbnail
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.trainer import Trainer
from napari_percopick.methods.classes.training.outcome import Trained

_SIDE = 52


class TrainingPanel(QWidget):
    """`averages` holds the pictures of the "good" and the "bad" examples."""

    def __init__(self, state: State, trainer: Trainer) -> None:
        super().__init__()
        self._state, self._trainer = state, trainer
        self._drawn: Trained | None = None
        self.checked = QCheckBox("Checked")
        self.checked.setToolTip(
            tooltip("Every pick of this micrograph is right, and no particle is missing.")
        )
        self.checked.clicked.connect(self._check)
        self.train = button(
            "Train on my corrections",
            "Drop the wrong classes first. Then correct what is still wrong by hand, and train a "
            "model on that. Added picks are particles, and deleted ones are not. Untouched picks "
            "count for less, unless their micrograph is checked. Five to ten clicks are enough.",
            reporting(state.messages, trainer.train),
        )
        self.forget = button("Forget", "Drop the trained model.", trainer.forget)
        self.note = note()
        self.averages = {kind: QLabel() for kind in ("good", "bad")}
        self._tiles = {}
        for kind, picture in self.averages.items():
            picture.setFixedSize(_SIDE, _SIDE)
            picture.setToolTip(f"The average of the {kind} examples.")
            caption = QLabel(kind, alignment=Qt.AlignmentFlag.AlignHCenter)
            self._tiles[kind] = holder(column(picture, caption, None))
            self._tiles[kind].layout().setSpacing(0)
            self._tiles[kind].hide()
        self._outcome = holder(row(*self._tiles.values(), self.note))
        self._outcome.layout().setStretchFactor(self.note, 1)
        self.setLayout(column(row(self.checked, self.train, self.forget), self._outcome))
        for signal in (trainer.changed, state.tuning.changed, state.corrections.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _check(self, _: bool = False) -> None:
        edits = replace(self._state.view.edits, checked=self.checked.isChecked())
        self._state.corrections.edit(edits)

    def _refresh(self) -> None:
        state, trainer = self._state, self._trainer
        if self.parent() or not state.tuning.method.has_classes:  # or it would be a window
            self.setVisible(state.tuning.method.has_classes)
        self.checked.setEnabled(state.view.image is not None)
        self.checked.setChecked(state.view.edits.checked)
        self.train.setEnabled(state.view.image is not None and not trainer.busy)
        self.forget.setEnabled(state.view.image is not None and trainer.is_trained)
        self._outcome.setVisible(trainer.is_trained)
        if model := state.tuning.settings.model:
            in_use = state.tuning.settings.model_in_force and state.tuning.method.has_classes
            self.note.setText(model.note + " These settings do not use it." * (not in_use))
        if (outcome := trainer.outcome) is not self._drawn:
            self._drawn = outcome
            for kind, picture in self.averages.items():
                average = getattr(outcome, f"{kind}_average", ())
                self._tiles[kind].setVisible(len(average) > 0)
                if len(average):
                    picture.setPixmap(thumbnail(np.asarray(average), _SIDE))
