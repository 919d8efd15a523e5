"""Which classes a run picks with.

They are those of its settings, or else the folder's. Either way they bear the folder's numbers.
The folder's stay until the user asks for new ones or changes a setting that they depend on, except
while a data set is young.
"""

from collections.abc import Collection, Iterable
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path

from napari_percopick.batch.folder_classes import FolderClasses, name_of, numbers_of
from napari_percopick.batch.job import digest
from napari_percopick.batch.sample import Sample, is_thin
from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.settings import Settings
from napari_percopick.io.project import Project
from napari_percopick.methods.classes.listing import check_dropped, check_numbers, listed, set_aside
from napari_percopick.methods.classes.sample import wants_sample
from napari_percopick.picking.method import method_of

_NEW_CLASSES = Advice("ask for new classes", "new_classes")
# A session's first exposures may show only ice, whose classes can miss most particles. So classes
# that the user has had no say in are made again when a data set below this size has doubled.
_PLENTY = 50


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """What the user asks of the classes beyond the settings, as `run_batch` describes it."""

    automatic: Collection[str] = ()
    drop_classes: Collection[int] | None = None
    keep_classes: bool = False
    new_classes: bool = False


def users_choices(settings: Settings, automatic: Collection[str] = ()) -> str:
    """Give a digest of the settings without what a sample gave, or is to give.

    The numbers of dropped classes mean nothing without their model, so that then counts too.
    """
    if not settings.drop_classes and not _is_trained(settings):
        settings = replace(settings, model=None)
    return digest(sorted((vars(settings) | dict.fromkeys(automatic, "auto")).items()))


