"""The diameter, and the pixel size that converts it between pixels and true lengths."""

from dataclasses import replace
from typing import Any

from magicgui import widgets
from qtpy.QtWidgets import QCheckBox, QLabel

from napari_percopick.core.lengths import ANGSTROMS, SYMBOLS, split_length
from napari_percopick.gui.panels.controls import Control, show_number
from napari_percopick.gui.panels.parts import column, note, row, tooltip
from napari_percopick.gui.state.parts import State

_DECIMALS = {"px": 1, "A": 1, "nm": 2, "um": 3}


class _OwnFirst(Control):
    """Where the micrograph has a value of its own, that one is shown and changed."""

    def _set(self, value: Any) -> None:
        edits = self._state.view.edits
        if getattr(edits, self._name) is None:
            super()._set(value)
        elif not self._refreshing:
            self._state.corrections.edit(replace(edits, **{self._name: value}))

    @property
    def _value(self) -> Any:
        state = self._state
        return getattr(state.view.edits, self._name) or getattr(state.tuning.settings, self._name)


class PixelSize(_OwnFirst):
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
        self.automatic.value = in_header and self._value is None
        show_number(self.input, self._state.tuning.pixel_size or 0.0)


class Diameter(_OwnFirst):
    """A change of unit that needs a pixel size waits until the user has given one."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "diameter")
        self.input = self._spin_box(1)
        self.input.native.setFixedWidth(88)
        self.input.native.setRange(0, 1e5)
        self.input.native.setSpecialValueText("not set")
        self.unit = widgets.ComboBox(choices=[(text, unit) for unit, text in SYMBOLS.items()])
        self.pixel_size, self.question, self._hint = PixelSize(state), note(), QLabel()
        self._wanted_unit: str | None = None
        self._hint.setToolTip(
            tooltip("From a sample of the micrographs. The circles should just fit.")
        )
        self.input.changed.connect(lambda number: self._set_diameter(number, self.unit.value))
        self.unit.changed.connect(self._convert)
        self.own = QCheckBox("this image")
        self.own.setToolTip(
            tooltip("Where magnifications differ, give this image a diameter of its own.")
        )
        self.own.clicked.connect(self._set_own)
        number = row(
            self._spec.label, self._hint, None, self.own, self.input.native, self.unit.native
        )
        self.setLayout(column(number, self.question, self.pixel_size))
        state.corrections.changed.connect(self.refresh)
        state.view.data_set_changed.connect(self._drop_question)
        state.tuning.changed.connect(self._convert_if_answered)
        self.refresh()

    def _set_diameter(self, number: float, unit: str) -> None:
        number = round(number, _DECIMALS[unit])
        self._set(f"{number}{unit}" if number else None)

    def _set_own(self, is_own: bool) -> None:
        diameter = self._value if is_own else None
        self._state.corrections.edit(replace(self._state.view.edits, diameter=diameter))

    def _convert(self, unit: str) -> None:
        if self._refreshing:
            return
        state = self._state
        diameter, size = self._value, state.tuning.pixel_size
        waits = diameter and not size and "px" in (unit, state.tuning.diameter_unit)
        self._wanted_unit, state.tuning.wanted_unit = unit if waits else None, unit
        # An estimate is only shown in the other unit, so that it stays an estimate.
        if diameter and not waits and state.tuning.diameter_unit != unit:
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
        unit, value = state.tuning.diameter_unit, self._value
        if self.input.native.decimals() != _DECIMALS[unit]:
            self.input.native.setDecimals(_DECIMALS[unit])
        show_number(self.input, _number_in(unit, value, state.tuning.pixel_size) if value else 0.0)
        self.unit.value = unit
        hint = "<i>estimated</i>" if value and state.tuning.diameter_is_estimate else ""
        if "diameter" in state.tuning.unknown and not state.messages.finding:
            hint = "<i>estimating…</i>"
        image, is_own = state.view.image, bool(state.view.edits.diameter)
        may_differ = bool(image and image.path and value and not state.tuning.method.one_size)
        self.own.setVisible(may_differ or is_own)
        self.own.setChecked(is_own)
        self._hint.setText(hint if image else "")
        self._hint.setVisible(self.own.isHidden())  # there is room for only one of them
        wanted = SYMBOLS.get(self._wanted_unit or "")
        self.question.setText(f"Give the pixel size, to convert the diameter to {wanted}.")
        self.question.setVisible(bool(wanted))
        needed = wanted or unit != "px" or state.tuning.settings.templates
        self.pixel_size.setVisible(bool(needed or state.tuning.settings.pixel_size))


def _number_in(unit: str, diameter: str, pixel_size: float | None) -> float:
    number, present = split_length(diameter)
    angstroms = ANGSTROMS | {"px": pixel_size or 1.0}
    return number if present == unit else number * angstroms[present] / angstroms[unit]
