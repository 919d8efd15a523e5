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

from napari_percopick.gui.layers.areas import AreasLayer
from napari_percopick.gui.layers.backdrop import Backdrop
from napari_percopick.gui.layers.boxes import Boxes
from napari_percopick.gui.layers.filaments import FilamentsLayer
from napari_percopick.gui.layers.kernels import Kernels
from napari_percopick.gui.layers.outlines import Outlines
from napari_percopick.gui.layers.picks import PicksLayer
from napari_percopick.gui.layers.previews import Previews
from napari_percopick.gui.layers.rejected import RejectedLayer
from napari_percopick.gui.layers.scene import Scene
from napari_percopick.gui.layers.tools import Tools
from napari_percopick.gui.panels.activity import Activity
from napari_percopick.gui.panels.class_dock import ClassDock
from napari_percopick.gui.panels.classes import ClassPanel
from napari_percopick.gui.panels.curate import CuratePanel
from napari_percopick.gui.panels.display import DisplayRow
from napari_percopick.gui.panels.gestures import Gestures
from napari_percopick.gui.panels.header import Header
from napari_percopick.gui.panels.measure import MeasurePanel
from napari_percopick.gui.panels.parts import WheelGuard, column
from napari_percopick.gui.panels.save import SavePanel
from napari_percopick.gui.panels.status import Status
from napari_percopick.gui.panels.tune import TunePanel
from napari_percopick.gui.state.advice import Advice
from napari_percopick.gui.state.batch_run import BatchRun
from napari_percopick.gui.state.class_choice import ClassChoice
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.display import Display
from napari_percopick.gui.state.estimate import Estimator
from napari_percopick.gui.state.image_tracker import ImageTracker
from napari_percopick.gui.state.offer import Offer
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.sample_model import SampleModel
from napari_percopick.gui.state.survey import Survey
from napari_percopick.gui.state.trainer import Trainer
from napari_percopick.gui.state.window_memory import memory_of
from napari_percopick.io.coordinates import COORDINATE_SUFFIXES


