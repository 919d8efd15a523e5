"""What has been learnt of a data set's particle, as plain numbers that a settings file holds.

Lengths are shares of the diameter and levels are relative to the noise, so a model serves at any
pixel size.
"""

import base64
import hashlib
import json
import math
from contextlib import suppress
from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from typing import Any, Self

from napari_percopick.core.errors import PercopickError

Numbers = tuple[float, ...]
PROFILE_STEP = 0.04  # between the radii of a profile, in fitted widths
FEATURE_COUNT = 36
MOST_CLASSES = 200
HIGHEST_NUMBER = 10 * MOST_CLASSES


def _numbers(values: Any, name: str, low: float = -1e9, high: float = 1e9) -> Numbers:
    """Round to the digits that a file keeps, so that saving changes no pick."""
    if not isinstance(values, list | tuple) or not all(
        isinstance(v, int | float) and not isinstance(v, bool) and low <= v <= high for v in values
    ):
        raise PercopickError(f"The model's {name} is damaged: {values!r:.40}.")
    return tuple(float(f"{value:.5g}") for value in values)


def _as_plain(record: Any) -> dict[str, Any]:
    """Leave out what is false, so that a model from before such a field keeps its digest."""
    values = ((entry.name, getattr(record, entry.name)) for entry in fields(record))
    return {name: value for name, value in values if value is not False}


class _Plain:
    @classmethod
    def from_plain(cls, content: Any) -> Self:
        """Build the record from a JSON object with its fields, or return the record itself."""
        if isinstance(content, cls):
            return content
        names = {entry.name: entry.default for entry in fields(cls)}  # type: ignore[arg-type]
        needed = {name for name, default in names.items() if default is MISSING}
        if not isinstance(content, dict) or not needed <= content.keys() <= names.keys():
            raise PercopickError(
                f"The model is damaged: a part must have the fields {', '.join(sorted(names))}."
            )
        return cls(**content)

    def _check_parts(self, name: str, kind: "type[_Plain]") -> None:
        parts = getattr(self, name)
        if not isinstance(parts, list | tuple) or len(parts) > MOST_CLASSES:
            raise PercopickError(f"The model's {name} are damaged: {parts!r:.40}.")
        object.__setattr__(self, name, tuple(map(kind.from_plain, parts)))

    def _check_count(self, name: str, low: int, high: float = math.inf) -> None:
        if type(value := getattr(self, name)) is not int or not low <= value <= high:
            raise PercopickError(f"The model's {name} is damaged: {value!r:.40}.")

    def _check_switch(self, name: str) -> None:
        if not isinstance(value := getattr(self, name), bool):
            raise PercopickError(f"The model's {name} is damaged: {value!r:.40}.")

    @cached_property
    def digest(self) -> str:
        """A short name for the content."""
        text = json.dumps(self, default=_as_plain)
        return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()

    def _check(self, name: str, low: float = -1e9, high: float = 1e9) -> None:
        object.__setattr__(self, name, _numbers([getattr(self, name)], name, low, high)[0])


@dataclass(frozen=True, kw_only=True)
class Template(_Plain):
    """The round template: the particle, averaged over all views and rotations.

    Attributes
    ----------
    scale
        The width in force, as a share of the diameter: 1 unless that diameter fits badly.
    apparent
        How wide the particles look, as a share of the diameter.
    profile
        The whitened particle's rotational average, from its centre outward.
    misfit
        The variance that the profile leaves unexplained around a typical particle.
    density
        The level of a typical particle's densest part; 0 if none was found.
    height
        A typical particle's match, in standard deviations; 0 if none was found.
    crowding
        The number of particles in a square of one diameter. Only files of 0.2 made use of it.
    leads
        Whether it finds the particles itself if all classes are nearly round. Up to 0.3, none did.
    """

    scale: float
    apparent: float
    profile: Numbers
    misfit: float
    density: float
    height: float
    crowding: float = 0.0
    leads: bool = False

    def __post_init__(self) -> None:
        self._check("scale", 0.1, 5)
        self._check("apparent", 0.1, 5)
        self._check("misfit", 1e-9)
        self._check("density", 0)
        self._check("height", 0)
        self._check("crowding", 0)
        self._check_switch("leads")
        object.__setattr__(self, "profile", _numbers(self.profile, "profile"))
        if len(set(self.profile)) < 2:
            raise PercopickError("The model's profile is damaged: it is flat.")


@dataclass(frozen=True, kw_only=True)
class Picture(_Plain):
    """A small square image with an odd number of pixels a side, and a bright particle.

    Attributes
    ----------
    span
        The length of a side.
    top
        The value that the byte 127 stands for.
    pixels
        Signed bytes, row by row, in Base64.
    """

    span: float
    top: float
    pixels: str

    def __post_init__(self) -> None:
        self._check("span", 0.01)
        self._check("top", 1e-9)
        content = b""
        with suppress(ValueError, TypeError):
            content = base64.b64decode(self.pixels, validate=True)
        if math.isqrt(len(content)) ** 2 != len(content) | 1:
            raise PercopickError("The model's pixels are damaged: they make no square image.")


