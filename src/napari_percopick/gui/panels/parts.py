"""Small pieces of layout that the panels share."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from qtpy.QtCore import QEvent, QObject, Qt
from qtpy.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)
from superqt import QCollapsible

from napari_percopick.core.errors import PercopickError
from napari_percopick.gui.state.messages import Messages

Item: TypeAlias = QWidget | QLayout | str | None
ERROR, WARNING, SUCCESS = "#e0483e", "#e8a020", "#2bb86a"
_DIM = "#8f959d"  # legible in the dark theme and in the light one
_ANY_HEIGHT = 2**24 - 1  # the most that Qt allows


def row(*items: Item) -> QHBoxLayout:
    """Lay items side by side. Text becomes a label, and None stretches."""
    return _filled(QHBoxLayout(), items)


def column(*items: Item) -> QVBoxLayout:
    """Stack items. Text becomes a label, and None stretches."""
    return _filled(QVBoxLayout(), items)


def holder(layout: QLayout) -> QWidget:
    """Wrap a layout, so that it can be hidden or folded away."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def fold(title: str, content: QWidget) -> QCollapsible:
    """Fold a widget away under a title."""
    # superqt's own arrows are black in every theme, and an empty icon fails under PySide6.
    made = QCollapsible(f"{title} ▸", expandedIcon=" ", collapsedIcon=" ")

    def follow(shown: bool) -> None:
        made.setText(f"{title} {'▸▾'[shown]}")
        # superqt holds the content to its height at this moment, though rows may come later.
        made.content().setMaximumHeight(_ANY_HEIGHT * shown)

    made.toggled.connect(follow)
    made.layout().setContentsMargins(0, 0, 0, 0)
    made.setDuration(0)
    made.content().layout().setContentsMargins(0, 0, 0, 0)
    made.content().layout().addWidget(content)
    return made


def button(text: str, tip: str, action: Callable[[], object]) -> QPushButton:
    """Make a button that leaves the keyboard with the canvas when it is clicked."""
    made = QPushButton(text)
    made.setToolTip(tooltip(tip))
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action())
    return made


def reporting(messages: Messages, action: Callable[[], str | None]) -> Callable[[], None]:
    """Wrap an action so that the sentence it returns, or its error, is shown."""

    def run() -> None:
        try:
            if notice := action():
                messages.tell(notice)
        except (PercopickError, MemoryError) as error:
            messages.fail(error)

    return run


def tooltip(text: str) -> str:
    """Mark text as rich, which is what makes Qt wrap it."""
    return f"<qt>{text}</qt>"


def note(text: str = "") -> QLabel:
    """Make a wrapping label that never widens the dock, whatever file name it holds."""
    label = QLabel(text)
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    policy.setHeightForWidth(True)
    label.setSizePolicy(policy)
    return label


def aside(text: str = "") -> QLabel:
    """Make a label that stands back."""
    label = QLabel(text)
    label.setStyleSheet(f"color: {_DIM}")
    return label


def rule() -> QFrame:
    """Make a faint line that parts two groups of controls."""
    line = QFrame()
    line.setFixedHeight(1)
    line.setStyleSheet("background: rgba(128, 128, 128, 70)")
    return line


def message(colour: str) -> QLabel:
    """Make a note with a coloured bar, which `say` fills."""
    label = note()
    label.setStyleSheet(f"border-left: 3px solid {colour}; padding-left: 3px")
    return label


def say(label: QLabel, sentences: Iterable[str]) -> None:
    """Show sentences in a note, or hide it if there are none."""
    # Invisible break points let a long path wrap.
    label.setText(" ".join(filter(None, sentences)).replace("/", "/\u200b"))
    label.setVisible(bool(label.text()))


class WheelGuard(QObject):
    """Lets the wheel scroll the panel, and not change the control that passes under the mouse."""

    def guard(self, control: QWidget) -> None:
        """Make `control` ignore the wheel until it has the focus."""
        control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        control.installEventFilter(self)

    def eventFilter(self, control: QWidget, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel and not control.hasFocus():
            event.ignore()
            return True
        return False


def _filled(layout: QBoxLayout, items: tuple[Item, ...]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(QLabel(item) if isinstance(item, str) else item)
    return layout
