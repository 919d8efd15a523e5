"""Estimate a new data set's diameter and polarity from a sample of its micrographs."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from qtpy.QtCore import Signal

from napari_percopick.calibration.estimate import Estimate, Reading
from napari_percopick.calibration.sample import sample_of, with_estimate
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import Settings
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.sample_job import SampleJob
from napari_percopick.gui.worker import describe

_ASK_FOR_DIAMETER = "Cannot tell the particles' size. Type the diameter, or click “Draw it”."
_OR_TRAIN = " Or under Curate add five to ten particles, and click “Train on my corrections”."
_KEPT = "Cannot tell the particles' size, so the diameter stays."
_ASK_FOR_POLARITY = "Cannot tell whether the particles are dark or bright: check that setting."


class Estimator(SampleJob):
    """Works out whatever `Tuning` lists as `unknown`.

    Attributes
    ----------
    rivals
        The readings of an estimate that is not sure, for as long as one of them is in force.
    open
        The settings that they are readings of.
    """

    activity = "Estimating"
    rivals_changed = Signal()

    def __init__(self, state: State, data: DataSet) -> None:
        super().__init__(state, data)
        self.rivals: tuple[Reading, ...] = ()
        self.open: frozenset[str] = frozenset()
        state.tuning.changed.connect(self._review_rivals)
        state.view.data_set_changed.connect(lambda: self._offer(()))

    def choose(self, reading: Reading) -> None:
        """Pick by another of the `rivals`."""
        if not self.is_in_force(reading):
            editor = self._state.editor
            self._state.undo.record_settings()
            self._state.messages.notice = ""
            editor.take_chosen(editor.with_changes(self._settings_of(reading)))

    def is_in_force(self, reading: Reading) -> bool:
        """Say whether the settings are those of one of the `rivals`."""
        wanted = self._settings_of(reading)
        return all(getattr(self._state.tuning.settings, name) == wanted[name] for name in wanted)

    def again(self) -> None:
        """Estimate the diameter anew, and the polarity unless the user has chosen it."""
        state, self._asked = self._state, None
        if (image := state.view.image) and state.view.edits.diameter:
            self._estimate_alone(image)
            return
        state.undo.record_settings()
        state.tuning.want_estimate()
        state.messages.finding = state.messages.notice = ""
        state.tuning.changed.emit()

    def _estimate_alone(self, image: ImageSlice) -> None:
        """Estimate the diameter that an image has for itself."""
        state, settings = self._state, self._state.tuning.settings

        def take(outcome: tuple[Settings, Estimate]) -> None:
            state.picker.set_activity(self.activity, False)
            if state.view.image is image:
                state.corrections.edit(replace(state.view.edits, diameter=outcome[0].diameter))

        def fail(error: BaseException) -> None:
            state.picker.set_activity(self.activity, False)
            is_ours = isinstance(error, PercopickError)
            state.messages.fail(PercopickError(_KEPT) if is_ours else error)

        state.picker.set_activity(self.activity, True)
        readers = [lambda: image.micrograph]
        self._worker.submit(lambda: with_estimate(settings, readers, {"diameter"}), take, fail)

    def _take(self, found: dict[str, Any], finding: str, *, sure: bool) -> None:
        """Take what was `found` of the unknown. A missing diameter stays unknown."""
        tuning, messages, editor = self._state.tuning, self._state.messages, self._state.editor
        messages.finding, messages.finding_is_sure = finding, sure
        tuning.diameter_is_estimate |= "diameter" in found
        if found or tuning.settings.diameter:
            tuning.unknown = frozenset()
        editor.take_unasked(editor.with_changes(found))

    def _settings_of(self, reading: Reading) -> dict[str, str]:
        values = {"diameter": f"{reading.diameter}px", "particles": reading.particles}
        return {name: values[name] for name in self.open}

    def _offer(self, rivals: tuple[Reading, ...]) -> None:
        if rivals or self.rivals:
            self.rivals = rivals
            self.rivals_changed.emit()

    def _review_rivals(self) -> None:
        if self._state.tuning.unknown or not any(map(self.is_in_force, self.rivals)):
            self._offer(())

    def _question(self) -> Hashable:
        settings, names = self._state.tuning.settings, self._state.tuning.unknown
        given = settings.diameter, settings.particles, settings.pixel_size
        return (names, given) if names else None

    def _start(self) -> None:
        settings, names = self._state.tuning.settings, self._state.tuning.unknown
        readers = [self._data.loader(entry) for entry in sample_of(self.eligible())]
        self._submit(lambda: with_estimate(settings, readers, names))

    def _finish(self, outcome: tuple[Settings, Estimate]) -> None:
        (settings, estimate), names = outcome, self._state.tuning.unknown
        # With a diameter given, the size that was found would only seem to contradict it.
        doubt = "" if estimate.sure else ", but that is not sure"
        size = f" and about {estimate.diameter} px wide" * ("diameter" in names)
        finding = f"The particles look {estimate.particles}{size}{doubt}."
        found = {name: getattr(settings, name) for name in names}
        self._take(found, finding, sure=bool(estimate.sure))
        self.open = names
        self._offer(() if estimate.sure or len(estimate.readings) < 2 else estimate.readings)

    def _fail(self, error: BaseException) -> None:
        question = _ASK_FOR_POLARITY
        if not isinstance(error, PercopickError):
            question = describe(error)
        elif "diameter" in self._state.tuning.unknown:
            question = _ASK_FOR_DIAMETER + _OR_TRAIN * self._state.tuning.method.has_classes
            question = _KEPT if self._state.tuning.settings.diameter else question
        self._take({}, question, sure=False)
