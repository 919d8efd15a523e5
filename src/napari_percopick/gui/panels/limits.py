"""The least distance between picks, and the mask files."""

from collections.abc import Callable
from pathlib import Path

from qtpy.QtWidgets import QWidget

from napari_percopick.core.settings import SPECS
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.panels.fields import Field, spelt
from napari_percopick.gui.panels.parts import button, column, note, row, say
from napari_percopick.gui.state.parts import State
from napari_percopick.io.images import IMAGE_SUFFIXES


class LimitsPanel(QWidget):
    """Both hold for the whole data set, and for every method."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, spec = state, SPECS["min_distance"]
        self.min_distance = Field(
            state.messages, spec.help, lambda text: state.editor.change(min_distance=text)
        )
        self.mask_file = button(
            "File…",
            "One image for all micrographs, which is black where nothing is to be picked.",
            lambda: self._choose(
                lambda at: dialogs.ask_for_file(self, "Mask", at, *IMAGE_SUFFIXES)
            ),
        )
        self.mask_folder = button(
            "Folder…",
            "A folder with a mask for each micrograph, such as a_mask.png for a.mrc. It is black "
            "where nothing is to be picked.",
            lambda: self._choose(lambda at: dialogs.ask_for_folder(self, "Masks", at)),
        )
        self.no_mask = button("None", "Use no mask file.", lambda: state.editor.change(mask=None))
        self._mask = note()
        self.setLayout(
            column(
                row(spec.label, None, self.min_distance),
                row("Mask", None, self.no_mask, self.mask_file, self.mask_folder),
                self._mask,
            )
        )
        state.tuning.changed.connect(self._refresh)
        self._refresh()

    def _choose(self, ask: Callable[[Path], Path | None]) -> None:
        image = self._state.view.image
        if path := ask(image.path.parent if image and image.path else Path.cwd()):
            self._state.editor.change(mask=str(path))

    def _refresh(self) -> None:
        settings = self._state.tuning.settings
        self.min_distance.show_value(spelt(settings.min_distance), "none")
        self.no_mask.setVisible(settings.mask is not None)
        say(self._mask, [settings.mask or ""])
