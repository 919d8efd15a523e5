"""What has been learnt of a data set's particle, as plain numbers that a settings file holds.

Lengths are shares of the diameter and levels are relative to the noise, so a model serves at any
pixel size.
"""

import hashlib
import json
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

from napari_percopick.errors import PercopickError

Numbers = tuple[float, ...]
PROFILE_STEP = 0.04  # between the radii of a profile, in fitted widths
FEATURE_COUNT = 36


def _numbers(values: Any, name: str, low: float = -1e9, high: float = 1e9) -> Numbers:
    """Round to the digits that a file keeps, so that saving changes no pick."""
    if not isinstance(values, list | tuple) or not all(
        isinstance(v, int | float) and not isinstance(v, bool) and low <= v <= high for v in values
    ):
        raise PercopickError(f"The model's {name} is damaged: {values!r:.40}.")
    return tuple(float(f"{value:.5g}") for value in values)


def _as_plain(record: Any) -> dict[str, Any]:
    return {entry.name: getattr(record, entry.name) for entry in fields(record)}


class _Plain:
    @classmethod
    def from_plain(cls, content: Any) -> Self:
        """Build the record from a JSON object with exactly its fields."""
        names = {entry.name for entry in fields(cls)}  # type: ignore[arg-type]
        if not isinstance(content, dict) or set(content) != names:
            raise PercopickError(
                f"The model is damaged: a part must have the fields {', '.join(sorted(names))}."
            )
        return cls(**content)

    def _check(self, name: str, low: float = -1e9, high: float = 1e9) -> None:
        object.__setattr__(self, name, _numbers([getattr(self, name)], name, low, high)[0])


@dataclass(frozen=True, kw_only=True)
class Template(_Plain):
    """The average particle.

    Attributes
    ----------
    scale
        The width in force, as a share of the diameter: 1 unless that diameter fits badly.
    apparent
        How wide the particles look, as a share of the diameter.
    profile
        The flattened particle's rotational average, from its centre outward.
    misfit
        The variance that the profile leaves unexplained around a typical particle.
    density
        The level of a typical particle's densest part; 0 if none was found.
    height
        A typical particle's match, in standard deviations; 0 if none was found.
    crowding
        The number of particles in a square of one diameter.
    """

    scale: float
    apparent: float
    profile: Numbers
    misfit: float
    density: float
    height: float
    crowding: float

    def __post_init__(self) -> None:
        self._check("scale", 0.2, 5)
        self._check("apparent", 0.2, 5)
        self._check("misfit", 1e-9)
        self._check("density", 0)
        self._check("height", 0)
        self._check("crowding", 0)
        object.__setattr__(self, "profile", _numbers(self.profile, "profile"))
        if len(set(self.profile)) < 2:
            raise PercopickError("The model's profile is damaged: it is flat.")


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
    """

    template: Template
    forest: Forest | None = None
    note: str = ""
    learnt_for: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.template, Template):
            object.__setattr__(self, "template", Template.from_plain(self.template))
        if not isinstance(self.forest, Forest | None):
            object.__setattr__(self, "forest", Forest.from_plain(self.forest))
        if not isinstance(self.learnt_for, str | None) or not isinstance(self.note, str):
            raise PercopickError("The model is damaged: its note and learnt_for must be text.")

    @cached_property
    def _digest(self) -> str:
        text = json.dumps(self, default=_as_plain)
        return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()

    def __repr__(self) -> str:
        return f"Model({self._digest})"

    def __hash__(self) -> int:
        return hash(self._digest)