@dataclass(frozen=True, kw_only=True)
class StoredClass(_Plain):
    """One 2-D class. Its pictures' spans are in diameters.

    Attributes
    ----------
    number
        From 1.
    count
        Its members in the sample.
    level
        A typical member's correlation with the template, in units of the pixels' noise.
    score
        A typical member's score.
    template
        The whitened average that is matched.
    picture
        The average of finer pixels that people see.
    small
        Whether it was far smaller than the particle when it was made.
    """

    number: int
    count: int
    level: float
    score: float
    template: Picture
    picture: Picture
    small: bool = False

    def __post_init__(self) -> None:
        self._check_count("number", 1, HIGHEST_NUMBER)
        self._check_count("count", 0)
        self._check("level", 0)
        self._check("score", 0)
        self._check_switch("small")
        for name in "template", "picture":
            object.__setattr__(self, name, Picture.from_plain(getattr(self, name)))
            if getattr(self, name).span > 20:
                raise PercopickError(f"The model's {name} is damaged: it is too wide.")


@dataclass(frozen=True, kw_only=True, repr=False)
class Templates(_Plain):
    """Class averages from another program, as `read_templates` gives them.

    Attributes
    ----------
    name
        The file's.
    numbers
        Each one's place in the file, from 1. Blank ones are left out.
    pictures
        With spans in Å.
    """

    name: str
    numbers: tuple[int, ...]
    pictures: tuple[Picture, ...]

    def __post_init__(self) -> None:
        self._check_parts("pictures", Picture)
        numbers = _numbers(self.numbers, "numbers", 1, HIGHEST_NUMBER)
        object.__setattr__(self, "numbers", tuple(map(int, numbers)))
        if not isinstance(self.name, str) or not 0 < len({*self.numbers}) == len(self.pictures):
            raise PercopickError("The templates are damaged: each needs a number of its own.")

    def __repr__(self) -> str:
        return f"Templates({self.digest})"


@dataclass(frozen=True, kw_only=True)
class Forest(_Plain):
    """Decision trees that give the chance that a peak is a particle, as one list of nodes.

    Attributes
    ----------
    roots
        Each tree's first node.
    features
        The feature that each node tests, or -1 for a leaf.
    values
        The level that it is tested against, or a leaf's chance.
    above
        The node that follows when the feature is above the level; otherwise the next one does.
    """

    roots: tuple[int, ...]
    features: tuple[int, ...]
    values: Numbers
    above: tuple[int, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", _numbers(self.values, "values"))
        count = len(self.values)
        limits = {"roots": (0, count), "features": (-1, FEATURE_COUNT), "above": (0, count)}
        for name, (low, end) in limits.items():
            given = getattr(self, name)
            if not isinstance(given, list | tuple) or not all(
                type(v) is int and low <= v < end for v in given
            ):
                raise PercopickError(f"The model's {name} are damaged: {given!r:.40}.")
            object.__setattr__(self, name, tuple(given))
        nodes = enumerate(zip(self.features, self.values, self.above, strict=False))
        if not (self.roots and len(self.features) == len(self.above) == count) or not all(
            0 <= value <= 1 if feature < 0 else above > node
            for node, (feature, value, above) in nodes
        ):
            raise PercopickError("The model's trees are damaged: their nodes do not fit together.")


@dataclass(frozen=True, kw_only=True)
class Model(_Plain):
    """What `Settings.model` holds.

    Attributes
    ----------
    template
    forest
        Only where examples showed what is not a particle.
    note
        What it was learnt from, for people.
    learnt_for
        For a model that was learnt from a sample, the settings with which it was: under others it
        is not used. None for one that was learnt from examples, which always is.
    classes
        With none, the round template is the only one.
    diameter
        The diameter with which it was learnt.
    """

    template: Template
    forest: Forest | None = None
    note: str = ""
    learnt_for: str | None = None
    classes: tuple[StoredClass, ...] = ()
    diameter: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "template", Template.from_plain(self.template))
        if self.forest is not None:
            object.__setattr__(self, "forest", Forest.from_plain(self.forest))
        self._check_parts("classes", StoredClass)
        if len({each.number for each in self.classes}) < len(self.classes):
            raise PercopickError("The model is damaged: two classes have one number.")
        texts = self.note, self.learnt_for or "", self.diameter or ""
        if not all(isinstance(text, str) for text in texts):
            raise PercopickError("The model is damaged: note, learnt_for and diameter are text.")

    @property
    def pixel_size_then(self) -> float | None:
        """The pixel size that was set when it was learnt from a sample, if one was."""
        with suppress(IndexError, ValueError):
            return float((self.learnt_for or "").split()[2])  # see `Settings.purpose`
        return None

    def __repr__(self) -> str:
        return f"Model({self.digest})"

    def __hash__(self) -> int:
        return hash(self.digest)
