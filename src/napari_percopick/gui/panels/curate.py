"""The Curate tab: the list of micrographs, the editing tools and the gallery."""

from napari import Viewer
from napari.layers import Points
from qtpy.QtWidgets import QWidget

from napari_percopick.errors import PercopickError
from napari_percopick.gui.contributions import visible_picks
from napari_percopick.gui.layers.exclusions import ExclusionsLayer
from napari_percopick.gui.layers.own_layers import OwnLayers
from napari_percopick.gui.layers.picks import PicksLayer
from napari_percopick.gui.panels.gallery import Gallery
from napari_percopick.gui.panels.micrograph_list import MicrographList
from napari_percopick.gui.panels.parts import button, column, reporting, row
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.picking_state import PickingState


class CuratePanel(QWidget):
    """The buttons only hand the user napari's own tools, on the right layer."""

    def __init__(
        self,
        viewer: Viewer,
        state: PickingState,
        data: DataSet,
        picks: PicksLayer,
        exclusions: ExclusionsLayer,
    ) -> None:
        super().__init__()
        self._viewer, self._state = viewer, state
        self.list, self.gallery = MicrographList(state, data), Gallery(state, picks)
        self.add = button("Add", "Click on particles to add them.", lambda: picks.use_tool("add"))
        self.select = button(
            "Move or delete",
            "Drag a pick to move it. Click or frame picks, and press Del to delete them.",
            lambda: picks.use_tool("select"),
        )
        self.exclude = button(
            "Exclude area", "Draw around carbon or ice to leave it out.", exclusions.start_drawing
        )
        self.undo = button("Undo", "Ctrl+Z", state.undo)
        self.redo = button("Redo", "Ctrl+Shift+Z", state.redo)
        self.adopt = button(
            "Adopt layer",
            "Make the selected Points layer, such as an opened STAR file, your own picks.",
            reporting(state, self._adopt),
        )
        tools = row(self.add, self.select, self.exclude), row(self.undo, self.redo, self.adopt)
        self.setLayout(column(self.list, *tools, self.gallery))
        state.edits_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        image = self._state.image
        history = self._state.projects.history(image) if image else None
        self.undo.setEnabled(bool(history and history.undo))
        self.redo.setEnabled(bool(history and history.redo))
        for tool in (self.add, self.select, self.exclude, self.adopt):
            tool.setEnabled(image is not None)

    def _adopt(self) -> str:
        layer, ours = self._viewer.layers.selection.active, OwnLayers(self._viewer).find("picks")
        if not isinstance(layer, Points) or (
            ours is not None and ours.unique_id == layer.unique_id
        ):
            raise PercopickError("First select another Points layer in the layer list.")
        points = visible_picks(layer, self._state.image).centres
        self._state.edit(self._state.edits.add(points))
        layer.visible = False
        return f"The {len(points):,} points of {layer.name} are now your picks."
