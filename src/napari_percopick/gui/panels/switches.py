"""The tick boxes that show the steps of the method as layers."""

from functools import partial

from qtpy.QtWidgets import QCheckBox, QGridLayout, QWidget

from napari_percopick.gui.layers.previews import Previews
from napari_percopick.gui.panels.parts import tooltip

_SWITCHES = {
    "threshold": ("Threshold", "Orange is above θ and blue below; black is at θ."),
    "binary": ("Binary", "Black pixels are at or above θ."),
    "clusters": ("Clusters", "The patches of black pixels that reach the minimum size."),
    "junk": ("Junk", "Red is where nothing is picked: ice, carbon, padding and the like."),
    "near": ("Near misses", "Dashed rings on the peaks that fall just short of a pick."),
    "removed": (
        "Removed",
        "Crosses on the kept clusters that gave no pick: red for junk, yellow for the edge, "
        "and magenta for your edits.",
    ),
    "windows": ("Windows", "Where the background â and the particle level b̂ were measured."),
    "working": ("Scanned", "The image that is scanned: the likeness to the particle."),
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
