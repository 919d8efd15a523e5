"""The tick boxes that show the steps of the method as layers."""

from functools import partial

from qtpy.QtWidgets import QCheckBox, QGridLayout, QWidget

from napari_percopick.gui.layers.previews import Previews
from napari_percopick.gui.panels.parts import tooltip

_SWITCHES = {
    "threshold": ("Threshold", "Orange is above θ and blue below; black is at θ."),
    "binary": ("Binary", "Black pixels are at or above θ."),
    "clusters": ("Clusters", "The patches of black pixels that reach the minimum size."),
    "working": ("Working", "The image that is scanned and thresholded."),
    "windows": ("Windows", "Where the background â and the particle level b̂ were measured."),
    "junk": ("Ice, carbon", "Where picks are rejected as ice, carbon, rods or aggregates."),
}


class LayerSwitches(QWidget):
    """`boxes` holds each tick box by its layer's role."""

    def __init__(self, previews: Previews) -> None:
        super().__init__()
        self._previews = previews
        self.boxes: dict[str, QCheckBox] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 4, 0, 0)
        grid.setSpacing(2)
        for index, (role, (text, tip)) in enumerate(_SWITCHES.items()):
            self.boxes[role] = box = QCheckBox(text)
            box.setToolTip(tooltip(tip))
            box.clicked.connect(partial(self._switch, role))
            grid.addWidget(box, *divmod(index, 3))
        previews.visibility_changed.connect(self.refresh)

    def refresh(self) -> None:
        """Tick the layers that are visible."""
        for role, box in self.boxes.items():
            box.setChecked(self._previews.is_shown(role))

    def _switch(self, role: str, _: bool = False) -> None:
        self._previews.show(role, self.boxes[role].isChecked())
