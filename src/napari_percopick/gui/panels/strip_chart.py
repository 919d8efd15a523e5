"""A dot for each micrograph in each of a few strips, to be clicked or framed."""

import numpy as np
from qtpy.QtCore import QPointF, QRectF, Qt, Signal
from qtpy.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from qtpy.QtWidgets import QWidget

from napari_percopick.core.picks import Array

_STRIP, _MARGIN, _CLICK = 66, 7, 4
_KEPT, _SELECTED, _REJECTED = "#2f8fe8", "#e8a020", "#80858f"


class StripChart(QWidget):
    """`selected` and `rejected` have a flag for each dot; `current` is ringed."""

    clicked = Signal(int)
    framed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.series: dict[str, Array] = {}
        self.selected: Array = np.zeros(0, bool)
        self.rejected: Array = np.zeros(0, bool)
        self.current: int | None = None
        self._frame: QRectF | None = None

    def set_series(self, series: dict[str, Array]) -> None:
        """Give each strip's name and values."""
        self.series = series
        self.setFixedHeight(_STRIP * len(series))

    def dots(self) -> Array:
        """Return (x, y) by strip and by micrograph."""
        left = self.fontMetrics().horizontalAdvance("0.0000") + 2 * _MARGIN
        strips = []
        for index, values in enumerate(self.series.values()):
            x = left + (np.arange(len(values)) + 0.5) / len(values) * (self.width() - left)
            share = (values - values.min()) / np.ptp(values) if np.ptp(values) else 0.5 + 0 * x
            height = _STRIP - self.fontMetrics().height() - 2 * _MARGIN
            strips.append(np.column_stack([x, (index + 1) * _STRIP - _MARGIN - share * height]))
        return np.array(strips)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._frame = QRectF(QPointF(event.pos()), QPointF(event.pos()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._frame is not None:
            self._frame.setBottomRight(QPointF(event.pos()))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        if self._frame is None:
            return
        frame, self._frame, dots = self._frame.normalized(), None, self.dots()
        low, high = (frame.left(), frame.top()), (frame.right(), frame.bottom())
        if max(frame.width(), frame.height()) <= _CLICK:
            self.clicked.emit(int(np.linalg.norm(dots - low, axis=2).min(axis=0).argmin()))
        else:
            self.selected = np.asarray(((dots >= low) & (dots <= high)).all(axis=2).any(axis=0))
            self.framed.emit()

    def paintEvent(self, _: QPaintEvent) -> None:
        painter, ink = QPainter(self), self.palette().color(self.foregroundRole())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        colours = np.where(self.rejected, _REJECTED, np.where(self.selected, _SELECTED, _KEPT))
        radius, ascent = 3.5 if len(colours) < 100 else 2, self.fontMetrics().ascent()
        strips = zip(self.series.items(), self.dots(), strict=True)
        for index, ((name, values), dots) in enumerate(strips):
            top = index * _STRIP
            painter.fillRect(QRectF(0, top + 1, self.width(), _STRIP - 2), QColor(0, 0, 0, 40))
            painter.setPen(ink)
            painter.drawText(
                QRectF(0, top, self.width(), _STRIP), Qt.AlignmentFlag.AlignHCenter, name
            )
            for end in {int(values.argmin()), int(values.argmax())}:
                text = f"{values[end]:,}" if values.dtype.kind == "i" else f"{values[end]:.3g}"
                painter.drawText(QPointF(2, dots[end, 1] + ascent / 2 - 1), text)
            if self.current is not None:
                painter.drawEllipse(QPointF(*dots[self.current]), radius + 3, radius + 3)
            painter.save()
            painter.setPen(Qt.PenStyle.NoPen)
            for (x, y), colour in zip(dots.tolist(), colours.tolist(), strict=True):
                painter.setBrush(QColor(colour))
                painter.drawEllipse(QPointF(x, y), radius, radius)
            painter.restore()
        if self._frame is not None:
            painter.drawRect(self._frame)
        painter.end()
