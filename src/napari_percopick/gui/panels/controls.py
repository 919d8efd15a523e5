"""A control for each kind of setting, described by the settings' own specifications."""

from dataclasses import replace
from typing import Any

from magicgui import widgets
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QSizePolicy, QSlider, QWidget
from superqt.utils import signals_blocked

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import PAPER_SIZES, SPECS
from napari_percopick.gui.panels.fields import Field, spelt
from napari_percopick.gui.panels.parts import WARNING, aside, column, row, tooltip
from napari_percopick.gui.state.parts import State
from napari_percopick.picking.method import method_of
from napari_percopick.picking.plan import Plan

_LARGEST = 10**9


def plan_of(state: State, **changes: Any) -> Plan | None:
    """Return the values that the settings imply, without waiting for a run."""
    if state.view.image is None:
        return None
    scale = state.picker.result.plan.scale if state.picker.result else 1.0
    try:
        settings = state.view.edits.applied_to(replace(state.tuning.settings, **changes))
        return method_of(settings).plan(
            settings, state.view.image.shape, state.view.image.pixel_size, scale
        )
    except PercopickError:
        return None


def why_idle(state: State, name: str) -> tuple[str, str] | None:
    """Say, in brief and in full, why a setting cannot change the picks as things stand."""
    settings = state.tuning.settings
    method = state.tuning.method
    if name in ("phi0", "phi1") and method.hand_set_theta(settings) is not None:
        return "no effect: θ is set", "This window only finds θ. Tick “auto” beside θ to use it."
    return ("no effect here", method.idle[name]) if name in method.idle else None


class Control(QWidget):
    """Shows the setting `name`, and changes it."""

    def __init__(self, state: State, name: str) -> None:
        super().__init__()
        self._state, self._name, self._spec = state, name, SPECS[name]
        self._refreshing = False
        self._shown: object = None
        self.remark = QLabel(self, visible=False)  # that it has no effect
        self.remark.setStyleSheet(f"color: {WARNING}")
        self.setObjectName(name)
        self.setToolTip(tooltip(self._spec.help))
        state.tuning.changed.connect(self._follow)
        state.picker.changed.connect(self._follow)

    def refresh(self) -> None:
        """Show the setting's value."""
        self._refreshing = True
        try:
            brief, reason = why_idle(self._state, self._name) or ("", "")
            if brief != self.remark.text():
                self.remark.setText(brief)
                self.remark.setToolTip(tooltip(reason))
                self.remark.setVisible(bool(brief))
            self._show(getattr(self._state.tuning.settings, self._name))
        finally:
            self._refreshing = False

    def _follow(self) -> None:
        """A drag brings many changes, and few of them concern this control."""
        tuning = self._state.tuning
        theta = tuning.method.hand_set_theta(tuning.settings)
        now = getattr(tuning.settings, self._name), theta, self._from_result()
        if now != self._shown or not self._state.picker.is_dragged:
            self._shown = now
            self.refresh()

    def _from_result(self) -> object:
        return None

    def _show(self, value: Any) -> None:
        raise NotImplementedError

    def _set(self, value: Any) -> None:
        if not self._refreshing:
            self._state.editor.change(**{self._name: value})

    def _spin_box(self, decimals: int = 3) -> Any:
        low, high = max(self._spec.low, -_LARGEST), min(self._spec.high, _LARGEST)
        box: Any
        if self._spec.kind is int:
            box = widgets.SpinBox(value=int(low), min=int(low), max=int(high))
        else:
            box = widgets.FloatSpinBox(value=max(low, 0), min=low, max=high)
            box.native.setDecimals(decimals)
            box.native.setRange(low, high)
        box.native.setKeyboardTracking(False)
        box.native.setFixedWidth(104)
        return box


def show_number(box: Any, value: float) -> None:
    """Leave a box alone that has the value, so that text being typed into it stays."""
    value = min(max(value, box.min), box.max)
    if box.value != (
        round(value, box.native.decimals()) if isinstance(box.value, float) else value
    ):
        box.value = value


