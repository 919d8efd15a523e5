"""Estimate a new data set's diameter and polarity from a sample of its micrographs."""

from collections.abc import Hashable

from napari_percopick.errors import PercopickError
from napari_percopick.estimate import Estimate
from napari_percopick.gui.state.sample_job import SampleJob
from napari_percopick.gui.worker import describe
from napari_percopick.sample import sample_of, with_estimate
from napari_percopick.settings import Settings

_ASK_FOR_DIAMETER = (
    "Cannot tell the particles' size. Type the diameter or Measure it, or under Curate add five "
    "to ten particles and click “Train on my corrections”."
)
_KEPT = "Cannot tell the particles' size, so the diameter stays."
_ASK_FOR_POLARITY = "Cannot tell whether the particles are dark or bright: check that setting."


class Estimator(SampleJob):
    """Works out whatever the state lists as `unknown`."""

    activity = "Estimating"

    def again(self) -> None:
        """Estimate the diameter anew, and the polarity unless the user has chosen it."""
        self._asked = None
        self._state.ask_for_estimate()

    def _question(self) -> Hashable:
        settings, names = self._state.settings, self._state.unknown
        given = settings.diameter, settings.particles, settings.pixel_size
        return (names, given) if names else None

    def _start(self) -> None:
        settings, names = self._state.settings, self._state.unknown
        readers = [self._data.loader(entry) for entry in sample_of(self.eligible())]
        self._submit(lambda: with_estimate(settings, readers, names))

    def _finish(self, outcome: tuple[Settings, Estimate]) -> None:
        (settings, estimate), names = outcome, self._state.unknown
        # With a diameter given, the size that was found would only seem to contradict it.
        doubt = "" if estimate.sure else ", but that is not sure"
        polarity = f"The particles look {estimate.particles}{doubt}."
        finding = str(estimate) if "diameter" in names else polarity
        found = {name: getattr(settings, name) for name in names}
        self._state.take_estimate(found, finding, sure=estimate.sure)

    def _fail(self, error: BaseException) -> None:
        question = _ASK_FOR_POLARITY
        if not isinstance(error, PercopickError):
            question = describe(error)
        elif "diameter" in self._state.unknown:
            question = _KEPT if self._state.settings.diameter else _ASK_FOR_DIAMETER
        self._state.take_estimate({}, question, sure=False)
