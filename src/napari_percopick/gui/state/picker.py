"""Pick the image in view, off the GUI thread."""

from contextlib import suppress
from dataclasses import replace

from qtpy.QtCore import QObject, Signal

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import diameter_in_pixels
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.messages import Messages
from napari_percopick.gui.state.tuning import Tuning
from napari_percopick.gui.state.view import View
from napari_percopick.gui.worker import Worker, delay
from napari_percopick.methods.classes.sample import wants_sample
from napari_percopick.picking.result import Result

_FIELD_IN_DIAMETERS = 30  # until there is a diameter


class Picker(QObject):
    """`activities` lists the work that may yet change the settings, and so the `result`."""

    changed = Signal()

    def __init__(self, view: View, tuning: Tuning, messages: Messages) -> None:
        super().__init__(view)
        self._view, self._tuning, self._messages = view, tuning, messages
        self.result: Result | None = None
        self.activities: list[str] = []
        self.is_dragged = self._run_waits = self._closed = False
        self._worker, self._run_soon = Worker(self), delay(self, 0, self._run)

    @property
    def busy(self) -> bool:
        """Whether `result` is still to catch up with the settings and edits."""
        return bool(self._run_soon.isActive() or self._worker.busy or self.activities)

    @property
    def extent(self) -> float:
        """The width of a pick's circle, in pixels; without a result, a guess."""
        if self.result:
            return self.result.plan.extent
        if diameter := self._tuning.settings.diameter:
            with suppress(PercopickError):
                return diameter_in_pixels(diameter, self._tuning.pixel_size)
        return max(8, min(image.shape) / _FIELD_IN_DIAMETERS) if (image := self._view.image) else 1

    def settled(self) -> tuple[ImageSlice, Result]:
        """Give the image and its final result, for saving, or say why there is none."""
        if self.busy:
            raise PercopickError("The picks are still being updated: try again in a moment.")
        if self._view.image is None or self.result is None:
            raise PercopickError(
                "There are no picks to save: open a micrograph that can be picked."
            )
        return self._view.image, self.result

    def request(self) -> None:
        """Pick again soon."""
        if not self._closed:
            self._run_soon.start()
        self._messages.changed.emit()

    def set_dragged(self, dragged: bool) -> None:
        """Say that a slider was taken or let go. Meanwhile, what cannot be seen can wait."""
        self.is_dragged = dragged
        if not dragged:
            self.changed.emit()

    def set_activity(self, activity: str, running: bool) -> None:
        """Say that work which may change the settings has begun or ended."""
        if running and activity not in self.activities:
            self.activities.append(activity)
            self._messages.changed.emit()
        elif not running and activity in self.activities:
            self.activities.remove(activity)
            if self._run_waits:
                self.request()
            if not self.busy:
                self.changed.emit()  # for whatever waited until the result was final
            self._messages.changed.emit()

    def close(self) -> None:
        """Stop working."""
        self._closed = True
        self._run_soon.stop()
        self._worker.close()

    def _take(self, result: Result | None) -> None:
        self.result = result
        self.changed.emit()

    def _run(self) -> None:
        view, messages = self._view, self._messages
        image, settings, edits = view.image, self._tuning.settings, view.edits
        if image is None or self._tuning.lacks_diameter:
            self._worker.discard()
            self._take(None)
            messages.changed.emit()
            return

        # Classes of this micrograph alone would take as long as the sample's, and be thrown away.
        self._run_waits = bool(self.activities) and wants_sample(settings)
        if self._run_waits:
            return

        old_error = messages.error  # one that comes during the run is news

        def pick() -> Result:
            result = image.pipeline.run(settings, edits)
            _ = result.candidates  # and with them the picks, while still off the GUI thread
            if not self.is_dragged:
                _ = result.picks.lengths  # which measures the objects
            return result

        def picked(result: Result) -> None:
            # A result for older settings is a fair preview; one for older edits would undo them.
            if image is view.image and edits == replace(view.edits, rejected=edits.rejected):
                messages.error *= messages.error != old_error
                self._take(result)
            messages.changed.emit()

        def failed(error: BaseException) -> None:
            if image is view.image and not (self._run_soon.isActive() or self._worker.busy):
                self._take(None)
                messages.fail(error)

        self._worker.submit(pick, picked, failed)
