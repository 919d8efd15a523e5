"""What the first screen folds away: the further layers, the rule's condition, and the settings."""

from collections.abc import Container
from dataclasses import asdict

from qtpy.QtWidgets import QWidget

from napari_percopick.core.settings import SPECS, Settings
from napari_percopick.gui.panels.controls import Automatic, Control, Length, Plain
from napari_percopick.gui.panels.parts import button, column, row, tooltip
from napari_percopick.gui.panels.why import WhyPanel
from napari_percopick.gui.state.advice import Advice
from napari_percopick.gui.state.parts import State
from napari_percopick.picking.method import all_methods

_OF_EVERY_METHOD = ("binning", "lattice", "alpha")
_OF_THE_CLASSES = ("classes", "drop_classes", "keep_small_classes", "templates", "model")
_KEPT = ("method", "diameter", "pixel_size", "particles", *_OF_THE_CLASSES)


class MoreSettings(QWidget):
    """`controls` has one for each setting that a method reads, and that is not `elsewhere`."""

    def __init__(
        self, state: State, advice: Advice, layers: QWidget, elsewhere: Container[str]
    ) -> None:
        super().__init__()
        self._state, self.why = state, WhyPanel(state.picker, advice)
        own = {name for method in all_methods() for name in method.settings} - {*_OF_THE_CLASSES}
        names = *_OF_EVERY_METHOD, *(name for name in SPECS if name in own)
        self.controls = {name: _control(state, name) for name in names if name not in elsewhere}
        self.reset = button(
            "Reset all",
            "Go back to the automatic picks for this method and diameter. Your choice of classes, "
            "your corrections and a trained model stay.",
            self._reset,
        )
        self.preset = button(
            "Use the paper's sizes", "", lambda: state.editor.change(**state.tuning.method.preset)
        )
        self.setLayout(
            column(layers, self.why, *self.controls.values(), row(self.reset, self.preset))
        )
        state.tuning.method_changed.connect(self._follow_method)
        self._follow_method()

    def _reset(self) -> None:
        self._state.editor.change(**{k: v for k, v in asdict(Settings()).items() if k not in _KEPT})

    def _follow_method(self) -> None:
        method = self._state.tuning.method
        for name, control in self.controls.items():
            control.setVisible(name in (*_OF_EVERY_METHOD, *method.settings))
        self.preset.setVisible(bool(method.preset))
        values = (f"{SPECS[name].label}: {value}" for name, value in method.preset.items())
        self.preset.setToolTip(tooltip("<br>".join(values)))


def _control(state: State, name: str) -> Control:
    if SPECS[name].kind is str and not SPECS[name].choices:
        return Length(state, name)
    return Automatic(state, name) if getattr(Settings, name) is None else Plain(state, name)
