"""The rival readings of an estimate that is not sure, to choose from by eye."""

from functools import partial

from qtpy.QtCore import QSize
from qtpy.QtGui import QIcon
from qtpy.QtWidgets import QPushButton, QWidget

from napari_percopick.gui.panels.parts import button, column, holder, row
from napari_percopick.gui.panels.thumbnail import thumbnail
from napari_percopick.gui.state.estimate import Estimator
from napari_percopick.gui.state.tuning import Tuning

_SIDE, _MOST = 28, 3  # so that they take one row, and the first screen needs no scrolling
_TIP = "The estimate is not sure. Click to see the picks of this reading."


class Readings(QWidget):
    """`pictures` holds a button with each reading's average. The one in force is lit."""

    def __init__(self, tuning: Tuning, estimator: Estimator) -> None:
        super().__init__()
        self._tuning, self._estimator = tuning, estimator
        self.pictures: list[QPushButton] = []
        self._row = QWidget()
        self.setLayout(column(self._row))
        estimator.rivals_changed.connect(self._fill)
        tuning.changed.connect(self._light)
        self.hide()

    def _fill(self) -> None:
        self.pictures = []
        for index, reading in enumerate(self._estimator.rivals[:_MOST]):
            width = f"\n{reading.diameter} px" * ("diameter" in self._estimator.open)
            picture = button(reading.particles + width, _TIP, partial(self._choose, index))
            average = reading.average if reading.particles == "bright" else -reading.average
            picture.setIcon(QIcon(thumbnail(average, _SIDE)))
            picture.setIconSize(QSize(_SIDE, _SIDE))
            picture.setCheckable(True)
            self.pictures.append(picture)
        self._row.hide()
        self._row.deleteLater()
        self._row = holder(row("Which is it?", *self.pictures))
        self.layout().addWidget(self._row)
        self.setVisible(bool(self.pictures))
        self._light()

    def _choose(self, index: int) -> None:
        self._estimator.choose(self._estimator.rivals[index])
        self._light()

    def _light(self) -> None:
        for picture, reading in zip(self.pictures, self._estimator.rivals, strict=False):
            picture.setChecked(self._estimator.is_in_force(reading))
