"""“Train on my corrections”, and “Forget”."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from importlib import import_module
from typing import Any

from qtpy.QtCore import QObject, Signal

from napari_percopick.curation import Edits
from napari_percopick.errors import PercopickError
from napari_percopick.gui.state.choices import is_trained, without_classes
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.picking_state import PickingState
from napari_percopick.gui.worker import Worker
from napari_percopick.io.images import Micrograph
from napari_percopick.learning import Lesson, learn
from napari_percopick.picks import MANUAL_SCORE
from napari_percopick.settings import Settings

_ACTIVITY = "Training"


@dataclass(frozen=True, kw_only=True)
class _Memory:
    """A data set's last lesson, and each setting's value before the first and after the last."""

    lesson: Lesson
    before: dict[str, Any]
    after: dict[str, Any]


class Learner(QObject):
    """The model is saved with the settings. What it replaced is known until the dock is closed."""

    changed = Signal()

    def __init__(self, state: PickingState, data: DataSet) -> None:
        super().__init__(state)
        self._state, self._data = state, data
        self._memories: dict[Hashable, _Memory] = {}
        self._worker, self._importer = Worker(self), Worker(self)
        state.edits_changed.connect(self._warm_up)
        state.data_set_changed.connect(self._abandon)

    @property
    def busy(self) -> bool:
        """Whether training is under way."""
        return self._worker.busy

    @property
    def is_trained(self) -> bool:
        """Whether the settings hold a model that was trained on examples."""
        return is_trained(self._state.settings)

    @property
    def lesson(self) -> Lesson | None:
        """The lesson that gave the settings' model, if it was learnt in this window."""
        memory = self._memories.get(self._home())
        known = memory and memory.lesson.settings.model == self._state.settings.model
        return memory.lesson if memory and known else None

    def learn(self) -> None:
        """Learn from every micrograph of the data set that has corrections."""
        state, projects = self._state, self._state.projects
        if state.image is None or not self._data.in_view:
            raise PercopickError("First open a micrograph, and correct its picks.")
        if state.activities:
            raise PercopickError("The classes are still being made: try again in a moment.")
        entries = [
            entry
            for entry in self._data.entries
            if projects.edits(entry).teaches and not projects.is_rejected(entry)
        ]
        readers, edits = list(map(self._data.loader, entries)), list(map(projects.edits, entries))
        settings, guess = state.settings, state.extent if state.lacks_diameter else None

        def work() -> Lesson:
            images = [read() for read in readers]
            if guess:
                return _learn_from_clicks(images, settings, edits, guess)
            return learn(images, settings, edits=edits)

        self._worker.submit(work, lambda lesson: self._take(lesson, settings), self._refuse)
        state.tell()
        self._show_activity()

    def forget(self) -> None:
        """Drop the model, and put back what learning replaced and the user has not set since."""
        self._abandon()
        settings = self._state.settings
        back: dict[str, Any] = {"model": None}
        if self.lesson:
            memory = self._memories.pop(self._home())
            back |= {
                n: v for n, v in memory.before.items() if getattr(settings, n) == memory.after[n]
            }
        earlier, trained = back["model"], settings.model
        renumbered = trained and (earlier is None or earlier.classes != trained.classes)
        if renumbered and "drop_classes" not in back and settings.drop_classes:
            back["model"] = without_classes(settings).model
        self._state.take_lesson(back)
        self._state.tell("Forgot the trained model. Your corrections stay.")

    def close(self) -> None:
        """Stop working."""
        self._worker.close()
        self._importer.close()

    def _home(self) -> Hashable:
        image = self._state.image
        return self._state.projects.home_of(image.entry) if image else None

    def _take(self, lesson: Lesson, started_with: Settings) -> None:
        self._show_activity()
        if self._state.image is None:
            return
        settings, names = self._state.settings, [field.name for field in fields(Settings)]
        values = {name: getattr(lesson.settings, name) for name in names}
        after = {name: v for name, v in values.items() if v != getattr(started_with, name)}
        before = {name: getattr(settings, name) for name in after}
        earlier = self._memories[self._home()] if self.lesson else None
        kept = [n for n, v in earlier.after.items() if getattr(settings, n) == v] if earlier else []
        self._memories[self._home()] = _Memory(
            lesson=lesson,
            before=before | {name: earlier.before[name] for name in kept if earlier},
            after={name: getattr(settings, name) for name in kept} | after,
        )
        self._state.take_lesson(after)
        had_threshold = any(before.get(name) is not None for name in ("score_cut", "threshold"))
        lost_drops = settings.drop_classes and not self._state.settings.drop_classes
        notices = ["θ is automatic again."] * had_threshold
        notices += ["Your picks gave new classes, so none is dropped now."] * bool(lost_drops)
        self._state.tell(" ".join(notices))
        self.changed.emit()

    def _refuse(self, error: BaseException) -> None:
        self._show_activity()
        self._state.tell(error=error)

    def _abandon(self) -> None:
        self._worker.discard()
        self._show_activity()

    def _show_activity(self) -> None:
        self._state.set_activity(_ACTIVITY, self.busy)
        self.changed.emit()

    def _warm_up(self) -> None:
        """Import the trees while the user is correcting, since that takes most of a second."""
        if self._state.edits.teaches:
            self._state.edits_changed.disconnect(self._warm_up)
            self._importer.submit(
                lambda: import_module("sklearn.ensemble"), lambda _: None, lambda _: None
            )


def _learn_from_clicks(
    images: Sequence[Micrograph], settings: Settings, edits: Sequence[Edits], guess: float
) -> Lesson:
    """Learn with no diameter. The user saw no automatic picks, so none may count as an example."""

    def learn_at(diameter: str, particles: str) -> Lesson:
        start = replace(settings, diameter=diameter, particles=particles, score_cut=MANUAL_SCORE)
        return learn(images, start, edits=edits)

    lesson = learn_at(guessed := f"{round(guess)}px", settings.particles)
    if lesson.settings.diameter == guessed and (model := lesson.settings.model):
        # The guess was near enough to be kept, but the circles should fit.
        fitted = f"{round(guess * model.template.apparent)}px"
        return lesson if fitted == guessed else learn_at(fitted, lesson.settings.particles)
    return lesson
