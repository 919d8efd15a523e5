"""What a batch learns from a sample of the data set, and when it learns that again."""

import json
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from napari_percopick.batch.job import Job, digest, package_version
from napari_percopick.errors import PercopickError
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.images import Micrograph
from napari_percopick.io.output import STATE_FOLDER
from napari_percopick.project import Project
from napari_percopick.sample import sample_of, wants_sample, with_estimate, with_sample
from napari_percopick.settings import Settings

# During collection the first files may show only ice. So a sample is provisional: it is drawn again
# whenever the data set has grown by this factor, which costs about four more passes in all.
_GROWTH = 1.25
_PLENTY = 50  # micrographs, from which on a sample that gives picks is final


def users_choices(settings: Settings, automatic: Collection[str] = ()) -> str:
    """Give a digest of the settings without what a sample gave, or is to give.

    The numbers of dropped classes mean nothing without their model, so that then counts too.
    """
    own = settings if settings.drop_classes else _without_sample(settings)
    return digest(sorted((vars(own) | dict.fromkeys(automatic, "auto")).items()))


@dataclass(frozen=True, kw_only=True)
class _Learnt:
    """What a sample gave.

    Attributes
    ----------
    question
        A digest of the settings that it depends on.
    changes, finding
        The settings that it gave, and a sentence about those that were estimated.
    files, drawn_from
        A digest of each of its micrographs, and the size of the data set at the time.
    lineage
        A digest of `changes`, after those of the provisional samples that it has replaced.
    """

    question: str
    changes: dict[str, Any]
    finding: str = ""
    files: list[str]
    drawn_from: int
    lineage: list[str]


class Sample:
    """Completes the project's `settings`. Call `remember` before any picks are kept in `out`.

    Parameters
    ----------
    jobs
        The data set: the inputs, and the earlier micrographs that were picked alike.
    automatic
        The settings to estimate.
    mostly_empty
        Whether most micrographs so far gave no picks, which casts doubt on any sample.
    keep_classes
        Whether the user has chosen among the settings' classes. They are then final, as they are
        if any is dropped, since a new sample would give them other numbers.
    """

    def __init__(
        self,
        out: Path,
        project: Project,
        jobs: Sequence[Job],
        automatic: Collection[str],
        *,
        mostly_empty: bool,
        keep_classes: bool,
    ) -> None:
        self.settings = project.settings
        final = keep_classes or bool(project.settings.drop_classes)
        self._own = own = project.settings if final else _without_sample(project.settings)
        self._out, self._automatic = out, sorted(automatic)
        asked = own.purpose, own.method, own.refine, own.model, own.drop_classes
        self._question = digest(package_version(), *asked, self._automatic)
        self._learnt: _Learnt | None = None
        self._saved = self._recall(out)
        wanted = [job for job in jobs if not job.edits.rejected]
        if not wanted or not (automatic or wants_sample(own)):
            return
        wanted = [job for job in wanted if job.source.path.exists()] or wanted
        if automatic or wants_sample(project.settings):
            learnt = self._saved
            if not learnt or not (final or any(_file_of(job) in learnt.files for job in jobs)):
                learnt = self._learn(wanted, [])
        elif (learnt := self._history_of_given(project, wanted)) is None:
            return
        doubtful = not final and (mostly_empty or learnt.drawn_from < _PLENTY)
        has_grown = len(wanted) >= _GROWTH * learnt.drawn_from
        if has_grown and (doubtful or wants_sample(self._with(learnt))):
            with suppress(PercopickError):  # if nothing can be estimated now, the last one serves
                learnt = self._learn(wanted, learnt.lineage)
        self._learnt, self.settings = learnt, self._with(learnt)

    def notices(self) -> Iterator[str]:
        """Say what was estimated, and what has become of classes that were dropped."""
        if self._learnt and self._learnt.finding:
            yield self._learnt.finding
        own, now = self._own, self.settings
        if own.drop_classes and own.model and own.model != now.model and not own.templates:
            yield "The classes were made again, since the settings have changed. " + (
                "The dropped ones stay dropped, and the others have new numbers."
                if now.drop_classes
                else "None is dropped now, as the particles have the opposite contrast."
            )

    @property
    def name(self) -> str:
        """A digest of what was learnt."""
        return self._learnt.lineage[-1] if self._learnt else ""

    def has_replaced(self, name: str) -> bool:
        """Say whether `name` is that of a provisional sample which this one has replaced."""
        return self._learnt is not None and name != self.name and name in self._learnt.lineage

    def remember(self) -> None:
        """Keep what was learnt for the next run, once."""
        if self._learnt and self._learnt is not self._saved:
            write_atomically(_path_in(self._out), json.dumps(vars(self._learnt)).encode())
            self._saved = self._learnt

    def _history_of_given(self, project: Project, jobs: Sequence[Job]) -> _Learnt | None:
        """Find what the settings' own sample was drawn from. If that is unknown, it is final."""
        name = self._name_of(project.settings)
        if self._saved and name in self._saved.lineage:
            return self._saved
        if (theirs := self._recall(project.path.parent)) and name == theirs.lineage[-1]:
            return theirs
        if any(job.source.path.parent == project.folder for job in jobs):  # as the widget's is
            return self._noted(project.settings, jobs, [])
        return None

    def _learn(self, jobs: Sequence[Job], lineage: list[str]) -> _Learnt:
        chosen = sample_of(jobs)
        readers: list[Callable[[], Micrograph]] = [job.read for job in chosen]
        settings, finding = self._own, ""
        if self._automatic:
            once = list(map(_Once, readers))
            settings, estimate = with_estimate(settings, once, self._automatic)
            readers, finding = [each.last for each in once], str(estimate)
        settings = with_sample(settings, readers, edits=chosen[0].edits)
        return replace(self._noted(settings, jobs, lineage), finding=finding)

    def _noted(self, settings: Settings, jobs: Sequence[Job], lineage: list[str]) -> _Learnt:
        values = asdict(settings)
        return _Learnt(
            question=self._question,
            changes={name: values[name] for name in ("model", "drop_classes", *self._automatic)},
            files=list(map(_file_of, sample_of(jobs))),
            drawn_from=len(jobs),
            lineage=[*lineage, self._name_of(settings)],
        )

    def _recall(self, out: Path) -> _Learnt | None:
        with suppress(OSError, ValueError, TypeError):
            learnt = _Learnt(**json.loads(_path_in(out).read_bytes()))
            if learnt.question == self._question:
                self._with(learnt)  # which raises if it is damaged
                return learnt
        return None

    def _with(self, learnt: _Learnt) -> Settings:
        return replace(self._own, **learnt.changes)

    def _name_of(self, settings: Settings) -> str:
        return digest([getattr(settings, name) for name in ("model", *self._automatic)])


class _Once:
    """Reads a micrograph for the estimate, and hands the same one on to the classification."""

    def __init__(self, read: Callable[[], Micrograph]) -> None:
        self._read = read
        self._held: Micrograph | None = None

    def __call__(self) -> Micrograph:
        self._held = self._read()
        return self._held

    def last(self) -> Micrograph:
        """Give the micrograph, and hold it no longer."""
        held, self._held = self._held, None
        return held or self._read()


def _without_sample(settings: Settings) -> Settings:
    is_sample = settings.model is not None and settings.model.learnt_for is not None
    return replace(settings, model=None) if is_sample else settings


def _file_of(job: Job) -> str:
    return digest(job.source.path.name, job.state, job.sum_frames)


def _path_in(out: Path) -> Path:
    return out / STATE_FOLDER / "sample"
