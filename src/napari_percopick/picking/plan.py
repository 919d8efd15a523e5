"""Turn settings into the numbers that the stages use."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from napari_percopick.core.errors import Advice, PercopickError

# Enough to resolve a ring's wall, and few enough to average most noise away.
PIXELS_ACROSS = 15
_FEWEST_ACROSS = 3
MOST_DIAMETERS = 1000  # along a side of the image: past it lie minutes and gigabytes


class Sizes(NamedTuple):
    """The three controls, in binned pixels."""

    phi0: float
    phi1: float
    min_cluster_size: float


@dataclass(frozen=True)
class Plan:
    """The values in force for one image.

    `diameter` is in unbinned pixels; the windows and the cluster size are in binned pixels.
    `scale` is the share of the diameter that a disc of a usual particle's area has. A method
    that smooths the image may raise it, to suggest a larger cluster size.
    """

    diameter: float | None
    binning: int
    phi0: int
    phi1: int
    min_cluster_size: int
    stages: frozenset[str]
    scale: float = 1.0

    @property
    def width(self) -> float:
        """The particle's diameter in binned pixels; without one, a guess from φ₁."""
        return 2.0 * self.phi1 if self.diameter is None else self.diameter / self.binning

    @property
    def extent(self) -> float:
        """`width` in unbinned pixels: the size of circles, boxes and edits."""
        return self.diameter or self.width * self.binning


def check_scale(
    diameter: float | None, binning: int, shape: tuple[int, ...], most_diameters: float
) -> None:
    """Refuse a diameter in pixels, or a binning, that does not suit an image of `shape`."""
    too_large = f"is larger than the image, which is {shape[1]} × {shape[0]} px."
    if diameter and diameter > min(shape):
        raise PercopickError(f"The diameter, {diameter:.0f} px, {too_large}")
    if diameter and diameter / binning < _FEWEST_ACROSS:
        raise PercopickError(
            f"A diameter of {diameter:.3g} px at binning {binning} leaves fewer than "
            f"{_FEWEST_ACROSS} pixels across a particle."
        )
    if diameter and diameter < (least := math.sqrt(shape[0] * shape[1]) / most_diameters):
        raise PercopickError(
            f"A diameter of {diameter:.3g} px is too small for an image of {shape[1]} × "
            f"{shape[0]} px, where the least is {math.ceil(10 * least) / 10:g} px. "
            "It is probably in nanometres or binned pixels, or the pixel size is wrong: "
            + Advice("give the diameter", "diameter")
            + " in nm, in Å or in unbinned pixels."
        )
    if binning > min(shape):
        raise PercopickError(f"The binning, {binning}, {too_large}")
