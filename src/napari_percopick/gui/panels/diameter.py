"""The diameter, and the pixel size that converts it between px and Å."""

from magicgui import widgets
from qtpy.QtWidgets import QLabel

from napari_percopick.core.settings import diameter_in_pixels, split_diameter
from napari_percopick.gui.panels.controls import Control, show_number
from napari_percopick.gui.panels.parts import column, note, row, tooltip
from napari_percopick.gui.state.parts import State

_UNITS = {"px": "px", "A": "Å"}


class PixelSize(Control):
    """The header's pixel size, the user's, or none."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "pixel_size")
        self.input, self.automatic = self._spin_box(), widgets.CheckBox(text="from file")
        self.input.native.setMinimum(0)
        self.input.native.setFixedWidth(140)
        self.input.native.setSpecialValueText("not known")
        self.input.changed.connect(lambda size: self._set(size if size >= self._spec.low else None))
        self.automatic.changed.connect(lambda on: self._set(None if on else self.input.value))
        self.setLayout(row("Pixel size (Å)", None, self.automatic.native, self.input.native))
        self.refresh()

    def _show(self, value: float | None) -> None:
        in_header = bool(self._state.view.image and self._state.view.image.pixel_size)
        self.automatic.native.setVisible(in_header)
        self.automatic.value = in_header and value is None
        show_number(self.input, self._state.tuning.pixel_size or 0.0)


class Diameter(Control):
    """A change of unit that needs a pixel size waits until the user has given one."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "diameter")
        self.input = self._spin_box(1)
        self.input.native.setRange(0, 1e5)
        self.input.native.setSpecialValueText("not set")
        self.unit = widgets.ComboBox(choices=[(text, unit) for unit, text in _UNITS.items()])
        self.pixel_size, self.question, self._hint = PixelSize(state), note(), QLabel()
        self._wanted_unit: str | None = None
        self._hint.setToolTip(
            tooltip("From a sample of the micrographs. The circles should just fit.")
        )
        self.input.changed.connect(lambda number: self._set_diameter(number, self.unit.value))
        self.unit.changed.connect(self._convert)
        number = row(self._spec.label, self._hint, None, self.input.native, self.unit.native)
        self.setLayout(column(number, self.question, self.pixel_size))
        state.view.data_set_changed.connect(self._drop_question)
        state.tuning.changed.connect(self._convert_if_answered)
        self.refresh()

    def _set_diameter(self, number: float, unit: str) -> None:
        self._set(f"{number:.1f}{unit}" if number >= 0.05 else None)

    def _convert(self, unit: str) -> None:
        if self._refreshing:
            return
        state = self._state
        diameter, size = state.tuning.settings.diameter, state.tuning.pixel_size
        self._wanted_unit, state.tuning.wanted_unit = unit if diameter and not size else None, unit
        # An estimate is only shown in the other unit, so that it stays an estimate.
        if diameter and size and state.tuning.diameter_unit != unit:
            self._set_diameter(_number_in(unit, diameter, size), unit)
        self.refresh()
        if self._wanted_unit:
            self.pixel_size.input.native.setFocus()
            self.pixel_size.input.native.selectAll()

    def _convert_if_answered(self) -> None:
        if self._wanted_unit and self._state.tuning.pixel_size:
            self._convert(self._wanted_unit)

    def _drop_question(self) -> None:
        self._wanted_unit = None

    def _show(self, value: str | None) -> None:
        state = self._state
        unit = state.tuning.diameter_unit
        show_number(self.input, _number_in(unit, value, state.tuning.pixel_size) if value else 0.0)
        self.unit.value = unit
        hint = "<i>estimated</i>" if value and state.tuning.diameter_is_estimate else ""
        if "diameter" in state.tuning.unknown and not state.messages.finding:
            hint = "<i>estimating…</i>"
        self._hint.setText(hint if state.view.image else "")
        wanted = _UNITS.get(self._wanted_unit or "")
        self.question.setText(f"Give the pixel size, to convert the diameter to {wanted}.")
        self.question.setVisible(bool(wanted))
        needed = wanted or unit == "A" or state.tuning.settings.templates
        self.pixel_size.setVisible(bool(needed or state.tuning.settings.pixel_size))


def _number_in(unit: str, diameter: str, pixel_size: float | None) -> float:
    number, present = split_diameter(diameter)
    if present == unit or not pixel_size:
        return number
    return number * pixel_size if unit == "A" else diameter_in_pixels(diameter, pixel_size)
