"""A micrograph's own pixel size and diameter, and the scale bar that gives the first."""

from dataclasses import replace
from typing import Any

from qtpy.QtWidgets import QLabel, QWidget

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.lengths import ANGSTROMS, split_length
from napari_percopick.gui.layers.tools import Tools
from napari_percopick.gui.panels.fields import Field, spelt
from napari_percopick.gui.panels.parts import button, column, holder, row
from napari_percopick.gui.panels.tool_button import tool_button
from napari_percopick.gui.state.parts import State


class ScalePanel(QWidget):
    """The two values are edits of the micrograph, so the project stores them and undo serves."""

    def __init__(self, state: State, tools: Tools) -> None:
        super().__init__()
        self._state, self._bar_pixels = state, 0.0
        self.draw = tool_button(
            tools,
            "scale",
            "Drag along the image's scale bar, and then type its length. That gives this image's "
            "pixel size.",
        )
        self.draw.setText("Scale bar")
        self.bar_length = Field(state.messages, "As the image has it, such as 200 nm.", self._take)
        self.pixel_size = Field(
            state.messages,
            "This image's own, such as 0.5 nm. Leave it empty for that of the file or the folder.",
            self._set_pixel_size,
        )
        self.diameter = Field(
            state.messages,
            "This image's own, such as 40 px or 25 nm. Leave it empty for that of the folder.",
            self._set_diameter,
        )
        self.for_all = button(
            "Use for all",
            "Give this pixel size to every image of the folder that has no scale of its own.",
            lambda: state.editor.change(pixel_size=state.view.edits.pixel_size),
        )
        self._asked = QLabel()
        self.question = holder(row(self._asked, None, self.bar_length))
        self.setLayout(
            column(
                row("<b>This image's scale</b>", None, self.draw),
                self.question,
                row("Pixel size", None, self.for_all, self.pixel_size),
                row("Diameter", None, self.diameter),
            )
        )
        tools.scale_drawn.connect(self._ask)
        state.view.image_changed.connect(lambda: self._ask(0))
        for signal in (state.corrections.changed, state.tuning.changed):
            signal.connect(self._refresh)
        self._ask(0)

    def _ask(self, pixels: float) -> None:
        self._bar_pixels = pixels
        self._asked.setText(f"How long is the bar of {pixels:.0f} px?")
        self.question.setVisible(bool(pixels))
        self.bar_length.show_value(None, "200 nm")
        if pixels:
            self.bar_length.setFocus()
        self._refresh()

    def _take(self, text: str | None) -> str:
        size = _in_angstroms(text, "length") / self._bar_pixels
        self._set(pixel_size=float(f"{size:.6g}"))
        self._ask(0)
        return f"This image has {_per_pixel(size)} to a pixel."

    def _set_pixel_size(self, text: str | None) -> None:
        self._set(pixel_size=text and _in_angstroms(text, "pixel size"))

    def _set_diameter(self, text: str | None) -> None:
        if self._state.tuning.lacks_diameter:  # the folder needs one first
            self._state.editor.change(diameter=text)
        else:
            self._set(diameter=text)

    def _set(self, **own: Any) -> None:
        self._state.corrections.edit(replace(self._state.view.edits, **own))

    def _refresh(self) -> None:
        edits, tuning = self._state.view.edits, self._state.tuning
        self.setEnabled(self._state.view.image is not None)
        in_force = _per_pixel(tuning.pixel_size) or "not known"
        self.pixel_size.show_value(_per_pixel(edits.pixel_size), in_force)
        self.diameter.show_value(spelt(edits.diameter), spelt(tuning.settings.diameter))
        self.for_all.setVisible(edits.pixel_size not in (None, tuning.settings.pixel_size))


def _in_angstroms(text: str | None, name: str) -> float:
    try:
        number, unit = split_length(text)
        return number * ANGSTROMS[unit]
    except (PercopickError, KeyError):
        raise PercopickError(
            f"The {name} {text!r} must be a positive number with nm, µm or Å after it."
        ) from None


def _per_pixel(size: float | None) -> str:
    return f"{size / ANGSTROMS['nm']:.4g} nm" if size else ""
