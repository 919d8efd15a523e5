"""The Curate tab: the list of micrographs, the editing tools, training and the gallery."""

from pathlib import Path

from napari import Viewer
from napari.layers import Points
from qtpy.QtWidgets import QWidget

from napari_percopick.core.errors import PercopickError
from napari_percopick.gui.contributions import read_points, visible_picks
from napari_percopick.gui.layers.own_layers import OwnLayers
from napari_percopick.gui.layers.picks import PicksLayer
from napari_percopick.gui.layers.tools import Tools
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.panels.gallery import Gallery
from napari_percopick.gui.panels.micrograph_list import MicrographList
from napari_percopick.gui.panels.parts import button, column, reporting, row
from napari_percopick.gui.panels.tool_button import tool_button
from napari_percopick.gui.panels.training import TrainingPanel
from napari_percopick.gui.state.class_choice import ClassChoice
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.trainer import Trainer
from napari_percopick.io.coordinates import COORDINATE_SUFFIXES
from napari_percopick.picking.outlined import OutlinedResult

_TOOLS = {
    "add": "Click on particles to add them. With any tool, a right click deletes a pick.",
    "move": "Drag a pick to move it. Click or frame picks, and press Del to delete them.",
    "erase": "Drag over picks to delete them.",
    "join": "Drag from one object to another, to make them one.",
    "cut": "Draw a line right across an object, to part it.",
    "exclude": "Drag a box over carbon or ice, or draw around it, to leave it out.",
    "include": "Drag a box over a masked area, or draw around it, to pick there after all.",
}


class CuratePanel(QWidget):
    """`tools` holds each tool's button by name."""

    def __init__(
        self,
        viewer: Viewer,
        state: State,
        data: DataSet,
        *,
        picks: PicksLayer,
        tools: Tools,
        trainer: Trainer,
        choice: ClassChoice,
    ) -> None:
        super().__init__()
        self._viewer, self._state = viewer, state
        self.list, self.gallery = MicrographList(state, data), Gallery(state, picks, choice)
        self.tools = {tool: tool_button(tools, tool, tip) for tool, tip in _TOOLS.items()}
        self.load = button(
            "Import picks…",
            "Show another picker's file as a layer, for comparison. Your picks stay as they are.",
            self._ask_for_picks,
        )
        self.adopt = button(
            "Add layer to my picks",
            "Add the points of the selected layer, such as an imported file, to your picks.",
            reporting(state.messages, self._adopt),
        )
        actions = row(self.load, self.adopt)
        self.training = TrainingPanel(state, trainer)
        *of_picks, exclude, include = self.tools.values()
        editing = row(*of_picks), row(exclude, include), actions
        self.setLayout(column(self.list, *editing, self.training, self.gallery))
        self.layout().setStretchFactor(self.gallery, 1)
        for signal in (state.corrections.changed, state.picker.changed):
            signal.connect(self._refresh)
        self._refresh()

    def import_picks(self, path: Path) -> None:
        """Show a coordinate file as a Points layer."""

        def add_layer() -> str:
            points, arguments = read_points(path, self._state.view.image, self._viewer)
            self._viewer.add_points(points, **arguments)
            return f"Imported {len(points):,} picks. To use them, click “{self.adopt.text()}”."

        reporting(self._state.messages, add_layer)()

    def _ask_for_picks(self) -> None:
        image = self._state.view.image
        start = image.path.parent if image and image.path else Path.cwd()
        if path := dialogs.ask_for_file(self, "Import picks", start, *COORDINATE_SUFFIXES):
            self.import_picks(path)

    def _refresh(self) -> None:
        image = self._state.view.image
        for part in (*self.tools.values(), self.load, self.adopt):
            part.setEnabled(image is not None)
        if result := self._state.picker.result:
            for tool in ("join", "cut"):
                self.tools[tool].setVisible(isinstance(result, OutlinedResult))

    def _adopt(self) -> str:
        layer, ours = self._viewer.layers.selection.active, OwnLayers(self._viewer).find("picks")
        if not isinstance(layer, Points) or (
            ours is not None and ours.unique_id == layer.unique_id
        ):
            raise PercopickError("First select another Points layer in the layer list.")
        points = visible_picks(layer, self._state.view.image).centres
        self._state.corrections.edit(self._state.view.edits.add(points))
        layer.visible = False
        return f"The {len(points):,} points of {layer.name} are now your picks."
