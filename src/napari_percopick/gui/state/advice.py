"""The explanation of the result in view."""

from qtpy.QtCore import QObject, Signal

from napari_percopick.explain import Explanation, explain
from napari_percopick.gui.state.picking_state import PickingState
from napari_percopick.gui.worker import Worker, delay

_PATIENCE_MS = 100  # a slider may only be passing through an empty result


class Advice(QObject):
    """The cause of an empty result takes a search, so it comes later and from another thread."""

    changed = Signal()

    def __init__(self, state: PickingState) -> None:
        super().__init__(state)
        self.explanation: Explanation | None = None
        self._state, self._worker = state, Worker(self)
        self._search_soon = delay(self, _PATIENCE_MS, self._search)
        state.result_changed.connect(self._follow)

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
        result = self._state.result
        if result and not result.plan.paper and result.picks.manual.all():
            self._search_soon.start()
            result = None
        self._take(explain(result) if result else None)

    def _search(self) -> None:
        if result := self._state.result:
            self._worker.submit(
                lambda: explain(result), self._take, lambda error: self._state.tell(error=error)
            )

    def _take(self, explanation: Explanation | None) -> None:
        self.explanation = explanation
        self.changed.emit()
