"""The picked particles, best or least certain first, and their average."""

from typing import Any

import numpy as np
from qtpy.QtCore import QAbstractListModel, QModelIndex, QSize, Qt
from qtpy.QtGui import QKeyEvent, QShowEvent
from qtpy.QtWidgets import QCheckBox, QLabel, QListView, QWidget
from scipy.ndimage import gaussian_filter

from napari_percopick.core.picks import Array, Picks
from napari_percopick.gui.layers.picks import PicksLayer
from napari_percopick.gui.panels.parts import button, column, note, row, tooltip
from napari_percopick.gui.panels.thumbnail import thumbnail
from napari_percopick.gui.state.class_choice import ClassChoice
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import Worker, delay
from napari_percopick.imaging.pictures import cut_particles

_SIDE, _SHOWN_SIDE = 24, 56  # few pixels, so that binning lifts a particle out of the noise
_MOST = 5000
_SETTLE_MS = 120


class _Particles(QAbstractListModel):
    """Makes a picture only when it scrolls into view."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.picks = Picks.at([])
        self._particles: Array = np.zeros(0)

    def fill(self, picks: Picks, particles: Array) -> None:
        self.beginResetModel()
        self.picks, self._particles = picks, particles
        self.endResetModel()

    def drop(self, rows: list[int]) -> None:
        kept = np.delete(np.arange(len(self.picks)), rows)
        self.fill(self.picks[kept], self._particles[kept])

    def rowCount(self, _: QModelIndex | None = None) -> int:
        return len(self.picks)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DecorationRole:
            return thumbnail(gaussian_filter(self._particles[index.row()], 1), _SHOWN_SIDE)
        if role == Qt.ItemDataRole.DisplayRole:
            score = self.picks.scores[index.row()]
            return "yours" if self.picks.manual[index.row()] else f"{score:.1f}"
        return None


class Gallery(QWidget):
    """It is filled only while it is in view."""

    def __init__(self, state: State, picks_layer: PicksLayer, choice: ClassChoice) -> None:
        super().__init__()
        self._choice = choice
        self._state, self._picks_layer = state, picks_layer
        self._worker = Worker(self)
        self._fill_soon = delay(self, _SETTLE_MS, self._fill)
        self.model, self.view = _Particles(self), QListView()
        self.view.setModel(self.model)
        self.view.setViewMode(QListView.ViewMode.IconMode)
        self.view.setMovement(QListView.Movement.Static)
        self.view.setResizeMode(QListView.ResizeMode.Adjust)
        self.view.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.view.setUniformItemSizes(True)
        self.view.setGridSize(QSize(_SHOWN_SIDE + 6, _SHOWN_SIDE + 24))
        self.view.setMinimumHeight(90)
        self.view.clicked.connect(self._go_to)
        self.average, self._caption = QLabel(), note()
        self.average.setFixedSize(52, 52)
        self.delete = button("Delete", "Delete the particles selected below (Del).", self._delete)
        self.doubtful_first = QCheckBox("Least certain first")
        self.doubtful_first.setToolTip(
            tooltip("Start with the picks nearest to the threshold, which are most often wrong.")
        )
        self.doubtful_first.toggled.connect(self._reorder)
        actions = row(self.doubtful_first, None, self.delete)
        self.setLayout(column(row(self.average, column(self._caption, actions)), self.view))
        choice.view_changed.connect(self._reorder)
        state.view.image_changed.connect(self._empty)
        state.picker.changed.connect(self._fill_soon.start)

    def stop(self) -> None:
        """Stop cutting out particles."""
        self._fill_soon.stop()
        self._worker.close()

    def showEvent(self, _: QShowEvent) -> None:
        self._fill()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._delete()
        else:
            event.ignore()

    def _reorder(self, _: bool = False) -> None:
        self._empty()  # so that the view starts at the top
        self._fill()

    def _go_to(self, index: QModelIndex) -> None:
        self._picks_layer.go_to(self.model.picks.centres[index.row()])
        self.view.setFocus()

    def _delete(self) -> None:
        rows = [index.row() for index in self.view.selectionModel().selectedIndexes()]
        if not rows:
            return
        self._state.corrections.edit(self._state.view.edits.delete(self.model.picks.centres[rows]))
        # At once, so that a quick second Del finds the next pick.
        self.model.drop(rows)
        if len(self.model.picks):
            following = self.model.index(min(*rows, len(self.model.picks) - 1))
            self.view.setCurrentIndex(following)
            self._go_to(following)

    def _refill(self, picks: Picks, particles: Array) -> None:
        """Keep the user's place."""
        position, current = self.view.verticalScrollBar().value(), self.view.currentIndex()
        centre = self.model.picks.centres[current.row()] if current.isValid() else np.nan
        self.model.fill(picks, particles)
        self.view.doItemsLayout()
        self.view.verticalScrollBar().setValue(position)
        for place in np.flatnonzero((picks.centres == centre).all(axis=1)).tolist():
            self.view.setCurrentIndex(self.model.index(place))

    def _empty(self) -> None:
        self.model.fill(Picks.at([]), np.zeros(0))
        self.average.clear()
        self._caption.setText("The picks and their average appear here.")

    def _fill(self) -> None:
        image, result = self._state.view.image, self._state.picker.result
        picks, number = result.picks if result else Picks.at([]), self._choice.selected
        if number:
            picks = picks[picks.classes == number]
        if image is None or result is None or not len(picks) or not self.isVisible():
            self._empty()
            return
        if self.doubtful_first.isChecked():
            picks = picks[np.argsort(np.abs(picks.scores - result.score_cut), kind="stable")]
        which, picks = "all" if len(picks) <= _MOST else "the first", picks[:_MOST]

        def show(particles: Array) -> None:
            is_current = result is self._state.picker.result and number == self._choice.selected
            if is_current and not self._state.picker.busy:
                self._refill(picks, particles)
                self.average.setPixmap(thumbnail(particles.mean(axis=0), self.average.width()))
                what = f"{which} {len(picks):,}" + f" of class {number}" * bool(number)
                self._caption.setText(f"Average of {what}. Click one to go to it.")

        self._worker.submit(
            lambda: cut_particles(image.micrograph.data, picks.centres, result.plan.extent, _SIDE),
            show,
            self._state.messages.fail,
        )
