"""What a batch learns from a few of its micrographs."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from napari_percopick.batch.job import Job
from napari_percopick.calibration.estimate import Estimate
from napari_percopick.calibration.sample import sample_of, with_estimate
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import Settings
from napari_percopick.methods.classes.sample import left_out_of_sample, with_sample

_TRIES = 4  # samples; the first may be all empty holes
_ENOUGH = 12  # particles; empty holes now and then give a class of two or three


class NoEstimateError(PercopickError):
    """These micrographs do not show what to pick, though later ones may."""


def is_thin(settings: Settings) -> bool:
    """Say whether the model has too few particles to be trusted."""
    return _members(settings) < _ENOUGH


class Sample:
    """Tries other micrographs while a sample shows hardly any particles, the `fruitful` ones first.

    Attributes
    ----------
    notices : list of str
        About the micrographs that could not be used.
    was_of_use : bool
        Whether any could.
    """

    def __init__(self, jobs: Sequence[Job], fruitful: Collection[Job]) -> None:
        wanted = [job for job in jobs if not job.edits.rejected]
        self._jobs = [job for job in wanted if job.source.path.exists()] or wanted
        self._fruitful = fruitful
        self.notices: list[str] = []
        self.was_of_use = False

    def __len__(self) -> int:
        """Count the micrographs that it is drawn from."""
        return len(self._jobs)

    def estimate(self, settings: Settings, names: Collection[str]) -> tuple[Settings, Estimate]:
        """Estimate the settings with these `names`."""
        errors = []
        for chosen in self._samples():
            try:
                return with_estimate(settings, [job.read for job in chosen], names)
            except PercopickError as error:
                errors.append(error.with_traceback(None))  # which would hold the images
        raise NoEstimateError(str(errors[0])) from errors[0]

    def classify(self, settings: Settings, *, afresh: bool) -> Settings | None:
        """Make classes, if any particles stand out. `afresh` keeps only the dropped ones."""
        model = settings.model
        if afresh and model:
            kept = tuple(each for each in model.classes if each.number in settings.drop_classes)
            model = replace(model, classes=kept) if kept and not settings.templates else None
        start, found = replace(settings, model=model), []
        for chosen in self._samples():
            skipped: dict[int, Exception] = {}
            learnt = with_sample(
                start,
                [job.read for job in chosen],
                edits=chosen[0].edits,
                again=bool(start.model_in_force),
                on_skipped=skipped.__setitem__,
            )
            self.was_of_use |= len(skipped) < len(chosen)
            self.notices += [
                left_out_of_sample(chosen[index].source.name, error)
                for index, error in skipped.items()
                # If none is of use, the cause is most likely a setting, which picking will name.
                if len(skipped) < len(chosen) or not isinstance(error, PercopickError)
            ]
            made = learnt.model_in_force
            # Dropped classes can take all of a small sample, which would leave nothing to pick.
            if made and made != model and {c.number for c in made.classes} - {*learnt.drop_classes}:
                found.append(learnt)
                if not is_thin(learnt):
                    break
        return max(found, key=_members, default=None)

    def _samples(self) -> Iterator[list[Job]]:
        rest = self._jobs
        for _ in range(_TRIES):
            if chosen := sample_of(rest):
                yield chosen
            rest = [job for job in rest if job not in chosen]
            rest = [job for job in rest if job in self._fruitful] or rest


def _members(settings: Settings) -> int:
    classes = settings.model.classes if settings.model else ()
    return sum(each.count for each in classes if each.number not in settings.drop_classes)