class PickerWidget(QWidget):
    """Pick particles in the viewer's micrographs."""

    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer = napari_viewer
        self.state = state = State(self, memory_of(viewer))
        view, picker = state.view, state.picker
        self.tracker = ImageTracker(viewer, state)
        self.data_set = data = DataSet(viewer, state, self.tracker)
        self.display, self.batch = Display(view), BatchRun(state, data)
        estimator, sample_model = Estimator(state, data), SampleModel(state, data)
        advice, self.trainer = Advice(picker, state.messages), Trainer(state, data)
        offer = Offer(state)
        self.choice = choice = ClassChoice(state, data, sample_model)

        scene, backdrop = Scene(viewer, view, self.tracker), Backdrop(viewer, state, self.display)
        kernels, picks = Kernels(state), PicksLayer(viewer, state, choice)
        previews, outlines = Previews(viewer, view, picker, kernels), Outlines(viewer, state)
        excluded, included = (
            AreasLayer(viewer, view, state.corrections, kind, kernels)
            for kind in ("exclusions", "inclusions")
        )
        filaments = FilamentsLayer(viewer, state, kernels)
        boxes, self.tools = Boxes(viewer, state), Tools(viewer, state, picks)

        self.header = Header(viewer, state, self.tracker, data)
        self.status = Status(state, data, advice)
        self.display_row = DisplayRow(self.display)
        self.tune = TunePanel(
            viewer,
            state,
            estimator=estimator,
            advice=advice,
            offer=offer,
            previews=previews,
            outlines=outlines,
            tools=self.tools,
        )
        self.curate = CuratePanel(
            viewer, state, data, picks=picks, tools=self.tools, trainer=self.trainer, choice=choice
        )
        self.survey, rejected = Survey(state, data), RejectedLayer(viewer, state)
        self.measure = MeasurePanel(state, self.survey, self.tools)
        self.save = SavePanel(state, data, self.batch, boxes)
        self.classes = ClassPanel(state, choice)
        self.class_dock = ClassDock(viewer, state.tuning, self.classes, self)
        self.activity = Activity(state, sample_model, self.trainer)

        for layers in (backdrop, previews, outlines, boxes, rejected, picks, excluded, included):
            self.tracker.moved.connect(layers.draw)
        self.tracker.moved.connect(filaments.draw)
        self.tracker.layers_changed.connect(self.tune.switches.refresh)
        self.tracker.layers_changed.connect(self.save.refresh_switch)
        self.batch.counted.connect(self.curate.list.set_count)
        # What is to be drawn back in must be seen.
        self.curate.tools["include"].clicked.connect(lambda: previews.show("contamination", True))
        self._working = self.tracker, data, picker, backdrop, kernels, advice, outlines, offer
        self._stops = [
            *(state.autosave.save, state.opener.leave_data_set),
            *(part.close for part in (*self._working, self.batch, self.survey, self.tools, scene)),
            self.class_dock.close,
            *(job.close for job in (estimator, sample_model, self.trainer)),
            *(layers.close for layers in (previews, picks, filaments, excluded, included)),
            *(panel.stop for panel in (self.curate.list, self.curate.gallery)),
        ]
        QApplication.instance().aboutToQuit.connect(self._stop)
        self._lay_out()
        self._bind_keys()
        self.batch.finished.connect(self._reveal_outcome)

    @property
    def busy(self) -> bool:
        """Whether the layers are still to catch up with the user's last action."""
        return any(part.busy for part in self._working)

    def sizeHint(self) -> QSize:
        return QSize(self.minimumWidth(), 700)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # A STAR file is taken for a list of micrographs here, and for picks on the canvas.
        picks = [
            path for path in paths if path.suffix.lower() in {*COORDINATE_SUFFIXES} - {".star"}
        ]
        self.data_set.open([path for path in paths if path not in picks])
        for path in picks:
            self.curate.import_picks(path)
        event.accept()

    def changeEvent(self, event: QEvent) -> None:
        # This is all that a widget learns when napari closes its dock.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self._stop()
        super().changeEvent(event)

    def hideEvent(self, _: QHideEvent) -> None:
        self.state.autosave.save()

    def closeEvent(self, _: QCloseEvent) -> None:
        self._stop()

    def _stop(self) -> None:
        while self._stops:
            self._stops.pop(0)()

    def _lay_out(self) -> None:
        self.tabs = QTabWidget()
        panels: tuple[QWidget, ...] = self.tune, self.measure, self.curate, self.save
        for title, panel in zip(("Tune", "Measure", "Curate", "Save"), panels, strict=True):
            panel.layout().setContentsMargins(4, 4, 4, 2)
            area = QScrollArea()
            area.setWidgetResizable(True)
            area.setFrameShape(QFrame.Shape.NoFrame)
            area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            area.setWidget(panel)
            self.tabs.addTab(area, title)
        below = self.display_row, self.class_dock.restore, self.activity, self.status
        self.setLayout(column(self.header, self.tabs, *below))
        for signal in (self.tabs.currentChanged, self.tune.more.toggled):
            signal.connect(self._fold_display)
        self._fold_display()
        self.layout().setContentsMargins(4, 2, 4, 2)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setMinimumWidth(372)
        self.setAcceptDrops(True)
        guard = WheelGuard(self)
        for kind in (QAbstractSpinBox, QComboBox, QSlider):
            for control in self.findChildren(kind):
                guard.guard(control)
        Gestures(self.tabs, self.state.undo, self.state.picker)

    def _fold_display(self, _: object = None) -> None:
        """On the first screen, it is one of the things that are folded away."""
        self.display_row.setVisible(self.tabs.currentIndex() > 0 or self.tune.more.isExpanded())

    def _reveal_outcome(self, *_: object) -> None:
        """On a small screen, the plot of a batch would be out of sight."""
        area = self.tabs.widget(self.tabs.count() - 1)
        for part in (self.save.batch.overview, self.save.batch, self.save):
            part.layout().activate()  # now, since the scroll bar's range depends on it
        QApplication.sendEvent(area, QEvent(QEvent.Type.LayoutRequest))
        area.verticalScrollBar().setValue(self.save.batch.y())

    def _bind_keys(self) -> None:
        actions = {
            "PgUp": self.header.back.click,
            "PgDown": self.header.forward.click,
            "Ctrl+Z": lambda: self.state.undo.go("undo"),
            "Ctrl+Shift+Z": lambda: self.state.undo.go("redo"),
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
