"""Another method, if one would suit the micrograph in view better."""

from typing import NamedTuple

from qtpy.QtCore import QObject, Signal

from napari_percopick.core.picks import Array
from napari_percopick.core.settings import METHODS
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import Worker
from napari_percopick.picking.method import method_named, method_of
from napari_percopick.picking.result import Result


class Claim(NamedTuple):
    """A method's name, and its reason."""

    method: str
    reason: str


class Offer(QObject):
    """A `claim` stands until the image or the method changes, so that tuning leaves it in place."""

    changed = Signal()

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.claim: Claim | None = None
        self._state, self._worker = state, Worker(self)
        state.picker.changed.connect(self._judge)
        for signal in (state.view.image_changed, state.tuning.method_changed):
            signal.connect(self._withdraw)

    @property
    def busy(self) -> bool:
        """Whether a result is being judged."""
        return self._worker.busy

    def accept(self) -> None:
        """Go over to the method."""
        if self.claim:
            self._state.editor.use_method(self.claim.method)

    def close(self) -> None:
        """Stop working."""
        self._worker.close()

    def _withdraw(self) -> None:
        self._worker.discard()
        self._take(None)

    def _judge(self) -> None:
        state = self._state
        image, result = state.view.image, state.picker.result
        if self.claim or state.picker.is_dragged or not (image and result):
            return
        # Only a method that measures each object can show that they are alike.
        if (method := method_of(result.settings)) is state.tuning.method and not method.one_size:
            self._worker.submit(
                lambda: _claim_on(image.micrograph.data, result), self._take, state.messages.fail
            )

    def _take(self, claim: Claim | None) -> None:
        self.claim = claim
        self.changed.emit()


def _claim_on(image: Array, result: Result) -> Claim | None:
    others = (name for name in METHODS if name != result.settings.method)
    claims = (Claim(name, method_named(name).claim(image, result) or "") for name in others)
    return next((claim for claim in claims if claim.reason), None)
