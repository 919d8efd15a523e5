"""The rival readings of an estimate that is not sure, to choose from by eye."""

from functools import partial

from qtpy.QtWidgets import QWidget

from napari_percopick.gui.panels.class_tiles import Average
from napari_percopick.gui.panels.parts import WARNING, column, holder, message, row, tooltip
from napari_percopick.gui.state.estimate import Estimator
from napari_percopick.gui.state.tuning import Tuning

_SIDE = 76


class Readings(QWidget):
    """`pictures` holds each reading's class average. The one in force is framed."""

    def __init__(self, tuning: Tuning, estimator: Estimator) -> None:
        super().__init__()
        self._tuning, self._estimator = tuning, estimator
        self.pictures: list[Average] = []
        self._row, question = QWidget(), message(WARNING)
        question.setText("Which is your particle? Click each to see its picks.")
        self.setLayout(column(question, self._row))
        estimator.rivals_changed.connect(self._fill)
        tuning.changed.connect(self._frame)
        self.hide()

    def _fill(self) -> None:
        self.pictures, tiles = [], []
        size = self._tuning.pixel_size if self._tuning.diameter_unit == "A" else None
        for index, reading in enumerate(self._estimator.rivals):
            picture = Average(reading.average, reading.particles, self)
            picture.setFixedSize(_SIDE, _SIDE)
            picture.setToolTip(tooltip("The commonest class at this size, shown white on black."))
            picture.clicked.connect(partial(self._choose, index))
            self.pictures.append(picture)
            width = f"{reading.diameter * (size or 1):.0f} {'Å' if size else 'px'}"
            tiles.append(column(picture, width) if "diameter" in self._estimator.open else picture)
        self._row.hide()
        self._row.deleteLater()
        self._row = holder(row(*tiles, None))
        self.layout().addWidget(self._row)
        self.setVisible(bool(tiles))
        self._frame()

    def _choose(self, index: int, _: bool = False) -> None:
        self._estimator.choose(self._estimator.rivals[index])
        self._frame()

    def _frame(self) -> None:
        for picture, reading in zip(self.pictures, self._estimator.rivals, strict=True):
            picture.setChecked(self._estimator.is_in_force(reading))
