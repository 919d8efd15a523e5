"""The explanation of the result in view."""

from qtpy.QtCore import QObject, Signal

from napari_percopick.gui.state.messages import Messages
from napari_percopick.gui.state.picker import Picker
from napari_percopick.gui.worker import Worker, delay
from napari_percopick.picking.advice import Explanation
from napari_percopick.picking.method import advice_on

_PATIENCE_MS = 100  # a slider may only be passing through an empty result


class Advice(QObject):
    """The cause of an empty result takes a search, so it comes later and from another thread."""

    changed = Signal()

    def __init__(self, picker: Picker, messages: Messages) -> None:
        super().__init__(picker)
        self.explanation: Explanation | None = None
        self._picker, self._messages, self._worker = picker, messages, Worker(self)
        self._search_soon = delay(self, _PATIENCE_MS, self._search)
        picker.changed.connect(self._follow)

    @property
    def busy(self) -> bool:
        """Whether the explanation is still to come."""
        return bool(self._search_soon.isActive() or self._worker.busy)

    def close(self) -> None:
        """Stop working."""
        self._search_soon.stop()
        self._worker.close()

    def _follow(self) -> None:
        self._worker.discard()
        self._search_soon.stop()
        result = self._picker.result
        if result and result.picks.manual.all():
            self._search_soon.start()
            result = None
        self._take(advice_on(result).explain() if result else None)

    def _search(self) -> None:
        if result := self._picker.result:
            self._worker.submit(
                lambda: advice_on(result).explain(), self._take, self._messages.fail
            )

    def _take(self, explanation: Explanation | None) -> None:
        self.explanation = explanation
        self.changed.emit()
