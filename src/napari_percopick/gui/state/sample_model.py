"""Make the 2-D classes once for a data set, as a batch does."""

from collections.abc import Hashable

from napari_percopick.calibration.sample import sample_of
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import Settings
from napari_percopick.gui.state.sample_job import SampleJob
from napari_percopick.methods.classes.sample import left_out_of_sample, wants_sample, with_sample


class SampleModel(SampleJob):
    """A lone micrograph makes its own classes as it is picked, until one of them is dropped."""

    activity = "Classifying"
    patience_ms = 250  # so that dragging the diameter does not read the sample at every step
    # The settings that were in force at "Classify again", those to go on from, and a sample size.
    _order: tuple[Settings, Settings, int] | None = None

    def again(self, start: Settings, micrographs: int) -> None:
        """Go on from the classes in `start`, with a sample of so many `micrographs`."""
        self._order = self._state.tuning.settings, start, micrographs
        self._review()

    def cancel(self) -> None:
        """Keep the classes that there are."""
        had_order, self._order = self._order, None
        super().cancel()
        self._state.messages.tell(
            "Cancelled: the classes stay as they were."
            if had_order
            else "Cancelled: each micrograph has classes of its own, until you classify again."
        )

    def _ask_anew(self) -> None:
        self._order = None
        super()._ask_anew()

    def _question(self) -> Hashable:
        state, settings = self._state, self._state.tuning.settings
        if self._order and _basis(self._order[0]) == _basis(settings):
            return self._order
        self._order = None
        is_shared = len(self._data.entries) > 1 or settings.drop_classes
        if not is_shared or not wants_sample(settings) or state.tuning.unknown:
            return None
        return _basis(settings) if settings.drop_classes else settings.purpose

    def _start(self) -> None:
        settings, entries = self._state.tuning.settings, sample_of(self.eligible())
        if self._order:
            settings, entries = self._order[1], sample_of(self.eligible(), self._order[2])
        # As in a batch, the classes that the user has kept are the start of the new ones.
        again = bool(self._order or (settings.model and settings.drop_classes))
        readers = list(map(self._data.loader, entries))
        edits = self._state.projects.edits(entries[0])
        left_out: list[str] = []

        def skip(index: int, error: Exception) -> None:
            left_out.append(left_out_of_sample(entries[index].name, error))

        def work() -> tuple[Settings, list[str]]:
            made = with_sample(settings, readers, edits=edits, again=again, on_skipped=skip)
            return made, left_out

        self._submit(work)

    def _finish(self, ended: tuple[Settings, list[str]]) -> None:
        state, order, (outcome, left_out) = self._state, self._order, ended
        self._order = None
        if order is None:
            state.editor.take_sample(outcome)
            if left_out and not state.messages.error:
                state.messages.tell(left_out[0])
        elif outcome is order[1]:
            self._fail(PercopickError("No particles stand out in the sample, so nothing changed."))
        else:
            names = "classes", "model", "drop_classes"
            state.editor.change(**{name: getattr(outcome, name) for name in names})
            kept = " The dropped classes stay dropped." * bool(outcome.drop_classes)
            self._review()
            state.messages.tell(" ".join(["Classified again." + kept, *left_out[:1]]))

    def _fail(self, error: BaseException) -> None:
        self._order = None
        self._review()
        super()._fail(error)


def _basis(settings: Settings) -> Hashable:
    """Return what classes are made from."""
    return settings.purpose, settings.method, settings.model, settings.drop_classes
