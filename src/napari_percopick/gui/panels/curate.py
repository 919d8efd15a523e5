"""The Curate tab: the list of micrographs, the editing tools, training and the gallery."""

from pathlib import Path

from napari import Viewer
from napari.layers import Points, Shapes
from qtpy.QtWidgets import QWidget

from napari_percopick.core.errors import PercopickError
from napari_percopick.gui.contributions import read_picks_layer, visible_picks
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
from napari_percopick.gui.state.layer_facts import ROLE
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.trainer import Trainer
from napari_percopick.io.coordinates import COORDINATE_SUFFIXES
from napari_percopick.picking.outlined import OutlinedResult

_TOOLS = {
    "add": "Click on particles to add them. With any tool, a right click deletes a pick.",
    "move": "Drag a pick to move it. Click or frame picks, and press Del to delete them.",
    "trace": "Drag along a filament to add it. With any tool, a right click deletes one.",
    "erase": "Drag over picks or filaments to delete them.",
    "join": "Drag from one object or filament to another, to make them one.",
    "cut": "Draw a line right across an object or a filament, to part it.",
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
            data, arguments, kind = read_picks_layer(path, self._state.view.image, self._viewer)
            getattr(self._viewer, f"add_{kind}")(data, **arguments)
            what = "filaments" if kind == "shapes" else "picks"
            return f"Imported {len(data):,} {what}. To use them, click “{self.adopt.text()}”."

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
        traces = self._state.tuning.method.traces
        for tool in ("add", "move", "include", "trace"):
            self.tools[tool].setHidden(traces != (tool == "trace"))
        if result := self._state.picker.result:
            for tool in ("join", "cut"):
                self.tools[tool].setVisible(traces or isinstance(result, OutlinedResult))

    def _adopt_filaments(self) -> str:
        layer, image = self._viewer.layers.selection.active, self._state.view.image
        if not isinstance(layer, Shapes) or ROLE in layer.metadata or image is None:
            raise PercopickError("First select another Shapes layer in the layer list.")
        edits, count = self._state.view.edits, 0
        for corners, kind in zip(layer.data, layer.shape_type, strict=True):
            if kind in ("path", "line"):
                edits = edits.draw([image.from_world(layer.data_to_world(p)) for p in corners])
                count += 1
        self._state.corrections.edit(edits)
        layer.visible = False
        return f"The {count:,} paths of {layer.name} are now your filaments."

    def _adopt(self) -> str:
        if self._state.tuning.method.traces:
            return self._adopt_filaments()
        layer, ours = self._viewer.layers.selection.active, OwnLayers(self._viewer).find("picks")
        if not isinstance(layer, Points) or (
            ours is not None and ours.unique_id == layer.unique_id
        ):
            raise PercopickError("First select another Points layer in the layer list.")
        points = visible_picks(layer, self._state.view.image).centres
        self._state.corrections.edit(self._state.view.edits.add(points))
        layer.visible = False
        return f"The {len(points):,} points of {layer.name} are now your picks."
