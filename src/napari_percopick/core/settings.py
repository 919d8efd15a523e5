"""Every setting's name, unit, range and help text, for Python, the command line and the widget."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.lengths import (
    ANGSTROMS,
    in_angstroms,
    pixels_in,
    split_length,
    tidy_length,
)
from napari_percopick.core.measurements import Range, tidy_ranges
from napari_percopick.core.model import Model, Templates

# The one list of methods: each name that users give, and its folder in `methods/`.
METHODS = {"threshold": "threshold", "full": "classes", "filaments": "filaments", "paper": "paper"}
DEFAULT_CLASSES = 12
# No θ on the score map is this low, and a threshold of percopick 0.1 seldom was higher.
_OLD_THRESHOLDS_END = 1.0
PAPER_SIZES = {"phi0": 65, "phi1": 9, "min_cluster_size": 30}
# In 0.2 they measured the peak of a score, whose area has no fixed ratio to the particle's.
SIZES_OF_0_2 = ("phi1", "min_cluster_size")
_CLASSIFICATION = (
    "diameter", "particles", "pixel_size", "binning", "flatten",
    "classes", "templates", "reject_junk",
)  # fmt: skip
CRITICAL_PROBABILITY = {"triangular": 0.5, "square4": 0.593, "square8": 0.407}


@dataclass(frozen=True)
class Spec:
    """How a setting is checked and presented."""

    kind: type
    label: str
    help: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def checked(self, name: str, value: Any) -> Any:
        """Return `value` as a plain Python value, or say why it is not allowed."""
        if self.kind is str and not self.choices:
            return tidy_length(value, self.label.lower())
        if self.unit == "Å":
            value = in_angstroms(value)
        if self.choices:
            valid, wanted = value in self.choices, "one of " + ", ".join(self.choices)
        elif self.kind is bool:
            valid, wanted = isinstance(value, bool), "true or false"
        else:
            number = Integral if self.kind is int else Real
            given: Any = value
            valid = (
                isinstance(value, number)
                and not isinstance(value, bool)
                and math.isfinite(given)
                and self.low <= given <= self.high
            )
            wanted = "a whole number" if self.kind is int else "a finite number"
            if math.isfinite(self.high):
                wanted += f" from {self.low:g} to {self.high:g}"
            elif math.isfinite(self.low):
                wanted += f" of at least {self.low:g}"
        if not valid:
            raise PercopickError(f"The setting {name} must be {wanted}, not {value!r}.")
        return self.kind(value)


def _setting(default: Any, *spec: Any, **details: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(*spec, **details)})


def split_diameter(text: object) -> tuple[float, str]:
    """Return the number and the unit ("px" or "A") of a diameter such as "180A" or "18nm"."""
    value, unit = split_length(text)
    return (value, unit) if unit == "px" else (value * ANGSTROMS[unit], "A")


def diameter_in_pixels(text: str, pixel_size: float | None) -> float:
    """Convert a diameter such as "180A" to unbinned pixels."""
    value, unit = split_diameter(text)
    if unit == "px":
        return value
    if pixel_size is None:
        raise PercopickError(
            f"The diameter {text} needs a pixel size, and none is known: "
            + Advice("set the pixel size", "pixel_size")
            + ", or "
            + Advice("give the diameter", "diameter")
            + " in px."
        )
    return value / pixel_size


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to pick and how. `None` means "suggest a value".

    Without a `diameter`, or with ``method="paper"``, the published algorithm runs alone.

    Attributes
    ----------
    diameter : str or None
        The particle's longest width with its unit, such as "100px", "18nm" or "180A".
    pixel_size : float or None
        In Å, or text with its unit such as "0.5nm". It overrides the file's header.
    particles : str
        "dark" as in cryo-EM, or "bright" as in negative stain.
    method : str
        "full", or "paper" for the published algorithm alone.
    phi0, phi1 : int or None
        The sides of the background and particle windows, in binned pixels.
    min_cluster_size : int or None
        The least area of a pick's cluster, in binned pixels.
    binning : int or None
        The side of the blocks of pixels that are averaged first.
    lattice : str
        Which pixels touch: "triangular", "square4" or "square8".
    threshold : float or None
        A hand-set θ, in the units of `Result.working`. In the full method, one below 1 is applied
        to the smoothed micrograph, as in percopick 0.1.
    score_cut : float or None
        A hand-set θ in standard deviations. In the paper's method, the least size of a pick in
        binned pixels.
    alpha : float
        The accepted chance that an image of pure noise gives any pick.
    classes : int or None
        The most 2-D classes to make.
    drop_classes : tuple of int
        The numbers of the classes whose particles are not picked.
    keep_small_classes : bool
        Also pick the classes that are far smaller than the particle.
    templates : Templates or None
        Class averages from `read_templates`, which replace the program's own classes.
    min_length, spacing : str or None
        The least length of a filament, and the distance between its segments, with their unit.
    max_curvature : float or None
        The most that a filament may turn along one diameter, in degrees.
    keep_crossings : bool
        Pick segments also where filaments cross.
    subtract_background : bool
        Take ramps off the micrograph, in the paper's method.
    flatten, robust_scan, separate, refine, reject_junk, edge_margin : bool
        Switch the stages of the full method on or off.
    min_distance : str or None
        The least distance between picks, with its unit. Of two that are nearer, the better stays.
    keep : tuple of str
        Ranges of measurements, such as "diameter=10..30nm". Objects outside any are not picked.
    mask : str or None
        An image that is black where nothing is to be picked, or a folder with such a STEM_mask
        for each micrograph.
    threshold_on_micrograph : bool
        Apply `threshold` as percopick 0.1 did, whatever its value.
    old_score_cut : float or None
        The score cut of a file from percopick 0.1, which is remarked on while it is in force.
    old_sizes : tuple of (str, int)
        Likewise the `phi1` and `min_cluster_size` of a file from percopick 0.2, by name.
    model : Model or None
        The classes and anything that was trained, from `classify` or `learn`.

    Examples
    --------
    >>> Settings(diameter="180 Å", pixel_size=1.1).diameter
    '180A'
    """

    diameter: str | None = _setting(
        None, str, "Diameter", "The particle's longest width, such as 100px, 18nm or 180A."
    )
    pixel_size: float | None = _setting(
        None, float, "Pixel size", "Overrides the file's header.", "Å", low=0.01, high=1e5
    )
    particles: str = _setting(
        "dark", str, "Particles",
        "Particles are dark in cryo-EM, and bright in negative stain.",
        choices=("dark", "bright"),
    )  # fmt: skip
    method: str = _setting(
        "full", str, "Method",
        "Which image the rule scans: threshold for objects of any size and shape, full for faint "
        "copies of one molecule (2-D classes), filaments, or paper for the published rule alone.",
        choices=tuple(METHODS),
    )  # fmt: skip
    phi0: int | None = _setting(
        None, int, "Background window φ₀",
        "Larger: fewer picks. This square looks for empty ice, and a larger one takes in "
        "particles, which raises the threshold.",
        "binned px", low=1,
    )  # fmt: skip
    phi1: int | None = _setting(
        None, int, "Particle window φ₁",
        "Larger: more picks. This square measures a particle, and a larger one takes in the ice "
        "around it, which lowers the threshold.",
        "binned px", low=1,
    )  # fmt: skip
    min_cluster_size: int | None = _setting(
        None, int, "Minimum cluster size",
        "Larger: fewer picks. A patch above the threshold needs this area to count, so faint and "
        "small particles go first.",
        "binned px²", low=1,
    )  # fmt: skip
    binning: int | None = _setting(
        None, int, "Binning",
        "Average blocks of this many pixels a side first: less noise, faster, coarser.",
        low=1, high=256,
    )  # fmt: skip
    lattice: str = _setting(
        "triangular", str, "Lattice",
        "Which pixels touch: 6 neighbours (triangular, as published), 4 or 8.",
        choices=tuple(CRITICAL_PROBABILITY),
    )  # fmt: skip
    threshold: float | None = _setting(
        None, float, "Manual θ",
        "Higher: fewer picks. This threshold replaces the midpoint of the two windows.",
    )  # fmt: skip
    score_cut: float | None = _setting(
        None, float, "Score cut",
        "Higher: fewer picks. This is the hand-set θ, in standard deviations of the score. In the "
        "published method it is the least size of a pick. In the threshold method it is how "
        "distinct an object must be, where a typical one scores about 1.",
        low=0,
    )  # fmt: skip
    alpha: float = _setting(
        0.05, float, "False alarms α",
        "The accepted chance that an image of pure noise gives any pick.",
        low=0.0001, high=0.5,
    )  # fmt: skip
    classes: int | None = _setting(
        None, int, "Classes",
        f"The most 2-D classes to make; {DEFAULT_CLASSES} by default. More tell more views and "
        "contaminants apart, and take longer.",
        low=1, high=50,
    )  # fmt: skip
    keep_small_classes: bool = _setting(
        False, bool, "Keep small classes",
        "Also pick the 2-D classes that are far smaller than the particle, as debris is.",
    )  # fmt: skip
    subtract_background: bool = _setting(
        False, bool, "Subtract the background",
        "For the published method: take ramps and clouds off the micrograph first.",
    )  # fmt: skip
    flatten: bool = _setting(
        True, bool, "Whiten the background",
        "Remove hot pixels, ramps and pools of stain, and even out the noise.",
    )  # fmt: skip
    robust_scan: bool = _setting(
        True, bool, "Robust scan",
        "Keep ice and carbon from setting the background and particle levels.",
    )  # fmt: skip
    separate: bool = _setting(
        True, bool, "Separate touching particles", "Allow several picks in one cluster."
    )
    refine: bool = _setting(
        True, bool, "Match 2-D classes",
        "Match class averages of these micrographs, and not a plain disc or ring.",
    )  # fmt: skip
    reject_junk: bool = _setting(
        True, bool, "Mask contamination",
        "Drop picks on ice, carbon, rods and whatever else shows no particles.",
    )  # fmt: skip
    edge_margin: bool = _setting(
        True, bool, "Keep off the edge", "Drop picks within half a diameter of the image's edge."
    )
    min_distance: str | None = _setting(
        None, str, "Least distance",
        "Larger: fewer picks. Of two picks that are nearer than this, such as 60px or 8nm, only "
        "the better one stays.",
    )  # fmt: skip
    keep: tuple[str, ...] = ()
    mask: str | None = None
    min_length: str | None = _setting(
        None, str, "Least length",
        "Larger: fewer filaments. Shorter ones than this, such as 300px or 80nm, are left out. "
        "It is three diameters by default.",
    )  # fmt: skip
    max_curvature: float | None = _setting(
        None, float, "Greatest curvature",
        "Smaller: fewer picks. Stretches of filament that bend more than this are left out.",
        "degrees per diameter", low=0.1, high=90,
    )  # fmt: skip
    spacing: str | None = _setting(
        None, str, "Segment spacing",
        "The distance between the picks along a filament, such as 20px or 28A. It is a quarter "
        "of a diameter by default.",
    )  # fmt: skip
    keep_crossings: bool = _setting(
        False, bool, "Keep crossings", "Pick segments also where one filament lies on another."
    )
    threshold_on_micrograph: bool = False
    old_score_cut: float | None = None
    old_sizes: tuple[tuple[str, int], ...] = ()
    drop_classes: tuple[int, ...] = ()
    templates: Templates | None = None
    model: Model | None = None

    @property
    def method_in_force(self) -> str:
        """`method`, except that the default one is the published one until it has a diameter."""
        return "paper" if self.method == "full" and self.diameter is None else self.method

    @property
    def ranges(self) -> list[Range]:
        """`keep`, as numbers."""
        return [*map(Range.read, self.keep)]

    @property
    def old_threshold(self) -> float | None:
        """`threshold`, if the full method is to apply it to the micrograph as percopick 0.1 did."""
        is_low = self.threshold is not None and self.threshold < _OLD_THRESHOLDS_END
        return self.threshold if is_low or self.threshold_on_micrograph else None

    @property
    def purpose(self) -> str:
        """The values of all that a sample's classes depend on, as a model's `learnt_for` holds."""
        values = [getattr(self, name) for name in _CLASSIFICATION]
        defaults = [getattr(Settings, name) for name in _CLASSIFICATION]
        # Stored models name the first five always, and the others only where they are changed.
        changed = [
            one for one, default in zip(values[5:], defaults[5:], strict=True) if one != default
        ]
        return " ".join(map(str, [*values[:5], *changed]))

    def for_classification(self) -> "Settings":
        """Reset all that is not in `purpose`, so that classes cannot come to depend on more."""
        names = [*_CLASSIFICATION, "refine", *(("model", "drop_classes") if self.model else ())]
        return Settings(**{name: getattr(self, name) for name in names})

    @property
    def model_in_force(self) -> Model | None:
        """`model`, unless it was learnt from a sample under other settings."""
        model = self.model
        return model if model and self.refine and model.learnt_for in (None, self.purpose) else None

    def __post_init__(self) -> None:
        for name, kind in ("model", Model), ("templates", Templates):
            if (value := getattr(self, name)) is not None:  # maybe as a file or `asdict` holds it
                object.__setattr__(self, name, kind.from_plain(value))
        if self.model and self.model.diameter is not None:
            split_diameter(self.model.diameter)
        if isinstance(self.drop_classes, str) or not isinstance(self.drop_classes, Iterable):
            raise PercopickError("The setting drop_classes must be a list of class numbers.")
        numbers = {Spec(int, "", "", low=1).checked("drop_classes", n) for n in self.drop_classes}
        object.__setattr__(self, "drop_classes", tuple(sorted(numbers)))
        if self.old_score_cut != self.score_cut:
            object.__setattr__(self, "old_score_cut", None)
        Spec(bool, "", "").checked("threshold_on_micrograph", self.threshold_on_micrograph)
        if self.threshold is None:
            object.__setattr__(self, "threshold_on_micrograph", False)
        for setting in fields(self):
            name, value = setting.name, getattr(self, setting.name)
            if name not in SPECS or (value is None and setting.default is None):
                continue
            object.__setattr__(self, name, SPECS[name].checked(name, value))
        object.__setattr__(self, "keep", tidy_ranges(self.keep))
        if self.mask is not None:
            if not isinstance(self.mask, str | os.PathLike) or not os.fspath(self.mask):
                raise PercopickError("The setting mask must be the path of an image or a folder.")
            object.__setattr__(self, "mask", os.fspath(self.mask))
        object.__setattr__(self, "old_sizes", self._old_sizes_in_force())

    def _old_sizes_in_force(self) -> tuple[tuple[str, int], ...]:
        try:
            old = dict(self.old_sizes)
        except (TypeError, ValueError):
            raise PercopickError("The setting old_sizes must list names with values.") from None
        now = ((name, getattr(self, name)) for name in SIZES_OF_0_2)
        return tuple((name, size) for name, size in now if size and old.get(name) == size)


def distance_in_pixels(settings: Settings, pixel_size: float | None) -> float:
    """Give the least distance between picks in unbinned pixels, or 0 if there is none."""
    if (text := settings.min_distance) is None:
        return 0.0
    number, unit = split_length(text)
    return number * pixels_in(unit, pixel_size, f"least distance {text}", "min_distance")


SPECS: dict[str, Spec] = {s.name: s.metadata["spec"] for s in fields(Settings) if s.metadata}
STAGES = tuple(name for name in SPECS if getattr(Settings(), name) is True)
