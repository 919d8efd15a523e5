"""How the micrographs of a data set are shown. None of it changes the picks."""

from qtpy.QtCore import QObject, Signal

from napari_percopick.gui.state.view import View

_FIRST_LOW_PASS, _DEFAULT_CONTRAST = 0.07, (0.0, 1.0)


class Display(QObject):
    """Both values are relative, so that they suit every micrograph of the data set.

    `low_pass` is the width of the blur, in diameters. `contrast` is black and white on a scale
    on which each micrograph's own suggested limits are 0 and 1.
    """

    low_pass_changed = Signal()
    contrast_changed = Signal()

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self.low_pass, self.contrast = _FIRST_LOW_PASS, _DEFAULT_CONTRAST
        self._chosen = False
        self._suggested_for: float | None = None
        view.data_set_changed.connect(self.reset)

    def wants_suggestion(self, diameter: float) -> bool:
        """Say whether the low-pass is still to be suited to particles of this size."""
        return not self._chosen and diameter != self._suggested_for

    def suggest(self, low_pass: float, diameter: float) -> None:
        """Use a low-pass that suits `diameter`, unless the user has chosen one."""
        if not self._chosen:
            self.low_pass, self._suggested_for = low_pass, diameter
            self.low_pass_changed.emit()

    def set_low_pass(self, low_pass: float) -> None:
        """Blur more or less; 0 shows the pixels as they are."""
        self.low_pass, self._chosen = low_pass, True
        self.low_pass_changed.emit()

    def set_contrast(self, contrast: tuple[float, float]) -> None:
        """Move black and white."""
        if contrast != self.contrast and contrast[0] < contrast[1]:
            self.contrast = contrast
            self.contrast_changed.emit()

    def reset(self) -> None:
        """Go back to the defaults."""
        self._chosen, self._suggested_for = False, None
        self.set_contrast(_DEFAULT_CONTRAST)
