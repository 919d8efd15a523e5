"""A histogram with axes, on which the user drags a range."""

import math
from pathlib import Path

import numpy as np
from qtpy.QtCore import QBuffer, QLineF, QRect, QRectF, QSize, Qt, Signal
from qtpy.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from qtpy.QtSvg import QSvgGenerator
from qtpy.QtWidgets import QWidget

from napari_percopick.batch.charts import ticks
from napari_percopick.core.picks import Array
from napari_percopick.gui.layers.marks import OUT_OF_RANGE
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.text import csv_row

_KEPT, _REJECTED = QColor("#2f8fe8"), QColor.fromRgbF(*OUT_OF_RANGE)
_GRIP, _CLICK = 6, 3  # in pixels of the screen
_SAVED_SIZE, _SAVED_ZOOM = QSize(520, 320), 3
_ALL = -math.inf, math.inf
_Align = Qt.AlignmentFlag


class RangeHistogram(QWidget):
    """A drag sets the range, or moves the end that it starts on. Past the bars, an end is open."""

    dragged = Signal(float, float)
    held = Signal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(150)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self.edges: Array = np.array([0.0, 1.0])
        self.kept: Array = np.zeros(1, int)
        self.rejected: Array = np.zeros(1, int)
        self.title, self.span, self.mark = "", _ALL, math.nan
        self._anchor: float | None = None  # the end that stays during a drag
        self._pressed_at = 0.0

    def show_counts(self, edges: Array, everything: Array, kept: Array, title: str) -> None:
        """Count the values of all objects, and of those among them that are kept."""
        self.edges, self.title, self.kept = edges, title, np.histogram(kept, edges)[0]
        self.rejected = np.histogram(everything, edges)[0] - self.kept
        self.update()

    def show_span(self, span: tuple[float, float] | None) -> None:
        """Draw the range in force, unless the user is dragging a newer one."""
        if self._anchor is None:
            self.span = span or _ALL
            self.update()

    def x_of(self, value: float, plot: QRectF | None = None) -> float:
        """Give where a value lies on the widget."""
        plot = plot or self._plot(self.size())
        return float(np.interp(value, self.edges[[0, -1]], (plot.left(), plot.right())))

    def save(self, path: Path, caption: str) -> None:
        """Write the kept objects' bars as a table (.csv), or as a picture (.svg or .png)."""
        if (suffix := path.suffix.lower()) == ".csv":
            ends = [float(f"{edge:.10g}") for edge in self.edges]
            header = f"{self.title} from", f"{self.title} to", "count"
            rows = header, *zip(ends, ends[1:], self.kept.tolist(), strict=False)
            write_atomically(path, b"".join(map(csv_row, rows)))
            return
        file, page = QBuffer(), QRect(0, 0, _SAVED_SIZE.width(), _SAVED_SIZE.height())
        file.open(QBuffer.OpenModeFlag.WriteOnly)
        if suffix == ".svg":
            device = QSvgGenerator()
            device.setOutputDevice(file)
            device.setSize(_SAVED_SIZE)
            device.setViewBox(page)
        else:
            device = QImage(_SAVED_SIZE * _SAVED_ZOOM, QImage.Format.Format_RGB32)
            device.setDevicePixelRatio(_SAVED_ZOOM)
        painter, font = QPainter(device), self.font()
        font.setPixelSize(12)
        painter.setFont(font)
        painter.fillRect(page, QColor("white"))
        painter.setPen(QColor("black"))
        flags = _Align.AlignBottom | Qt.TextFlag.TextWordWrap
        words = painter.drawText(page.adjusted(8, 0, -8, -4), flags, caption)
        self._draw(painter, QSize(page.width(), words.top() - 6), 0 * self.rejected)
        painter.end()
        if suffix != ".svg":
            device.save(file, "PNG")
        write_atomically(path, bytes(file.data()))

    def paintEvent(self, _: QPaintEvent) -> None:
        painter, plot = QPainter(self), self._plot(self.size())
        painter.setPen(self.palette().color(self.foregroundRole()))
        if self.span != _ALL:
            low, high = map(self.x_of, self.span)
            parts = [(low, high)] if low <= high else [(plot.left(), high), (low, plot.right())]
            for left, right in parts:
                band = QRectF(left, plot.top(), right - left, plot.height())
                painter.fillRect(band, QColor(128, 128, 128, 70))
        self._draw(painter, self.size(), self.rejected)
        for x in (self.x_of(end) for end in self.span if math.isfinite(end)):
            painter.drawLine(QLineF(x, plot.top(), x, plot.bottom()))
        if not math.isnan(self.mark):
            painter.drawText(_around(self.x_of(self.mark), plot.top()), _Align.AlignCenter, "▼")
        painter.end()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (self.kept + self.rejected).any():
            self._pressed_at = x = event.position().x()
            low, high = (abs(self.x_of(end) - x) for end in self.span)
            on_end = self.span != _ALL and min(low, high) <= _GRIP
            self._anchor = self.span[low < high] if on_end else self._value_at(x)
            self.held.emit(True)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if self._anchor is not None and abs(x - self._pressed_at) > _CLICK:
            self._pressed_at = math.inf  # from here on it is a drag
            low, high = sorted((self._anchor, self._value_at(x)))
            if low < high and (low, high) != self.span:
                self.span = low, high
                self.dragged.emit(low, high)
                self.update()

    def mouseReleaseEvent(self, _: QMouseEvent) -> None:
        if self._anchor is not None:
            self._anchor = None
            self.held.emit(False)

    def _value_at(self, x: float) -> float:
        """Round it to about a pixel of the screen, so that the range reads well."""
        plot, (low, high) = self._plot(self.size()), self.edges[[0, -1]].tolist()
        if not plot.left() < x < plot.right():
            return math.copysign(math.inf, x - plot.center().x())
        step = (high - low) / plot.width()
        return float(round(low + (x - plot.left()) * step, -round(math.log10(step))))

    def _plot(self, size: QSize) -> QRectF:
        return QRectF(42, 10, size.width() - 42 - 16, size.height() - 10 - 36)

    def _draw(self, painter: QPainter, size: QSize, rejected: Array) -> None:
        plot, highest = self._plot(size), max(1, int((self.kept + rejected).max()))
        unit, bottom = plot.height() / highest, plot.bottom()
        xs = [self.x_of(edge, plot) for edge in self.edges]
        for left, right, kept, more in zip(xs, xs[1:], self.kept, rejected, strict=False):
            for top, count, colour in (kept, kept, _KEPT), (kept + more, more, _REJECTED):
                bar = QRectF(left, bottom - top * unit, right - left - 1, count * unit)
                painter.fillRect(bar, colour)
        painter.drawLine(QLineF(plot.bottomLeft(), plot.bottomRight()))
        for tick in ticks(0, highest, whole=True):
            place = QRectF(0, bottom - tick * unit - 10, plot.left() - 5, 20)
            painter.drawText(place, _Align.AlignRight | _Align.AlignVCenter, f"{tick:,.0f}")
        for tick in ticks(self.edges[0], self.edges[-1], whole=False):
            x = self.x_of(tick, plot)
            painter.drawLine(QLineF(x, bottom, x, bottom + 3))
            painter.drawText(_around(x, bottom + 11), _Align.AlignCenter, f"{tick:,.8g}")
        painter.drawText(_around(plot.center().x(), bottom + 27), _Align.AlignCenter, self.title)


def _around(x: float, y: float) -> QRectF:
    return QRectF(x - 150, y - 10, 300, 20)
