"""A dock of its own for the classes, so that they are in sight whichever tab is open."""

from napari import Viewer
from qtpy.QtCore import QEvent, QObject, Qt
from qtpy.QtWidgets import QDockWidget, QMainWindow, QWidget

from napari_percopick.gui.panels.parts import button
from napari_percopick.gui.state.tuning import Tuning

_CORNER = Qt.Corner.BottomRightCorner
_SHARE_OF_HEIGHT = 0.25


class ClassDock(QObject):
    """It is there while the method has classes.

    The `restore` button is visible only after the user has closed or hidden the dock.
    """

    def __init__(self, viewer: Viewer, tuning: Tuning, panel: QWidget, parent: QWidget) -> None:
        super().__init__(parent)
        self._viewer, self._tuning, self._panel = viewer, tuning, panel
        self._is_wanted = False
        self._corner_was: tuple[QMainWindow, Qt.DockWidgetArea] | None = None
        self.restore = button("Show the 2-D classes", "Bring their gallery back.", self._show)
        self.restore.hide()
        panel.installEventFilter(self)
        tuning.changed.connect(self._follow_method)
        self._follow_method()

    def close(self) -> None:
        """Take the dock away, and leave the window as it was."""
        self._tuning.changed.disconnect(self._follow_method)
        self._panel.removeEventFilter(self)
        if self._corner_was:
            window, area = self._corner_was
            window.setCorner(_CORNER, area)
        if self._panel.parent() is not None:
            self._viewer.window.remove_dock_widget(self._panel.parent())
        self._panel.setParent(self.parent())  # so that it goes when the picker does

    def eventFilter(self, _: QWidget, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.Hide) and not event.spontaneous():
            self.restore.setVisible(self._is_wanted and event.type() == QEvent.Type.Hide)
        return False

    def _follow_method(self) -> None:
        if self._is_wanted == self._tuning.method.has_classes:
            return
        self._is_wanted = not self._is_wanted
        height = self._viewer.canvas.size[0]
        if self._is_wanted:
            self._show()
        else:
            self.restore.hide()
            if self._panel.parent() is not None:
                self._panel.parent().hide()
        if self.parent().isVisible():
            # Keep the same rows of the micrograph in view, as the canvas gives or takes the room.
            self.parent().window().layout().activate()
            self._viewer.scene.camera.zoom *= max(1, self._viewer.canvas.size[0]) / max(1, height)

    def _show(self) -> None:
        if self._panel.parent() is None:
            self._add_dock()
        self._panel.parent().show()
        self._panel.parent().raise_()
        self._panel.show()
        self.restore.hide()

    def _add_dock(self) -> None:
        self._viewer.window.add_dock_widget(self._panel, name="2-D classes", area="bottom")
        dock, window = self._panel.parent(), self._panel.window()
        self._corner_was = self._corner_was or (window, window.corner(_CORNER))
        # The picker's own dock needs the window's whole height on a small screen.
        window.setCorner(_CORNER, Qt.DockWidgetArea.RightDockWidgetArea)
        # Side by side, napari's console would be a few characters wide.
        console = window.findChild(QDockWidget, "console")
        if console and window.dockWidgetArea(console) == window.dockWidgetArea(dock):
            window.tabifyDockWidget(console, dock)
        height = round(_SHARE_OF_HEIGHT * max(window.height(), 768))
        window.resizeDocks([dock], [height], Qt.Orientation.Vertical)
