"""The Save tab: files for other tools, the batch, and settings."""

from pathlib import Path

from magicgui import widgets
from qtpy.QtWidgets import QCheckBox, QLabel, QSpinBox, QWidget

from napari_percopick.core.errors import PercopickError
from napari_percopick.gui.layers.boxes import Boxes
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.panels.batch import BatchPanel
from napari_percopick.gui.panels.microscope import MicroscopePanel
from napari_percopick.gui.panels.parts import button, column, fold, note, reporting, row, tooltip
from napari_percopick.gui.state.batch_run import BatchRun
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.parts import State
from napari_percopick.io.coordinates import (
    FORMATS,
    Picked,
    describe_flip,
    suggest_box_size,
    write_picks,
)
from napari_percopick.io.coordinates.formats import LABELS
from napari_percopick.io.labels import write_labels
from napari_percopick.io.project_file import write_settings


class SavePanel(QWidget):
    """Everything saved here is the result that the layers show."""

    def __init__(self, state: State, data: DataSet, run: BatchRun, boxes: Boxes) -> None:
        super().__init__()
        self._state, self._data = state, data
        self._refreshing = False
        formats = [*((f.title, name) for name, f in FORMATS.items()), ("Label image", LABELS)]
        self.format = widgets.ComboBox(choices=formats)
        self.box_size = QSpinBox(maximum=20_000, singleStep=2, keyboardTracking=False)
        self.box_size.setToolTip(
            tooltip(
                "Moves no pick. It is the extraction box that the files name, in unbinned pixels. "
                "At 0 it follows the diameter."
            )
        )
        self.box_size.setMinimumWidth(130)
        self._boxes, self.show_boxes = boxes, QCheckBox("show")
        self.show_boxes.setToolTip("Draw the box around each pick.")
        self.show_boxes.clicked.connect(lambda: boxes.show(self.show_boxes.isChecked()))
        boxes.visibility_changed.connect(self.refresh_switch)
        self.flip = widgets.ComboBox(
            choices=[("auto", None), ("yes", True), ("no", False)],
            tooltip="Change this only if the picks appear upside down in the other tool.",
        )
        for changed in (self.format.changed, self.box_size.valueChanged, self.flip.changed):
            changed.connect(lambda _: self._change_options())
        self._flip_note, self.project_note = note(), note()
        self.batch, self.microscope = BatchPanel(state, data, run), MicroscopePanel(state, data)
        self.microscope_fold = fold("Microscope", self.microscope)
        actions = {
            "Save picks…": (self._save_picks, "This micrograph's picks, in the format above."),
            "Save labels…": (self._save_labels, "A label for each pick, as TIFF or MRC."),
            "Save settings…": (self._save_settings, "For other folders, and for the command line."),
            "Load…": (self._load, "Load a settings or project file."),
            "Save project as…": (
                self._save_project,
                "Keep the settings and edits in another file.",
            ),
        }
        self.buttons = {
            text: button(text, tip, reporting(state.messages, action))
            for text, (action, tip) in actions.items()
        }
        picks, labels, *project = self.buttons.values()
        self.setLayout(
            column(
                row("Format", None, self.format.native),
                row("Box size", None, self.show_boxes, self.box_size),
                row("Flip y", None, self.flip.native),
                self._flip_note,
                self.microscope_fold,
                *(_heading("This micrograph"), row(picks, labels)),
                *(_heading("All micrographs"), self.batch),
                *(_heading("Settings and edits"), self.project_note, row(*project)),
                None,
            )
        )
        for signal in (state.tuning.export_changed, state.picker.changed, state.messages.changed):
            signal.connect(self._refresh)
        self._refresh()

    def refresh_switch(self) -> None:
        """Tick the boxes' switch if their layer is there."""
        self.show_boxes.setChecked(self._boxes.is_shown)

    def _change_options(self) -> None:
        if not self._refreshing:
            size, formats = self.box_size.value(), self._state.tuning.export.formats
            self._state.editor.change_export(
                formats=formats if formats[:1] == (self.format.value,) else (self.format.value,),
                box_size=size + size % 2 or None,
                flip_y=self.flip.value,
            )

    def _refresh(self) -> None:
        state = self._state
        if state.picker.is_dragged:  # and it is called again when the slider is let go
            return
        image, result, export = state.view.image, state.picker.result, state.tuning.export
        self._refreshing = True
        self.format.value, self.flip.value = export.formats[0], export.flip_y
        if self.box_size.value() != (size := min(export.box_size or 0, self.box_size.maximum())):
            self.box_size.setValue(size)
        self._refreshing = False
        suggested = f"auto: {suggest_box_size(result.plan.extent)}" if result else "auto"
        if self.box_size.specialValueText() != suggested:
            self.box_size.setSpecialValueText(suggested)
        path = image.entry.source.path if image else Path()
        self._flip_note.setText(describe_flip(export.formats[0], path, export.flip_y))
        where = "This image has no file, so its edits last as long as its layer."
        if image and image.path:
            project = self._state.projects.project_of(image.path)
            where = f"Saved as you go, in {project.path}".replace("/", "/\u200b")
        self.project_note.setText(where if image else "")

    def _beside(self, name: str) -> Path:
        image = self._state.view.image
        return (image.path.parent if image and image.path else Path.cwd()) / name

    def _save_picks(self) -> str | None:
        (image, result), export = self._state.picker.settled(), self._state.tuning.export
        if (name := export.formats[0]) == LABELS:
            return self._save_labels()
        suggestion = image.entry.name + FORMATS[name].ending + FORMATS[name].suffix
        if path := dialogs.ask_where_to_save(self, "Save picks", self._beside(suggestion)):
            source = image.entry.source.with_pixel_size(result.pixel_size)
            picked = Picked(source, image.shape, result.picks, result.plan.extent)
            write_picks(path, picked, name, export)
            return f"Saved {len(result.picks):,} picks in {path.name}."
        return None

    def _save_labels(self) -> str | None:
        image, result = self._state.picker.settled()
        # Not beside the micrographs, where the labels would be taken for one of them.
        suggestion = self._beside("").parent / f"{image.entry.name}_labels.tif"
        if path := dialogs.ask_where_to_save(self, "Save labels", suggestion, ".tiff", ".mrc"):
            write_labels(path, result.labels, pixel_size=result.pixel_size)
            return f"Saved the labels in {path.name}."
        return None

    def _save_settings(self) -> str | None:
        if path := dialogs.ask_where_to_save(self, "Save settings", self._beside("settings.json")):
            write_settings(path, self._state.tuning.settings, self._state.tuning.export)
            return f"Saved the settings in {path.name}."
        return None

    def _load(self) -> None:
        if path := dialogs.ask_for_file(
            self, "Load settings or project", self._beside(""), ".json"
        ):
            self._data.open([path])

    def _save_project(self) -> str | None:
        image = self._state.view.image
        if image is None or image.path is None:
            raise PercopickError("A project needs micrographs that were opened from files.")
        if path := dialogs.ask_where_to_save(self, "Save project", self._beside("project.json")):
            projects, tuning = self._state.projects, self._state.tuning
            projects.store_settings(image.entry, tuning.settings, tuning.export)
            projects.save_as(image.path, path)
            return f"The project is now kept in {path.name}. Open that file to go on later."
        return None


def _heading(text: str) -> QLabel:
    label = QLabel(text)
    label.setStyleSheet("font-weight: bold; margin-top: 8px")
    return label
