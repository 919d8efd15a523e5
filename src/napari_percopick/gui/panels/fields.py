"""A line of text for a value that is typed with its unit."""

from collections.abc import Callable

from qtpy.QtWidgets import QLineEdit

from napari_percopick.core.lengths import SYMBOLS, split_length
from napari_percopick.gui.panels.parts import reporting, tooltip
from napari_percopick.gui.state.messages import Messages


class Field(QLineEdit):
    """`take` gets what was typed, or None for nothing. It may raise, or give a sentence to show."""

    def __init__(
        self, messages: Messages, tip: str, take: Callable[[str | None], str | None]
    ) -> None:
        super().__init__()
        self._messages, self._take, self._shown = messages, take, ""
        self.setToolTip(tooltip(tip))
        self.setFixedWidth(104)
        self.editingFinished.connect(self._finish)

    def show_value(self, text: str | None, otherwise: str = "") -> None:
        """Show the value in force, and leave text alone that is being typed."""
        self.setPlaceholderText(otherwise)
        if self._shown != (text or "") or not self.hasFocus():
            self._shown = text or ""
            self.setText(self._shown)

    def _finish(self) -> None:
        if (typed := self.text().strip()) != self._shown:
            self._messages.error = ""
            self.setText(self._shown)  # until the value is in force
            self.clearFocus()  # so that Ctrl+Z is the widget's
            reporting(self._messages, lambda: self._take(typed or None))()


def spelt(length: str | None) -> str:
    """Give a stored length as people write it."""
    if length is None:
        return ""
    number, unit = split_length(length)
    return f"{number:.6g} {SYMBOLS[unit]}"
