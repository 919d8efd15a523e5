"""The methods, each with what it is for."""

from functools import partial

from qtpy.QtWidgets import QGridLayout, QRadioButton

from napari_percopick.core.settings import METHODS
from napari_percopick.gui.panels.controls import Control
from napari_percopick.gui.panels.parts import aside
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.tuning import first_method
from napari_percopick.picking.method import method_named


class MethodChoice(Control):
    """`buttons` holds each method's button by name."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "method")
        self.setToolTip("")
        self.buttons: dict[str, QRadioButton] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        grid.setColumnStretch(1, 1)
        for line, name in enumerate(sorted(METHODS, key=_place)):
            label, purpose = method_named(name).words
            self.buttons[name] = choice = QRadioButton(label)
            choice.clicked.connect(partial(self._choose, name))
            grid.addWidget(choice, line, 0)
            grid.addWidget(aside(purpose), line, 1)
        self.refresh()

    def _choose(self, name: str, _: bool = False) -> None:
        self._state.editor.use_method(name)

    def _show(self, value: str) -> None:
        self.buttons[value].setChecked(True)


def _place(name: str) -> tuple[bool, bool]:
    """The method that a new data set opens on leads, and one with fixed sizes of its own trails."""
    return name != first_method(), bool(method_named(name).preset)