class Choice:
    """Completes the project's `settings`. Call `remember` before any picks are kept in `out`.

    Parameters
    ----------
    highest_picked
        The highest class number among the folder's picks.
    has_new_inputs
        Whether the run has micrographs that the folder has not.
    covers_folder
        Whether it can pick all the folder's micrographs again.

    Attributes
    ----------
    settings : Settings
    notices : list of str
        What was estimated, and each way in which the classes differ from what the user may expect.
    """

    def __init__(
        self,
        out: Path,
        project: Project,
        sample: Sample,
        wishes: Wishes,
        *,
        highest_picked: int,
        has_new_inputs: bool,
        covers_folder: bool,
    ) -> None:
        self._out, self._project, self._sample, self._wishes = out, project, sample, wishes
        self._before = before = FolderClasses.read(out, highest_picked)
        self._now = deepcopy(before)
        self._held = Settings(model=before.model, templates=before.templates)
        self._were_dropped = numbers_of(self._held).intersection(before.dropped)
        given = project.settings
        if given.model or given.drop_classes or wishes.drop_classes is not None:
            self._now.drawn_from = 0
        size = self._now.drawn_from
        is_young = size < _PLENTY or (before.model is not None and is_thin(self._held))
        self._has_grown = is_young and covers_folder and 0 < 2 * size <= len(sample)
        self.notices: list[str] = []
        settings = self._with_estimate(given)
        if wants_sample(replace(settings, model=None)):
            settings = self._with_classes(settings)
            is_sample = settings.model_in_force and not _is_trained(settings)
            stay = is_sample and settings.model == before.model and not self._has_grown
            if stay and has_new_inputs:
                self.notices.append(
                    "The folder's 2-D classes stay. If they come from few or poor micrographs, or "
                    "from another specimen, " + _NEW_CLASSES + "."
                )
        else:
            settings = self._without_classes(settings)
        self.settings = settings
        if method_of(settings).has_classes and (small := set_aside(settings)):
            self.notices.append(
                f"Not picked, since far smaller than the particle: {_classes(small)}. If that is "
                "not debris, " + Advice("keep small classes", "keep_small_classes") + "."
            )
        self.notices += sample.notices

    @property
    def has_changed(self) -> bool:
        """Whether the folder's report shows other classes than these, or drops others."""
        return (self._now.model, self._now.dropped) != (self._before.model, self._before.dropped)

    def remember(self) -> None:
        """Make these the folder's classes."""
        self._now.write(self._out)

    def _with_estimate(self, settings: Settings) -> Settings:
        now, names = self._now, sorted(self._wishes.automatic)
        if not names:
            return settings
        is_known = sorted(now.estimated) == names and not self._wishes.new_classes
        if self._sample and (self._has_grown or not is_known):
            try:
                found, estimate = self._sample.estimate(settings, names)
                now.estimated, now.finding = {n: getattr(found, n) for n in names}, str(estimate)
            except PercopickError:
                if not is_known:
                    raise
            if is_known and now.estimated != self._before.estimated:
                self.notices.append("There are more micrographs, so the estimate was made again.")
            if not wants_sample(replace(settings, model=None, **now.estimated)):
                now.drawn_from = len(self._sample)  # there being no classes to do so
        if sorted(now.estimated) != names:
            return settings
        self.notices.append(now.finding)
        return replace(settings, **now.estimated)

    def _without_classes(self, settings: Settings) -> Settings:
        if self._wishes.drop_classes is not None:
            settings = replace(settings, drop_classes=tuple(self._wishes.drop_classes))
        if self._were_dropped and not settings.drop_classes:  # which each result warns of
            self.notices.append(
                f"The folder's dropped {_classes(self._were_dropped)} cannot be left out of this "
                "run, since classes need a diameter, the full method and the stage refine."
            )
        return settings

    def _with_classes(self, given: Settings) -> Settings:
        now, wishes = self._now, self._wishes
        if wishes.new_classes and _is_trained(given):
            raise PercopickError("A trained model has its own classes, so it cannot get new ones.")
        check_dropped(given)
        settings, moved = now.number(given)
        self._refuse_ambiguous(moved)
        if self._folder_serves(settings, name_of(given.model)):
            settings = replace(settings, model=now.model)
        if moved and (settings.templates or settings.model != now.model):
            self.notices.append(
                f"The folder has used the numbers of these classes for others, so their "
                f"{listed(moved)} become {listed(moved.values())} here."
            )
        settings = self._with_drops(settings)
        dropped = {*now.dropped} - numbers_of(settings) | {*settings.drop_classes}
        expected = self._were_dropped - numbers_of(settings) | {*settings.drop_classes}
        if self._sample and (wishes.new_classes or self._has_grown or wants_sample(settings)):
            settings = self._made_again(settings, given)
        check_dropped(settings)  # once, and not for every micrograph
        now.dropped = sorted(dropped)
        if lost := expected - {*settings.drop_classes}:
            self.notices.append(
                f"The dropped {_classes(lost)} cannot be carried over to this run's classes: "
                "look at the report, and drop what you do not want."
            )
        if settings.model_in_force:
            now.model, now.templates = settings.model, settings.templates
        else:  # an estimate that finds no classes is not worth keeping
            now.estimated, now.finding = self._before.estimated, self._before.finding
        return settings

    def _refuse_ambiguous(self, moved: dict[int, int]) -> None:
        if unclear := [n for n in self._wishes.drop_classes or () if n in moved]:
            templates = self._project.settings.templates
            theirs = templates.name if templates else self._project.path
            raise PercopickError(
                f"Class {unclear[0]} of {theirs} is not class {unclear[0]} of {self._out}. To go "
                f"by the numbers of {theirs}, choose another folder. To go by those of the "
                "folder's report, give the settings file that the report names."
            )

    def _folder_serves(self, settings: Settings, given_name: str) -> bool:
        """Say whether the settings bring no classes, or only ones that are out of date."""
        held, asked = self._held, self._wishes.drop_classes
        if not (held.model and held.model.classes) or held.templates != settings.templates:
            return False
        if _is_trained(held) or _is_trained(settings):
            return False
        if not settings.model:
            return True
        if not numbers_of(held).issuperset(settings.drop_classes if asked is None else asked):
            return False
        fits = replace(settings, model=held.model).model_in_force is not None
        return not settings.model_in_force or (fits and given_name in self._now.replaced)

    def _with_drops(self, settings: Settings) -> Settings:
        numbers, own, asked = numbers_of(settings), settings.drop_classes, self._wishes.drop_classes
        earlier = numbers.intersection(self._now.dropped)
        if asked is not None:
            self._check_asked(settings, asked)
            dropped = {*asked}
        elif self._wishes.keep_classes and self._project.settings.model:
            dropped = {*own}
        else:
            dropped = earlier.union(own)
            if staying := earlier.difference(own):
                self.notices.append(
                    f"The folder keeps its dropped {_classes(staying)}, until you "
                    + Advice("give another list", "drop_classes")
                    + "."
                )
        if numbers and numbers <= dropped and dropped != {*own}:
            raise PercopickError("That would drop every class, and leave nothing to pick.")
        if restored := (earlier.union(own) if asked else earlier) - dropped:
            self.notices.append(
                f"Restored, since the list of dropped classes has changed: {_classes(restored)}."
            )
        return replace(settings, drop_classes=tuple(dropped))

    def _check_asked(self, settings: Settings, asked: Collection[int]) -> None:
        numbers = numbers_of(settings)
        if settings.templates and (unknown := [n for n in asked if n not in numbers]):
            raise PercopickError(
                f"There is no class {unknown[0]} to drop: "
                f"{settings.templates.name} has no such slice, or it is blank."
            )
        if not numbers:
            raise PercopickError(
                f"{self._project.path} holds no 2-D classes to drop: pick once without dropping "
                "any, and give that run's percopick_settings.json."
            )
        check_numbers(asked, numbers)

    def _made_again(self, old: Settings, given: Settings) -> Settings:
        now, asked = self._now, self._wishes.new_classes
        if (learnt := self._sample.classify(old, afresh=asked or self._has_grown)) is None:
            self.notices.append(
                (
                    "No particles stand out in a sample of the micrographs, so "
                    if self._sample.was_of_use
                    else "No micrograph of the sample could be used, so "
                )
                + (
                    "the classes stay as they are."
                    if old.model_in_force
                    else "there are no 2-D classes yet. The next run tries again."
                )
            )
            return old if old.drop_classes or old.model_in_force else replace(old, model=None)
        new = now.number(learnt)[0]
        gone = {name_of(model) for model in (given.model, old.model) if model}
        now.replaced = sorted(gone.union(now.replaced))
        is_own = (
            not (given.model or new.drop_classes or asked) and self._wishes.drop_classes is None
        )
        now.drawn_from = len(self._sample) if is_own else 0
        earlier = numbers_of(self._held) or (set() if old.templates else numbers_of(old))
        if earlier and (asked or self._has_grown or numbers_of(new) != earlier):
            cause = "there are more micrographs" if self._has_grown else "the settings have changed"
            self.notices.append(
                f"The classes were made again{'' if asked else ', since ' + cause}: the folder "
                f"now has {_classes(numbers_of(new).difference(new.drop_classes))}."
                + " The dropped ones stay dropped." * bool(new.drop_classes)
                + " This run's earlier files are picked again with them."
            )
        return new


def _is_trained(settings: Settings) -> bool:
    return settings.model is not None and settings.model.learnt_for is None


def _classes(numbers: Iterable[int]) -> str:
    numbers = list(numbers)
    return f"class{'es' * (len(numbers) > 1)} {listed(numbers)}"
