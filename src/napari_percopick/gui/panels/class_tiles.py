"""Class averages as a grid of tiles, as large as the room allows."""

import math

from qtpy.QtCore import QLineF, QRectF, Qt
from qtpy.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent, QWheelEvent
from qtpy.QtWidgets import QAbstractButton, QApplication, QCheckBox, QFrame, QScrollArea, QWidget

from napari_percopick.core.particle_class import ParticleClass
from napari_percopick.core.picks import Array
from napari_percopick.gui.panels.parts import ERROR, tooltip
from napari_percopick.gui.panels.thumbnail import thumbnail
from napari_percopick.imaging.linear import blur

_LEAST_SIDE, _MOST_SIDE, _GAP, _CAPTION = 100, 220, 4, 20
_SMOOTHING = 1 / 70  # of the side: it calms the noise of a small class, and hides no subunit
_SHADE = QColor(0, 0, 0, 150)


class Average(QAbstractButton):
    """A class average that can be clicked. It is framed while it is checked.

    `scale_bar` is a share of the side and its text, and `colour` is that of the class's picks.
    """

    def __init__(self, average: Array, text: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setText(text)
        self._picture = thumbnail(blur(average, _SMOOTHING * len(average)), 2 * _MOST_SIDE)
        self.crossed_out = False
        self.scale_bar: tuple[float, str] | None = None
        self.colour: QColor | None = None
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def paintEvent(self, _: QPaintEvent) -> None:
        painter, side = QPainter(self), self.width()
        painter.setRenderHints(
            QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing
        )
        painter.setOpacity(1 if self.isEnabled() and not self.crossed_out else 0.4)
        painter.drawPixmap(self.rect(), self._picture)
        painter.setOpacity(1 if self.isEnabled() else 0.4)
        if self.colour is not None:
            painter.fillRect(QRectF(0, 0, side, 5), self.colour)
        corner = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(self.text()) + 8, 18)
        painter.fillRect(corner, _SHADE if self.colour is None else self.colour)
        painter.setPen(QColor("white" if self.colour is None else "black"))
        painter.drawText(corner, Qt.AlignmentFlag.AlignCenter, self.text())
        if self.scale_bar:
            share, text = self.scale_bar
            font = painter.font()
            font.setPixelSize(11)
            painter.setFont(font)
            width = max(share * side, painter.fontMetrics().horizontalAdvance(text))
            painter.fillRect(QRectF(0, side - 19, width + 8, 19), _SHADE)
            painter.fillRect(QRectF(4, side - 6, share * side, 3), QColor("white"))
            painter.setPen(QColor("white"))
            painter.drawText(4, side - 8, text)
        if self.crossed_out:
            painter.setPen(QPen(QColor(ERROR), 2))
            painter.drawLine(QLineF(0, 0, side, side))
            painter.drawLine(QLineF(0, side, side, 0))
        if self.isChecked() or self.hasFocus():
            painter.setPen(QPen(QColor("#ffd91a"), 6 if self.isChecked() else 2))
            painter.drawRect(self.rect())
        painter.end()


class Tile(QWidget):
    """A class's `picture`, above its count and the tick box that says whether it is `kept`."""

    def __init__(self, shown: ParticleClass, parent: QWidget) -> None:
        super().__init__(parent)
        number, count = shown.number, shown.count
        self.picture = Average(shown.average, f"{number}{' small' * shown.small}", self)
        self.kept = QCheckBox(f"{count:,}", self)
        self.kept.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        what = f"Class {number} has {count:,} particles in the sample."
        what += " It is far smaller than the particle, as debris is." * shown.small
        self.picture.setToolTip(tooltip(f"{what} Click to see its picks. That changes none."))
        self.kept.setToolTip(tooltip(f"{what} Untick to drop it from every micrograph."))

    def place(self, left: int, top: int, side: int) -> None:
        """Move the tile, and give its picture this `side`."""
        self.setGeometry(left, top, side, side + _CAPTION)
        self.picture.setGeometry(0, 0, side, side)
        self.kept.setGeometry(0, side, side, _CAPTION)


class Tiles(QScrollArea):
    """It scrolls sideways if the tiles would get too small to recognise."""

    def __init__(self) -> None:
        super().__init__()
        self.by_number: dict[int, Tile] = {}
        self.setWidget(QWidget())
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        bar = self.horizontalScrollBar().sizeHint().height()
        self.setMinimumSize(_LEAST_SIDE + _GAP, _LEAST_SIDE + _CAPTION + _GAP + bar)

    def fill(self, tiles: dict[int, Tile]) -> None:
        """Replace the tiles by others, whose parent is `widget()`."""
        for tile in self.by_number.values():
            tile.hide()
            tile.deleteLater()
        self.by_number = tiles
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def wheelEvent(self, event: QWheelEvent) -> None:
        QApplication.sendEvent(self.horizontalScrollBar(), event)

    def _arrange(self) -> None:
        count, room = max(1, len(self.by_number)), self.viewport()
        width, height = room.width(), room.height()

        def side_in(rows: int) -> int:
            return int(min(width / math.ceil(count / rows), height / rows - _CAPTION)) - _GAP

        side = min(max(_LEAST_SIDE, *map(side_in, range(1, count + 1))), _MOST_SIDE)
        pitch = side + _CAPTION + _GAP
        columns = max(width // (side + _GAP), math.ceil(count / max(1, height // pitch)))
        for index, tile in enumerate(self.by_number.values()):
            tile.place(index % columns * (side + _GAP), index // columns * pitch, side)
            tile.show()
        self.widget().resize(min(count, columns) * (side + _GAP), height)
