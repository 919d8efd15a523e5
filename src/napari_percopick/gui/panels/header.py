"""The top of the widget: which image is picked, and how it went."""

from pathlib import Path

from napari import Viewer
from qtpy.QtWidgets import QComboBox, QLabel, QSizePolicy, QWidget

from napari_percopick.explain import explain
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.panels.parts import button, column, note, row, tooltip
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.image_slice import image_layers
from napari_percopick.gui.state.image_tracker import ImageTracker
from napari_percopick.gui.state.picking_state import PickingState


class Header(QWidget):
    """Opens files, chooses a layer, and steps through a folder."""

    def __init__(
        self, viewer: Viewer, state: PickingState, tracker: ImageTracker, data: DataSet
    ) -> None:
        super().__init__()
        self._viewer, self._state, self._tracker, self._data = viewer, state, tracker, data
        self.open_files = button("Open…", "Micrographs, or a RELION micrographs STAR.", self._open)
        self.open_folder = button("Folder…", "Step through a folder.", self._open_folder)
        self.back = button("◀", "Previous micrograph (Page Up)", lambda: data.step(-1))
        self.forward = button("▶", "Next micrograph (Page Down)", lambda: data.step(1))
        self.position, self.images = QLabel(), QComboBox()
        self.images.setToolTip(tooltip("The Image layer to pick."))
        self.images.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.images.activated.connect(self._choose)
        buttons = row(
            self.open_files, self.open_folder, None, self.back, self.position, self.forward
        )
        self.setLayout(column(buttons, self.images))
        tracker.layers_changed.connect(self._list_layers)
        data.stepped.connect(self._show_position)
        self._show_position()

    def _start(self) -> Path:
        image = self._state.image
        return image.path.parent if image and image.path else Path.cwd()

    def _open(self) -> None:
        self._data.open(dialogs.ask_for_micrographs(self, self._start()))

    def _open_folder(self) -> None:
        if folder := dialogs.ask_for_folder(self, "Open a folder of micrographs", self._start()):
            self._data.open([folder])

    def _choose(self, index: int) -> None:
        if index < len(layers := image_layers(self._viewer)):
            layers[index].visible = True
            self._tracker.choose(layers[index])

    def _list_layers(self) -> None:
        layers, image = image_layers(self._viewer), self._state.image
        names = [layer.name for layer in layers]
        if names != [self.images.itemText(i) for i in range(self.images.count())]:
            self.images.clear()
            self.images.addItems(names)
        self.images.setCurrentIndex(self.images.findText(image.layer.name) if image else -1)

    def _show_position(self) -> None:
        position, count = self._data.position, len(self._data.sources)
        self.position.setText(f"{position + 1} of {count}")
        self.back.setEnabled(position > 0)
        self.forward.setEnabled(position < count - 1)
        for part in (self.back, self.position, self.forward):
            part.setVisible(count > 1)


class Status(QWidget):
    """The number of picks, and any error, warning or advice.

    It stands below the controls, so that a new sentence never moves a slider in mid-drag.
    """

    def __init__(self, state: PickingState) -> None:
        super().__init__()
        self._state = state
        self.count, self.error, self.advice = note(), note(), note()
        self.count.setStyleSheet("font-weight: bold")
        for label, colour in ((self.error, "#e0483e"), (self.advice, "#e8a020")):
            label.setStyleSheet(f"border-left: 3px solid {colour}; padding-left: 3px")
        self.setLayout(column(self.count, self.error, self.advice))
        for signal in (state.messages_changed, state.cut_changed, state.edits_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        state, result = self._state, self._state.result
        self.count.setText(self._count())
        advice = (*result.warnings, *explain(result).advice) if result else ()
        errors = (state.error, state.projects.problem)
        for label, sentences in ((self.error, errors), (self.advice, (state.notice, *advice))):
            # Invisible break points let a long path wrap.
            label.setText(" ".join(filter(None, sentences)).replace("/", "/\u200b"))
            label.setVisible(bool(label.text()))

    def _count(self) -> str:
        state, result = self._state, self._state.result
        if state.image is None:
            return "Open a micrograph, or drop one here."
        if result is None:
            return "Picking…" if state.busy else "No picks"
        picks = result.picks
        parts = [f"{len(picks):,} pick{'s' * (len(picks) != 1)}"]
        parts += [f"{picks.manual.sum()} yours"] * bool(picks.manual.any())
        if held := len(result.candidates) - len(picks):
            parts.append(f"{held:,} below the cut")
        if state.edits.rejected:
            parts.append("rejected")
        return ", ".join(parts) + " …" * state.busy