class Plain(Control):
    """A tick box, a menu or a number."""

    def __init__(self, state: State, name: str) -> None:
        super().__init__(state, name)
        self.input: Any
        if self._spec.kind is bool:
            self.input = widgets.CheckBox(text=self._spec.label)
            self.setLayout(row(self.input.native))
        else:
            choices = self._spec.choices
            self.input = widgets.ComboBox(choices=choices) if choices else self._spin_box(4)
            self.setLayout(row(self._spec.label, None, self.remark, self.input.native))
        self.input.changed.connect(self._set)
        self.refresh()

    def _show(self, value: Any) -> None:
        if self.input.value != value:
            self.input.value = value


class Length(Control):
    """A length that is typed with its unit, and is automatic while it is empty."""

    def __init__(self, state: State, name: str) -> None:
        super().__init__(state, name)
        self.input = Field(state.messages, self._spec.help, self._set)
        self.setLayout(row(self._spec.label, None, self.input))
        self.refresh()

    def _show(self, value: str | None) -> None:
        self.input.show_value(spelt(value), "auto")


class Automatic(Control):
    """A number that follows the image until the user sets it."""

    def __init__(self, state: State, name: str, label: str = "") -> None:
        super().__init__(state, name)
        self.input, self.automatic = self._spin_box(), widgets.CheckBox(text="auto")
        self.input.changed.connect(self._set)
        self.automatic.changed.connect(self._set_automatic)
        self.setLayout(
            row(label or self._spec.label, None, self.automatic.native, self.input.native)
        )
        self.refresh()

    def _set_automatic(self, automatic: bool) -> None:
        self._set(None if automatic else self.input.value)

    def _show(self, value: Any) -> None:
        self.automatic.value = value is None
        if (shown := self._in_force() if value is None else value) is not None:
            show_number(self.input, shown)

    def _from_result(self) -> object:
        return self._in_force()

    def _in_force(self) -> float | None:
        result = self._state.picker.result
        if result is None:
            return None
        return {"binning": result.plan.binning, "score_cut": result.automatic_cut}.get(self._name)


class Size(Control):
    """One of the method's three sizes: a slider, its number, its size in Å and the suggestion."""

    def __init__(self, state: State, name: str, reach: int) -> None:
        super().__init__(state, name)
        self._reach = reach
        self.slider, self.input = QSlider(Qt.Orientation.Horizontal), self._spin_box()
        self.label, self.hint = QLabel(), QLabel()
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hint.setToolTip(tooltip("Suggested from the diameter. Click to go back to it."))
        self.hint.linkActivated.connect(lambda: self._set(None))
        self.slider.valueChanged.connect(self._set)
        self.input.changed.connect(self._set)
        unit = aside(self._spec.unit)
        unit.setFixedWidth(unit.fontMetrics().horizontalAdvance("binned px²") + 16)
        heading = row(self.label, self.remark, self.hint)
        heading.setStretchFactor(self.label, 1)
        self.setLayout(column(heading, row(self.slider, self.input.native, unit)))
        self.layout().setSpacing(0)
        self.refresh()

    def _show(self, value: int | None) -> None:
        plan = plan_of(self._state, **{self._name: None})
        suggested = getattr(plan, self._name) if plan else PAPER_SIZES[self._name]
        reset = f'<a href="reset" style="color:#2f8fe8">reset to {suggested}</a>'
        self.hint.setText("" if value is None else reset)
        idle = bool(self.remark.text())  # which takes the room of the hint and the size in Å
        self.hint.setVisible(not idle)
        value = value or suggested
        self.label.setText(self._spec.label + ("" if idle else self._in_angstroms(value, plan)))
        show_number(self.input, value)
        if not self.slider.isSliderDown():
            with signals_blocked(self.slider):
                self.slider.setRange(1, min(max(self._reach * suggested, value), _LARGEST))
                self.slider.setValue(min(value, _LARGEST))

    def _in_angstroms(self, value: int, plan: Plan | None) -> str:
        if plan is None or not self._state.tuning.pixel_size:
            return ""
        pixel = plan.binning * self._state.tuning.pixel_size
        size, unit = (value * pixel**2, "Å²") if "²" in self._spec.unit else (value * pixel, "Å")
        return f" = {size:,.0f} {unit}" if size >= 10 else f" = {size:.2g} {unit}"
