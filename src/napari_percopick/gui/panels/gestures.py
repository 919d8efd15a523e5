"""Make undo follow the hand: one drag, or one held key or arrow, is one step."""

from qtpy.QtCore import QEvent, QObject
from qtpy.QtGui import QKeySequence
from qtpy.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QSlider, QSpinBox, QWidget

from napari_percopick.gui.state.picker import Picker
from napari_percopick.gui.state.undo import Undo

_Type = QEvent.Type
_BEGINNINGS = (_Type.MouseButtonPress, _Type.MouseButtonDblClick, _Type.KeyPress)
_ENDINGS = (_Type.MouseButtonRelease, _Type.KeyRelease, _Type.FocusOut)
_UNDO_KEYS = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)


class Gestures(QObject):
    """Watches every slider and number in `panel`."""

    def __init__(self, panel: QWidget, undo: Undo, picker: Picker) -> None:
        super().__init__(panel)
        self._undo = undo
        # A slider's own signal comes after a click on its groove has moved it.
        for control in (*panel.findChildren(QSlider), *panel.findChildren(QAbstractSpinBox)):
            control.installEventFilter(self)
        for slider in panel.findChildren(QSlider):
            slider.sliderPressed.connect(lambda: picker.set_dragged(True))
            slider.sliderReleased.connect(lambda: picker.set_dragged(False))

    def eventFilter(self, control: QWidget, event: QEvent) -> bool:
        kind = event.type()
        if kind == _Type.ShortcutOverride:
            # A number keeps the focus after Enter, and would take Ctrl+Z for its own text.
            return any(map(event.matches, _UNDO_KEYS)) and not _is_being_typed(control)
        repeated = kind in (_Type.KeyPress, _Type.KeyRelease) and event.isAutoRepeat()
        if kind in (*_BEGINNINGS, *_ENDINGS) and not repeated:
            self._undo.hold(kind in _BEGINNINGS)
        return False


def _is_being_typed(control: QWidget) -> bool:
    if not isinstance(control, QSpinBox | QDoubleSpinBox):
        return False
    settled = control.textFromValue(control.value()), control.specialValueText()
    return control.cleanText() not in settled
