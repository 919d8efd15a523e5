"""The tick boxes that show the steps of the method as layers."""

from functools import partial

from qtpy.QtWidgets import QCheckBox, QGridLayout, QWidget

from napari_percopick.gui.layers.outlines import Outlines
from napari_percopick.gui.layers.previews import Previews
from napari_percopick.gui.panels.parts import tooltip
from napari_percopick.gui.state.tuning import Tuning

_SWITCHES = {
    "threshold": ("Threshold", "Show in orange what passes the threshold θ, and the rest in blue."),
    "binary": ("Binary", "Show in black the pixels that pass the threshold θ."),
    "clusters": (
        "Clusters",
        "Show the patches that give picks: those that pass θ and reach the minimum size.",
    ),
    "outlines": ("Outlines", "Show the outline of each patch that gives picks."),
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


class LayerSwitches(QWidget):
    """`boxes` holds each tick box by its layer's role."""

    def __init__(self, tuning: Tuning, previews: Previews, outlines: Outlines) -> None:
        super().__init__()
        self._tuning, self._previews, self._outlines = tuning, previews, outlines
        self.boxes: dict[str, QCheckBox] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 4, 0, 0)
        grid.setSpacing(2)
        for index, role in enumerate([*_SWITCHES, "working"]):
            self.boxes[role] = box = QCheckBox()
            box.clicked.connect(partial(self._switch, role))
            grid.addWidget(box, *divmod(index, 3))
        for signal in (
            previews.visibility_changed,
            outlines.visibility_changed,
            tuning.changed,
        ):
            signal.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        """Tick the layers that are visible, and name them for the method in use."""
        method, shown = self._tuning.method, self._previews.shown() - {"outlines"}
        shown |= {"outlines"} if self._outlines.is_pinned else set()
        for role, (text, tip) in {**_SWITCHES, **method.layers}.items():
            self.boxes[role].setText(text)
            self.boxes[role].setToolTip(tooltip(tip))
            self.boxes[role].setChecked(role in shown)
        self.boxes["contamination"].setEnabled(method.has_mask or "contamination" in shown)

    def _switch(self, role: str, _: bool = False) -> None:
        if role == "outlines":
            self._outlines.pin(self.boxes[role].isChecked())
        else:
            self._previews.show(role, self.boxes[role].isChecked())
