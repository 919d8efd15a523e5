"""A dock of its own for the classes, so that they are in sight whichever tab is open."""

from napari import Viewer
from qtpy.QtCore import QEvent, QObject, Qt
from qtpy.QtWidgets import QWidget

from napari_percopick.gui.panels.parts import button

_CORNER = Qt.Corner.BottomRightCorner
_SHARE_OF_HEIGHT = 0.215


class ClassDock(QObject):
    """The `restore` button is visible only after the user has closed or hidden the dock."""

    def __init__(self, viewer: Viewer, panel: QWidget, parent: QWidget) -> None:
        super().__init__(parent)
        self._viewer, self._panel = viewer, panel
        self.restore = button("Show the 2-D classes", "Bring their gallery back.", self._show)
        self._show()
        # The picker's own dock needs the window's whole height on a small screen.
        self._window = panel.window()
        self._corner_was = self._window.corner(_CORNER)
        self._window.setCorner(_CORNER, Qt.DockWidgetArea.RightDockWidgetArea)
        panel.installEventFilter(self)

    def close(self) -> None:
        """Take the dock away, and leave the window as it was."""
        self._panel.removeEventFilter(self)
        self._window.setCorner(_CORNER, self._corner_was)
        if self._panel.parent() is not None:
            self._viewer.window.remove_dock_widget(self._panel.parent())
        self._panel.setParent(self.parent())  # so that it goes when the picker does

    def eventFilter(self, _: QWidget, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.Hide) and not event.spontaneous():
            self.restore.setVisible(event.type() == QEvent.Type.Hide)
        return False

    def _show(self) -> None:
        if self._panel.parent() is None:
            self._viewer.window.add_dock_widget(self._panel, name="2-D classes", area="bottom")
            dock, window = self._panel.parent(), self._panel.window()
            height = round(_SHARE_OF_HEIGHT * max(window.height(), 768))
            window.resizeDocks([dock], [height], Qt.Orientation.Vertical)
        self._panel.parent().show()
        self._panel.show()
        self.restore.hide()
