"""What a method is. The pipeline, the widget, the batch and the command line know no more of it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any, ClassVar, NamedTuple, cast

from napari_percopick.core.edits import Edits
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import (
    METHODS,
    PAPER_SIZES,
    STAGES,
    Settings,
    diameter_in_pixels,
)
from napari_percopick.imaging.pyramid import Pyramid
from napari_percopick.imaging.sizes import Size
from napari_percopick.picking.advice import Adviser
from napari_percopick.picking.plan import MOST_DIAMETERS, PIXELS_ACROSS, Plan, Sizes, check_scale
from napari_percopick.picking.result import Result
from napari_percopick.picking.stages import Stages


class Words(NamedTuple):
    """A few words for a control or a layer, and the tooltip that explains them."""

    label: str
    help: str


class Method(ABC):
    """A method says which image the rule scans, and how the kept clusters become picks.

    Attributes
    ----------
    words
        Its name for people, and what it is for.
    settings
        Those that it reads, beyond the ones that every method does.
    idle
        Those that it is given and that change no pick, each with the reason.
    layers
        Its own words for some of the widget's layers. "working" is the image that it scans.
    theta_setting
        The setting that holds a hand-set θ.
    theta_help
        What a higher or lower θ does.
    in_grey_values
        Whether it scans the micrograph itself, so that θ is a grey value and not a score.
    one_size
        Whether it takes all particles to be of one size, so that all get the same circle.
    traces
        Whether it traces filaments, so that its picks are `Segments`.
    needs_diameter
        Whether it waits for one.
    preset
        Settings that a button of its own gives it, in place of the suggested ones.
    adviser
        What explains its results.
    pixels_across
        How many binned pixels the suggested binning leaves across a particle.
    most_diameters
        The largest image that it takes, as the side of a square in diameters.
    """

    words: ClassVar[Words]
    settings: ClassVar[tuple[str, ...]]
    idle: ClassVar[Mapping[str, str]] = {}
    layers: ClassVar[Mapping[str, Words]]
    theta_setting: ClassVar[str] = "threshold"
    theta_help: ClassVar[str]
    in_grey_values: ClassVar[bool] = False
    one_size: ClassVar[bool] = True
    traces: ClassVar[bool] = False
    needs_diameter: ClassVar[bool] = True
    preset: ClassVar[Mapping[str, Any]] = {}
    adviser: ClassVar[type[Adviser]] = Adviser
    pixels_across: ClassVar[int] = PIXELS_ACROSS
    most_diameters: ClassVar[float] = MOST_DIAMETERS

    @abstractmethod
    def suggest(self, width: float, scale: float) -> Sizes:
        """Suggest the three controls for a diameter of `width` binned pixels. See `Plan.scale`."""

    @abstractmethod
    def run(self, stages: Stages, settings: Settings, edits: Edits) -> Result:
        """Make the image to scan, call `stages.rule` on it, and read the picks off the clusters."""

    def own_diameter(self, sample: Sequence[Pyramid], size: Size) -> tuple[float, bool]:
        """Give the diameter that it wants for objects of `size`, and whether that is sure."""
        return size.diameter, True

    def claim(self, image: Array, result: Result) -> str | None:
        """Say why it would suit a micrograph better than the method that gave `result`."""
        return None

    def hand_set_theta(self, settings: Settings) -> float | None:
        """Give the θ that replaces the midpoint, if there is one."""
        return settings.threshold

    def set_theta(self, settings: Settings, theta: float | None) -> dict[str, Any]:
        """Give the changes that set θ by hand, or with None go back to the midpoint."""
        return {"threshold": theta, "threshold_on_micrograph": False}

    @property
    def has_classes(self) -> bool:
        """Whether it picks with 2-D classes, which can be shown, dropped and trained."""
        return "classes" in self.settings

    @property
    def has_mask(self) -> bool:
        """Whether it masks contamination."""
        return "reject_junk" in self.settings

    def plan(
        self, settings: Settings, shape: tuple[int, ...], pixel_size: float | None, scale: float = 1
    ) -> Plan:
        """Fill in, from the diameter, whatever `settings` leave open."""
        diameter, binning, sizes = None, settings.binning or 1, PAPER_SIZES
        if settings.diameter is not None:
            diameter = diameter_in_pixels(settings.diameter, settings.pixel_size or pixel_size)
            binning = settings.binning or max(1, round(diameter / self.pixels_across))
            suggested = self.suggest(diameter / binning, scale)
            phi0, phi1, size = (max(2, round(round(v, 9))) for v in suggested)
            side = min(shape) // binning
            sizes = {"phi0": min(phi0, side), "phi1": min(phi1, side), "min_cluster_size": size}
        check_scale(diameter, binning, shape, self.most_diameters)
        return Plan(
            diameter=diameter,
            binning=binning,
            scale=scale,
            stages=frozenset(s for s in STAGES if s in self.settings and getattr(settings, s)),
            **{name: getattr(settings, name) or size for name, size in sizes.items()},
        )


@cache
def method_named(name: str) -> Method:
    """Load one of `METHODS`. The others are not imported, so they cost no start-up time."""
    return cast(Method, import_module(f"napari_percopick.methods.{METHODS[name]}.method").METHOD)


def all_methods() -> list[Method]:
    """Load every method, in the order of `METHODS`."""
    return [*map(method_named, METHODS)]


def method_of(settings: Settings) -> Method:
    """Give the method that picks with `settings`."""
    return method_named(settings.method_in_force)


def advice_on(result: Result) -> Adviser:
    """Give what explains a result, in the words of its method."""
    method, settings = method_of(result.settings), result.settings

    def suggest() -> Plan:
        unset = replace(settings, phi0=None, phi1=None, min_cluster_size=None)
        size = settings.pixel_size or result.pixel_size
        return method.plan(unset, result.shape, size, result.plan.scale)

    return method.adviser(result, method.hand_set_theta(settings) is not None, suggest)
