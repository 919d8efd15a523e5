"""Learn the particle once for a data set of several micrographs, as a batch does."""

from collections.abc import Hashable

from napari_percopick.gui.state.sample_job import SampleJob
from napari_percopick.model import Model
from napari_percopick.sample import wants_sample, with_sample


class SampleModel(SampleJob):
    """Until the model is there, the micrograph in view is picked with its own template."""

    activity = "Averaging a sample"
    patience_ms = 250  # so that dragging the diameter does not read the sample at every step

    def _question(self) -> Hashable:
        state = self._state
        wanted = len(self._data.entries) > 1 and wants_sample(state.settings) and not state.unknown
        return state.settings.purpose if wanted else None

    def _start(self) -> None:
        settings, entries = self._state.settings, self._sample()
        readers, edits = (
            list(map(self._data.loader, entries)),
            self._state.projects.edits(entries[0]),
        )
        self._submit(lambda: with_sample(settings, readers, edits=edits).model)

    def _finish(self, outcome: Model | None) -> None:
        self._state.take_sample(outcome)
