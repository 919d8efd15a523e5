"""The top of the widget: which image is picked, and undo."""

from pathlib import Path

from napari import Viewer
from qtpy.QtWidgets import QComboBox, QLabel, QSizePolicy, QWidget

from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.panels.parts import button, column, row, tooltip
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.image_tracker import ImageTracker
from napari_percopick.gui.state.layer_facts import image_layers
from napari_percopick.gui.state.parts import State


class Header(QWidget):
    """Opens files, chooses a layer, and steps through a folder."""

    def __init__(self, viewer: Viewer, state: State, tracker: ImageTracker, data: DataSet) -> None:
        super().__init__()
        self._viewer, self._state, self._tracker, self._data = viewer, state, tracker, data
        self.open_files = button("Open…", "Micrographs, or a RELION micrographs STAR.", self._open)
        self.open_folder = button("Folder…", "Step through a folder.", self._open_folder)
        self.back = button("◀", "Previous micrograph (Page Up)", lambda: data.step(-1))
        self.forward = button("▶", "Next micrograph (Page Down)", lambda: data.step(1))
        self.undo = button(
            "Undo",
            "Take back the last change of a setting, or of this micrograph's picks (Ctrl+Z).",
            lambda: state.undo.go("undo"),
        )
        self.redo = button(
            "Redo", "Repeat what was last taken back (Ctrl+Shift+Z).", lambda: state.undo.go("redo")
        )
        self.position, self.images = QLabel(), QComboBox()
        self.images.setToolTip(tooltip("The Image layer to pick."))
        self.images.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.images.activated.connect(self._choose)
        self.stack = QComboBox()
        self.stack.addItems(["Each slice", "Their sum"])
        self.stack.setToolTip(
            tooltip("Pick a stack's slices one by one, or the sum of its frames.")
        )
        self.stack.activated.connect(lambda index: tracker.sum_slices(index == 1))
        buttons = row(
            self.open_files, self.open_folder, None, self.back, self.position, self.forward
        )
        self.setLayout(column(buttons, row(self.images, self.stack, self.undo, self.redo)))
        self.layout().itemAt(1).setStretch(0, 1)
        self.stack.hide()
        tracker.layers_changed.connect(self._list_layers)
        data.stepped.connect(self._show_position)
        data.only_sub_folders.connect(self._offer_sub_folders)
        tuning = state.tuning
        for signal in (tuning.changed, tuning.export_changed, state.corrections.changed):
            signal.connect(self._show_history)
        self._show_position()
        self._show_history()

    def _show_history(self) -> None:
        self.undo.setEnabled(self._state.undo.can_go("undo"))
        self.redo.setEnabled(self._state.undo.can_go("redo"))

    def _start(self) -> Path:
        image = self._state.view.image
        return image.path.parent if image and image.path else Path.cwd()

    def _open(self) -> None:
        self._data.open(dialogs.ask_for_micrographs(self, self._start()))

    def _open_folder(self) -> None:
        if folder := dialogs.ask_for_folder(self, "Open a folder of micrographs", self._start()):
            self._data.open([folder])

    def _offer_sub_folders(self, paths: list[Path]) -> None:
        question = "The folder has no micrographs of its own. Open those in all its sub-folders?"
        if dialogs.confirm(self, question):
            self._state.messages.tell()
            self._data.open(paths, recursive=True)

    def _choose(self, index: int) -> None:
        if index < len(layers := image_layers(self._viewer)):
            layers[index].visible = True
            self._tracker.choose(layers[index])

    def _list_layers(self) -> None:
        layers, image = image_layers(self._viewer), self._state.view.image
        names = [layer.name for layer in layers]
        if names != [self.images.itemText(i) for i in range(self.images.count())]:
            self.images.clear()
            self.images.addItems(names)
        self.images.setCurrentIndex(self.images.findText(image.layer.name) if image else -1)
        self.stack.setVisible(bool(image and image.slices > 1))
        self.stack.setCurrentIndex(int(self._state.tuning.sum_slices))

    def _show_position(self) -> None:
        position, count = self._data.place, len(self._data.entries)
        self.position.setText(f"{position + 1} of {count}")
        self.back.setEnabled(position > 0)
        self.forward.setEnabled(position < count - 1)
        for part in (self.back, self.position, self.forward):
            part.setVisible(count > 1)
