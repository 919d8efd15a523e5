"""The note that another method would suit better, with the button that goes there."""

from qtpy.QtWidgets import QWidget

from napari_percopick.gui.panels.parts import button, message, row
from napari_percopick.gui.state.offer import Offer
from napari_percopick.picking.method import method_named

_COLOUR = "#2f8fe8"


class OfferPanel(QWidget):
    """It is hidden while there is nothing to offer."""

    def __init__(self, offer: Offer) -> None:
        super().__init__()
        self._offer, self.reason = offer, message(_COLOUR)
        self.accept = button(
            "", "The diameter and your corrections stay. It can be undone.", offer.accept
        )
        self.setLayout(row(self.reason, self.accept))
        self.layout().setStretch(0, 1)
        offer.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        if claim := self._offer.claim:
            self.reason.setText(claim.reason)
            self.accept.setText(f"Use {method_named(claim.method).words.label}")
        self.setVisible(claim is not None)
