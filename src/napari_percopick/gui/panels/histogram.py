"""A small histogram in the theme's colours, split at a threshold."""

from collections.abc import Sequence

import numpy as np
from qtpy.QtCore import QLineF, QPointF, QRectF
from qtpy.QtGui import QColor, QPainter, QPaintEvent
from qtpy.QtWidgets import QWidget

from napari_percopick.core.picks import Array

_BINS = 64
_GAP = 8  # pixels between two names


class Histogram(QWidget):
    """Bars take the first of `colours` below the split, and the second above it."""

    def __init__(self, colours: tuple[str, str], height: int) -> None:
        super().__init__()
        self.setFixedHeight(height)
        self.counts: Array = np.zeros(0)
        self.limits = (0.0, 1.0)
        self.marks: Sequence[tuple[str, float]] = ()
        self.colours, self._split = colours, 0.0

    def set_values(self, values: Array, low: float, high: float) -> None:
        """Count `values` from `low` to `high`."""
        self.limits = low, high if high > low else low + max(1, abs(low))
        shares = (values.astype(float) - low) / (self.limits[1] - low)
        self.counts = np.histogram(shares, _BINS, (0, 1))[0]
        self.update()

    def set_marks(self, split: float, marks: Sequence[tuple[str, float]]) -> None:
        """Draw a named line at each of `marks`."""
        self._split, self.marks = split, marks
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        painter, (low, high) = QPainter(self), self.limits
        named = any(name for name, _ in self.marks)
        text_height = self.fontMetrics().height() if named else 0
        width, bottom = self.width() - 1, self.height()

        def position(value: float) -> float:
            return float(min(max((value - low) / (high - low), 0), 1) * width)

        # On a square-root scale, or the particles would vanish beside the noise.
        heights = np.sqrt(self.counts / self.counts.max(initial=1)) * (bottom - text_height)
        step = width / _BINS
        for index, height in enumerate(heights.tolist()):
            above = (index + 0.5) * step >= position(self._split)
            bar = QRectF(index * step, bottom - height, step, height)
            painter.fillRect(bar, QColor(self.colours[above]))
        painter.setPen(self.palette().color(self.foregroundRole()))
        marks = sorted((position(value), name) for name, value in self.marks)
        extents = [self.fontMetrics().horizontalAdvance(name) + _GAP for _, name in marks]
        free = 0.0  # where the names so far end
        for index, (x, name) in enumerate(marks):
            painter.drawLine(QLineF(x, text_height, x, bottom))
            latest = width + _GAP - sum(extents[index:])
            left = min(max(x - (extents[index] - _GAP) / 2, free), latest)
            painter.drawText(QPointF(left, self.fontMetrics().ascent()), name)
            free = left + extents[index]
        painter.end()
