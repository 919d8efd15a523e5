"""The dock widget, which puts the state, the layers and the panels together."""

from pathlib import Path
from typing import Any

from napari import Viewer
from napari.layers import Labels
from qtpy.QtCore import QEvent, QSize, Qt
from qtpy.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QHideEvent, QKeySequence
from qtpy.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QFrame,
    QScrollArea,
    QShortcut,
    QSizePolicy,
    QSlider,
    QTabWidget,
    QWidget,
)

from napari_percopick.gui.layers.exclusions import ExclusionsLayer
from napari_percopick.gui.layers.picks import PicksLayer
from napari_percopick.gui.layers.previews import Previews
from napari_percopick.gui.panels.curate import CuratePanel
from napari_percopick.gui.panels.header import Header, Status
from napari_percopick.gui.panels.parts import WheelGuard, column
from napari_percopick.gui.panels.save import SavePanel
from napari_percopick.gui.panels.tune import TunePanel
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.image_slice import ROLE, SHAPE, path_of
from napari_percopick.gui.state.image_tracker import ImageTracker
from napari_percopick.gui.state.picking_state import PickingState


class PickerWidget(QWidget):
    """Pick particles in the viewer's micrographs."""

    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer = napari_viewer
        self.state = state = PickingState(self)
        self.tracker = ImageTracker(viewer, state)
        self.data_set = data = DataSet(viewer, state, self.tracker)
        self._previews = previews = Previews(viewer, state)
        picks, exclusions = PicksLayer(viewer, state), ExclusionsLayer(viewer, state)
        self.header, self.status = Header(viewer, state, self.tracker, data), Status(state)
        self.tune = TunePanel(state, previews)
        self.curate = CuratePanel(viewer, state, data, picks, exclusions)
        self.save = SavePanel(viewer, state, data)

        for layers in (previews, picks, exclusions):
            self.tracker.moved.connect(layers.draw)
        self.tracker.layers_changed.connect(self.tune.why.refresh_switches)
        self.save.batch.counted.connect(self.curate.list.set_count)
        state.image_changed.connect(self._suit_viewer)
        self._stops = [
            *(part.close for part in (self.tracker, state, data, previews, picks, exclusions)),
            *(panel.stop for panel in (self.curate.list, self.curate.gallery, self.save.batch)),
        ]
        QApplication.instance().aboutToQuit.connect(self._stop)
        self._lay_out()
        self._bind_keys()

    @property
    def busy(self) -> bool:
        """Whether the layers are still to catch up with the user's last action."""
        return any(part.busy for part in (self.tracker, self.data_set, self.state, self._previews))

    def sizeHint(self) -> QSize:
        return QSize(self.minimumWidth(), 700)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        self.data_set.open([Path(url.toLocalFile()) for url in urls if url.isLocalFile()])
        event.accept()

    def changeEvent(self, event: QEvent) -> None:
        # This is all that a widget learns when napari closes its dock.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self._stop()
        super().changeEvent(event)

    def hideEvent(self, _: QHideEvent) -> None:
        self.state.save()

    def closeEvent(self, _: QCloseEvent) -> None:
        self._stop()

    def _stop(self) -> None:
        while self._stops:
            self._stops.pop(0)()

    def _lay_out(self) -> None:
        self.tabs = QTabWidget()
        for title, panel in (("Tune", self.tune), ("Curate", self.curate), ("Save", self.save)):
            panel.layout().setContentsMargins(4, 4, 4, 2)
            area = QScrollArea()
            area.setWidgetResizable(True)
            area.setFrameShape(QFrame.Shape.NoFrame)
            area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            area.setWidget(panel)
            self.tabs.addTab(area, title)
        self.setLayout(column(self.header, self.tabs, self.status))
        self.layout().setContentsMargins(4, 2, 4, 2)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setMinimumWidth(360)
        self.setAcceptDrops(True)
        guard = WheelGuard(self)
        for kind in (QAbstractSpinBox, QComboBox, QSlider):
            for control in self.findChildren(kind):
                guard.guard(control)

    def _bind_keys(self) -> None:
        actions = {
            "PgUp": self.header.back.click,
            "PgDown": self.header.forward.click,
            "Ctrl+Z": self.state.undo,
            "Ctrl+Shift+Z": self.state.redo,
        }
        self._shortcuts = {key: QShortcut(QKeySequence(key), self) for key in actions}
        for key, shortcut in self._shortcuts.items():
            shortcut.activated.connect(actions[key])
        active = self._viewer.layers.selection.events.active
        active.connect(self._lend_undo_keys)
        self._stops.append(lambda: active.disconnect(self._lend_undo_keys))
        self._lend_undo_keys()

    def _lend_undo_keys(self, _: Any = None) -> None:
        """A Labels layer has an undo of its own."""
        for key in ("Ctrl+Z", "Ctrl+Shift+Z"):
            self._shortcuts[key].setEnabled(
                not isinstance(self._viewer.layers.selection.active, Labels)
            )

    def _suit_viewer(self) -> None:
        """Hide picks that belong to another micrograph, and show a scale bar."""
        if (image := self.state.image) is None:
            return
        for layer in self._viewer.layers:
            if SHAPE in layer.metadata and ROLE not in layer.metadata:
                layer.visible &= path_of(layer) == image.path
        if str(image.layer.units[-1]) != "pixel":
            self._viewer.canvas.overlays.scale_bar.visible = True
