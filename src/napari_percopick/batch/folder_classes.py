"""The one source of truth for an output folder's 2-D classes and their numbers."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, Self

from napari_percopick.batch.file_names import SETTINGS
from napari_percopick.batch.job import digest
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.model import HIGHEST_NUMBER, Model, Templates
from napari_percopick.core.settings import Settings
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.output import STATE_FOLDER
from napari_percopick.io.project_file import read_stored


@dataclass(kw_only=True)
class FolderClasses:
    """A folder's classes. A number that it has given to one is never given to another.

    Attributes
    ----------
    model, templates
        The present classes.
    numbers
        The number of each class that the folder has ever had, by a digest of its average.
    highest
        The highest number that was ever used.
    dropped
        The numbers of the dropped classes, of any age.
    replaced
        The `name_of` each model in whose place the folder has made classes. A settings file may
        still hold such a model, which is no wish to go back to it.
    drawn_from
        The size of the data set when the folder made `model`, or else its estimate; 0 once the
        user has had a say in the classes.
    estimated, finding
        The settings that were estimated, and a sentence about them.
    """

    model: Model | None = None
    templates: Templates | None = None
    numbers: dict[str, int] = field(default_factory=dict)
    highest: int = 0
    dropped: list[int] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    drawn_from: int = 0
    estimated: dict[str, Any] = field(default_factory=dict)
    finding: str = ""

    @classmethod
    def read(cls, out: Path, highest_picked: int) -> Self:
        """Read a folder of any release. Its picks have class numbers up to `highest_picked`."""
        with suppress(OSError, ValueError, TypeError):
            found = cls(**json.loads(_path_in(out).read_bytes()))
            checked = Settings(model=found.model, templates=found.templates, **found.estimated)
            return replace(found, model=checked.model, templates=checked.templates)
        found, last = cls(), Settings()
        for name in SETTINGS:  # up to 0.3, the last run's settings were all there was
            with suppress(PercopickError):
                last = read_stored(out / name).settings
        found.number(last)
        found.model, found.templates = last.model, last.templates
        found.dropped, found.highest = [*last.drop_classes], max(found.highest, highest_picked)
        with suppress(OSError, ValueError, TypeError, KeyError):
            sample = json.loads((out / STATE_FOLDER / "sample").read_bytes())
            estimated = {"diameter", "particles"}.intersection(sample["changes"])
            found.replaced, found.finding = sample["lineage"][:-1], sample["finding"]
            found.estimated = {name: sample["changes"][name] for name in sorted(estimated)}
        return found

    def write(self, out: Path) -> None:
        """Keep them for the next run."""
        write_atomically(_path_in(out), json.dumps(asdict(self)).encode())

    def number(self, settings: Settings) -> tuple[Settings, dict[int, int]]:
        """Give `settings` with the folder's numbers, and these by the ones that they replace."""
        marks = _marks(settings)
        new = [number for number, mark in marks.items() if mark not in self.numbers]
        are_free = all(number > self.highest for number in new)
        for number, free in zip(new, count(self.highest + 1)):
            self.numbers[marks[number]] = number if are_free else free
        self.highest = max([self.highest, *self.numbers.values()])
        if self.highest > HIGHEST_NUMBER:
            raise PercopickError("The folder has used up its class numbers: choose another folder.")
        moved = {n: self.numbers[mark] for n, mark in marks.items() if self.numbers[mark] != n}
        return _renumbered(settings, moved) if moved else settings, moved


def numbers_of(settings: Settings) -> set[int]:
    """Give the numbers that can be dropped, also if the model is to be made again."""
    return set(_marks(settings))


def name_of(model: Model | None) -> str:
    """Give the digest by which 0.3 listed a model too."""
    return digest([model])


def _marks(settings: Settings) -> dict[int, str]:
    """Know each class by its pixels, which a change of diameter leaves to a dropped one."""
    if templates := settings.templates:
        pictures = dict(zip(templates.numbers, templates.pictures, strict=True))
    else:
        pictures = {c.number: c.template for c in settings.model.classes} if settings.model else {}
    marks, seen = {}, Counter[str]()
    for number, picture in pictures.items():
        seen[picture.pixels] += 1
        marks[number] = digest(picture.pixels, seen[picture.pixels])
    return marks


def _renumbered(settings: Settings, moved: dict[int, int]) -> Settings:
    model, templates = settings.model, settings.templates
    new = replace(settings, drop_classes=tuple(moved.get(n, n) for n in settings.drop_classes))
    if templates:
        numbers = tuple(moved.get(n, n) for n in templates.numbers)
        new = replace(new, templates=replace(templates, numbers=numbers))
        model = settings.model_in_force
        if model and model.learnt_for:
            model = replace(model, learnt_for=new.purpose)
    if model:
        classes = [replace(c, number=moved.get(c.number, c.number)) for c in model.classes]
        model = replace(model, classes=tuple(sorted(classes, key=lambda each: each.number)))
    return replace(new, model=model)


def _path_in(out: Path) -> Path:
    return out / STATE_FOLDER / "classes"
