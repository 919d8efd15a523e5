"""What the user is told at the foot of the widget."""

from qtpy.QtCore import QObject, Signal

from napari_percopick.gui.worker import describe


class Messages(QObject):
    """`finding` says how the estimate came out."""

    changed = Signal()  # also when work begins or ends, and after saving
    error = notice = finding = ""
    finding_is_sure = True

    def tell(self, notice: str = "") -> None:
        """Show how an action ended."""
        self.notice, self.error = notice, ""
        self.changed.emit()

    def fail(self, error: BaseException) -> None:
        """Show why an action failed."""
        self.notice, self.error = "", describe(error)
        self.changed.emit()
