"""The microscope's values, which RELION wants in its list of micrographs."""

from functools import partial

from qtpy.QtWidgets import QLineEdit, QWidget

from napari_percopick.core.errors import PercopickError
from napari_percopick.gui.panels.diameter import PixelSize
from napari_percopick.gui.panels.parts import column, note, row
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.parts import State
from napari_percopick.io.inputs import Optics

_LABELS = {
    "voltage": "Voltage (kV)",
    "spherical_aberration": "Spherical aberration (mm)",
    "amplitude_contrast": "Amplitude contrast (0 to 1)",
}


class MicroscopePanel(QWidget):
    """`inputs` are text fields, since 0 is a value and so cannot stand for “not known”."""

    def __init__(self, state: State, data: DataSet) -> None:
        super().__init__()
        self._state, self._data = state, data
        self.pixel_size, self._purpose = PixelSize(state), note()
        self.inputs = {name: QLineEdit() for name in _LABELS}
        for name, field in self.inputs.items():
            field.setFixedWidth(140)
            field.editingFinished.connect(partial(self._take, name))
        rows = (row(_LABELS[name], None, field) for name, field in self.inputs.items())
        self.setLayout(column(self._purpose, self.pixel_size, *rows))
        for signal in (state.tuning.export_changed, state.view.image_changed, data.stepped):
            signal.connect(self._refresh)
        self._refresh()

    def _take(self, name: str) -> None:
        try:
            self._state.editor.change_export(**{name: _number(self.inputs[name].text())})
        except PercopickError as error:
            self._state.messages.fail(error)
        else:
            if self._state.picker.result:  # so any error is of an earlier try, not of the picking
                self._state.messages.tell()
        self._refresh()

    def _refresh(self) -> None:
        data = self._data
        star = data.inputs.micrographs_star if data.inputs else None
        listed = data.entries[data.position].source.optics if data.entries else Optics()
        self._purpose.setText(
            f"RELION takes these from {star.name}."
            if star
            else "For the list of micrographs that “Pick all” writes for RELION."
        )
        for name, field in self.inputs.items():
            given, known = getattr(self._state.tuning.export, name), getattr(listed, name)
            field.setText("" if given is None else f"{given:g}")
            field.setPlaceholderText("not known" if known is None else f"{known:g}")
            field.setEnabled(self._state.view.image is not None)


def _number(text: str) -> float | None:
    try:
        return float(text.replace(",", ".")) if text.strip() else None
    except ValueError:
        raise PercopickError(f"“{text}” is not a number.") from None
