"""One micrograph, and what has been computed from it."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.edits import Edits, Point, Polygon
from napari_percopick.core.picks import Array
from napari_percopick.imaging.binning import as_image, bin_image
from napari_percopick.imaging.filters import to_unbinned
from napari_percopick.io.images import Micrograph
from napari_percopick.percolation.detection import Detection
from napari_percopick.percolation.rule import apply_rule
from napari_percopick.percolation.scan import Scans
from napari_percopick.picking.plan import Plan
from napari_percopick.picking.removal import mask_of, masked_at, own_picks

_Value = TypeVar("_Value")


class Stages:
    """A method passes each of its stages through `step`, so that a slider repeats only a few."""

    def __init__(self, image: ArrayLike | Micrograph) -> None:
        self.pixel_size = image.pixel_size if isinstance(image, Micrograph) else None
        self.warnings = image.warnings if isinstance(image, Micrograph) else ()
        self.image = as_image(image.data if isinstance(image, Micrograph) else image)
        self.shape: tuple[int, int] = self.image.shape
        self.path = image.path if isinstance(image, Micrograph) else None
        self.masked: Array | None = None  # by the mask file, which `Pipeline` reads
        self._latest: dict[object, tuple[tuple[Any, ...], Any]] = {}

    def step(self, function: Callable[..., _Value], *arguments: Any) -> _Value:
        """Call `function`, unless its last call had these arguments. Arrays count by identity.

        A stage is a plain function of its arguments, so it cannot read what this does not compare.
        """
        last = self._latest.get(function)
        if last is None or not all(map(_is_same, last[0], arguments)):
            last = self._latest[function] = arguments, function(*arguments)
        return cast(_Value, last[1])

    def binned(self, plan: Plan, particles: str) -> tuple[Array, tuple[str, ...]]:
        """Give the binned micrograph with bright particles, and any warnings."""
        return self.step(bin_image, self.image, plan.binning, particles)

    def excluded(self, plan: Plan, edits: Edits) -> Array:
        """Give a binned mask of the areas that the user has excluded, or that a mask file has."""
        return self.step(_excluded, edits.exclusions, self.masked, self.shape, plan.binning)

    def included(self, plan: Plan, edits: Edits) -> Array:
        """Give a binned mask of the areas that the user has drawn back in."""
        return self.step(_included, edits.inclusions, self.shape, plan.binning)

    def rule(self, scans: Scans, plan: Plan, lattice: str, threshold: float | None) -> Detection:
        """Apply the rule with the three controls that are in force."""
        controls = plan.phi0, plan.phi1, plan.min_cluster_size
        return self.step(apply_rule, scans, *controls, lattice, threshold)

    def own_picks(self, edits: Edits) -> tuple[Point, ...]:
        """Give those of the user's picks that lie on the image, and in no excluded area."""
        return own_picks(edits, self.shape)


def _is_same(old: object, new: object) -> bool:
    return old is new or (isinstance(old, Hashable) and isinstance(new, Hashable) and old == new)


def _excluded(
    areas: tuple[Polygon, ...], masked: Array | None, shape: tuple[int, int], binning: int
) -> Array:
    drawn = _included(areas, shape, binning)
    if masked is not None:
        rows, columns = (to_unbinned(np.arange(size), binning) for size in drawn.shape)
        drawn |= masked_at(masked, rows[:, None], columns, shape)
    return drawn


def _included(areas: tuple[Polygon, ...], shape: tuple[int, int], binning: int) -> Array:
    return mask_of(areas, (shape[0] // binning, shape[1] // binning), binning)
