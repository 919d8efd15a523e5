"""The tick boxes that show the steps of the method as layers."""

from collections.abc import Iterable
from functools import partial

from qtpy.QtCore import QObject
from qtpy.QtWidgets import QCheckBox, QGridLayout, QWidget

from napari_percopick.gui.layers.outlines import Outlines
from napari_percopick.gui.layers.previews import Previews
from napari_percopick.gui.panels.parts import holder, tooltip
from napari_percopick.gui.state.tuning import Tuning

_OF_THE_RULE = {
    "threshold": (
        "Threshold",
        "Show how far each pixel is from θ: orange towards the particles, and blue towards the "
        "background.",
    ),
    "binary": ("Binary", "Tint in orange the pixels that pass the threshold θ."),
    "clusters": (
        "Clusters",
        "Show the patches that pass θ and reach the minimum size, each in its own colour. Your "
        "corrections come later, and do not change them.",
    ),
}
_FURTHER = {
    "outlines": ("Outlines", "Show the outline of each pick, as it is measured and exported."),
    "contamination": (
        "Contamination",
        "Show the contamination mask in red. Nothing is picked there: it covers ice, carbon and "
        "padding.",
    ),
    "near": ("Near misses", "Show dashed rings where a slightly lower θ would add picks."),
    "removed": (
        "Removed",
        "Show crosses where picks were removed: red on contamination, yellow at the edge, and "
        "magenta for your corrections.",
    ),
    "windows": (
        "Windows",
        "Show where the background level and the particle level were measured.",
    ),
}
_COLUMNS = 3


class LayerSwitches(QObject):
    """`boxes` holds each tick box by its layer's role. They stand in `main` or in `further`."""

    def __init__(self, tuning: Tuning, previews: Previews, outlines: Outlines) -> None:
        super().__init__(tuning)
        self._tuning, self._previews, self._outlines = tuning, previews, outlines
        self.boxes: dict[str, QCheckBox] = {}
        self.main, self.further = self._grid(_OF_THE_RULE), self._grid([*_FURTHER, "working"])
        for signal in (previews.visibility_changed, outlines.visibility_changed):
            signal.connect(self.refresh)
        tuning.method_changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        """Tick the layers that are visible, and name them for the method in use."""
        method, shown = self._tuning.method, self._previews.shown()
        for role, (text, tip) in {**_OF_THE_RULE, **_FURTHER, **method.layers}.items():
            if box := self.boxes.get(role):
                box.setText(text)
                box.setToolTip(tooltip(tip))
                box.setChecked(role in shown)
        self.boxes["contamination"].setEnabled(method.has_mask or "contamination" in shown)

    def _grid(self, roles: Iterable[str]) -> QWidget:
        grid = QGridLayout()
        grid.setContentsMargins(0, 2, 0, 2)
        grid.setSpacing(2)
        for index, role in enumerate(roles):
            self.boxes[role] = box = QCheckBox()
            box.clicked.connect(partial(self._switch, role))
            grid.addWidget(box, *divmod(index, _COLUMNS))
        return holder(grid)

    def _switch(self, role: str, _: bool = False) -> None:
        if role == "outlines":
            self._outlines.show(self.boxes[role].isChecked())
        else:
            self._previews.show(role, self.boxes[role].isChecked())
