"""“Train on my corrections”, and “Forget”."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from importlib import import_module
from typing import Any

from qtpy.QtCore import QObject, Signal

from napari_percopick.core.edits import Edits
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import MANUAL_SCORE
from napari_percopick.core.progress import steps
from napari_percopick.core.settings import Settings
from napari_percopick.gui.state.choices import is_trained, without_classes
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.long_job import LongJob
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.tuning import ESTIMATED
from napari_percopick.gui.worker import Worker
from napari_percopick.io.images import Micrograph
from napari_percopick.methods.classes.training.outcome import Trained
from napari_percopick.methods.classes.training.train import learn


@dataclass(frozen=True, kw_only=True)
class _Memory:
    """A data set's last training, and each setting's value before the first and after the last."""

    outcome: Trained
    before: dict[str, Any]
    after: dict[str, Any]


class Trainer(QObject):
    """The model is saved with the settings. What it replaced is known until the dock is closed."""

    activity = "Training"
    changed = Signal()

    def __init__(self, state: State, data: DataSet) -> None:
        super().__init__(state)
        self._state, self._data = state, data
        self._memories: dict[Hashable, _Memory] = {}
        self._worker, self._importer = LongJob(self), Worker(self)
        state.corrections.changed.connect(self._warm_up)
        state.view.data_set_changed.connect(self._abandon)

    @property
    def busy(self) -> bool:
        """Whether training is under way."""
        return self._worker.busy

    @property
    def step(self) -> str:
        """How far the training is."""
        return self._worker.step

    @property
    def is_trained(self) -> bool:
        """Whether the settings hold a model that was trained on examples."""
        return is_trained(self._state.tuning.settings)

    @property
    def outcome(self) -> Trained | None:
        """The outcome of the training that gave the settings' model, if that was in this window."""
        memory = self._memories.get(self._state.view.home)
        known = memory and memory.outcome.settings.model == self._state.tuning.settings.model
        return memory.outcome if memory and known else None

    def train(self) -> None:
        """Train on every micrograph of the data set that has corrections."""
        state, projects = self._state, self._state.projects
        if state.view.image is None or not self._data.in_view:
            raise PercopickError("First open a micrograph, and correct its picks.")
        if state.picker.activities:
            raise PercopickError("The classes are still being made: try again in a moment.")
        entries = [
            entry
            for entry in self._data.entries
            if projects.edits(entry).has_examples and not projects.is_rejected(entry)
        ]
        readers, edits = list(map(self._data.loader, entries)), list(map(projects.edits, entries))
        settings = state.tuning.settings
        guess = state.picker.extent if state.tuning.lacks_diameter else None

        def work() -> Trained:
            images = [read() for read in steps("reading micrograph", readers)]
            if guess:
                return _train_on_clicks(images, settings, edits, guess)
            return learn(images, settings, edits=edits)

        self._worker.submit(work, lambda outcome: self._take(outcome, settings), self._refuse)
        state.messages.tell()
        self._show_activity()

    def cancel(self) -> None:
        """Stop training."""
        self._abandon()
        self._state.messages.tell("Cancelled: nothing was trained.")

    def forget(self) -> None:
        """Drop the model, and put back what training replaced and the user has not set since."""
        self._abandon()
        settings = self._state.tuning.settings
        back: dict[str, Any] = {"model": None}
        if self.outcome:
            memory = self._memories.pop(self._state.view.home)
            back |= {
                n: v for n, v in memory.before.items() if getattr(settings, n) == memory.after[n]
            }
        earlier, trained = back["model"], settings.model
        renumbered = trained and (earlier is None or earlier.classes != trained.classes)
        if renumbered and "drop_classes" not in back and settings.drop_classes:
            back["model"] = without_classes(settings).model
        self._apply(back)
        self._state.messages.tell("Forgot the trained model. Your corrections stay.")

    def close(self) -> None:
        """Stop working."""
        self._worker.close()
        self._importer.close()

    def _apply(self, changes: dict[str, Any]) -> None:
        """Take the settings that training gave, or those that it replaced."""
        tuning = self._state.tuning
        self._state.undo.record_settings()
        tuning.settings = replace(tuning.settings, **changes)
        if "diameter" in changes:
            tuning.diameter_is_estimate = changes["diameter"] is None
        tuning.unknown = ESTIMATED if tuning.lacks_diameter else frozenset()
        self._state.editor.take_chosen(tuning.settings)

    def _take(self, outcome: Trained, started_with: Settings) -> None:
        self._show_activity()
        if self._state.view.image is None:
            return
        settings, names = self._state.tuning.settings, [field.name for field in fields(Settings)]
        values = {name: getattr(outcome.settings, name) for name in names}
        after = {name: v for name, v in values.items() if v != getattr(started_with, name)}
        before = {name: getattr(settings, name) for name in after}
        earlier = self._memories[self._state.view.home] if self.outcome else None
        kept = [n for n, v in earlier.after.items() if getattr(settings, n) == v] if earlier else []
        self._memories[self._state.view.home] = _Memory(
            outcome=outcome,
            before=before | {name: earlier.before[name] for name in kept if earlier},
            after={name: getattr(settings, name) for name in kept} | after,
        )
        self._apply(after)
        had_threshold = any(before.get(name) is not None for name in ("score_cut", "threshold"))
        lost_drops = settings.drop_classes and not self._state.tuning.settings.drop_classes
        notices = ["θ is automatic again."] * had_threshold
        notices += ["Your picks gave new classes, so none is dropped now."] * bool(lost_drops)
        self._state.messages.tell(" ".join(notices))
        self.changed.emit()

    def _refuse(self, error: BaseException) -> None:
        self._show_activity()
        self._state.messages.fail(error)

    def _abandon(self) -> None:
        self._worker.discard()
        self._show_activity()

    def _show_activity(self) -> None:
        self._state.picker.set_activity(self.activity, self.busy)
        self.changed.emit()

    def _warm_up(self) -> None:
        """Import the trees while the user is correcting, since that takes most of a second."""
        if self._state.view.edits.has_examples:
            self._state.corrections.changed.disconnect(self._warm_up)
            self._importer.submit(
                lambda: import_module("sklearn.ensemble"), lambda _: None, lambda _: None
            )


def _train_on_clicks(
    images: Sequence[Micrograph], settings: Settings, edits: Sequence[Edits], guess: float
) -> Trained:
    """Train with no diameter. The user saw no automatic picks, so none may count as an example."""

    def train_at(diameter: str, particles: str) -> Trained:
        start = replace(settings, diameter=diameter, particles=particles, score_cut=MANUAL_SCORE)
        return learn(images, start, edits=edits)

    outcome = train_at(guessed := f"{round(guess)}px", settings.particles)
    if outcome.settings.diameter == guessed and (model := outcome.settings.model):
        # The guess was near enough to be kept, but the circles should fit.
        fitted = f"{round(guess * model.template.apparent)}px"
        return outcome if fitted == guessed else train_at(fitted, outcome.settings.particles)
    return outcome
