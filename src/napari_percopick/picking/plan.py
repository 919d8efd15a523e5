"""Turn settings into the numbers that the stages use."""

import math
from dataclasses import dataclass

from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.settings import PAPER_SIZES, STAGES, Settings, diameter_in_pixels

# Enough to resolve a ring's wall, and few enough to average most noise away.
PIXELS_ACROSS = 15
_FEWEST_ACROSS = 3
# Diameters along the side of a square of the image's area. Past it lie minutes and gigabytes.
MOST_DIAMETERS = 1000
# The minimum cluster size, as a share of a usual particle's area.
_PAPER_CORE, _CORE = 0.05, 0.1


@dataclass(frozen=True)
class Plan:
    """The values in force for one image.

    `diameter` is in unbinned pixels; the windows and the cluster size are in binned pixels.
    `scale` is the share of the diameter that a disc of a usual particle's area has.
    """

    paper: bool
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


def make_plan(
    settings: Settings, shape: tuple[int, ...], pixel_size: float | None, scale: float = 1.0
) -> Plan:
    """Fill in, from the diameter, whatever `settings` leaves open."""
    paper = settings.method == "paper" or settings.diameter is None
    diameter, binning, sizes = None, settings.binning or 1, PAPER_SIZES
    if settings.diameter is not None:
        diameter = diameter_in_pixels(settings.diameter, settings.pixel_size or pixel_size)
        binning = settings.binning or max(1, round(diameter / PIXELS_ACROSS))
        width = diameter / binning
        if diameter > min(shape):
            raise PercopickError(
                f"The diameter, {diameter:.0f} px, is larger than the image, "
                f"which is {shape[1]} × {shape[0]} px."
            )
        if width < _FEWEST_ACROSS:
            raise PercopickError(
                f"A diameter of {diameter:.3g} px at binning {binning} leaves fewer than "
                f"{_FEWEST_ACROSS} pixels across a particle."
            )
        if not paper and diameter < (least := math.sqrt(shape[0] * shape[1]) / MOST_DIAMETERS):
            raise PercopickError(
                f"A diameter of {diameter:.3g} px is too small for an image of {shape[1]} × "
                f"{shape[0]} px, where the least is {math.ceil(10 * least) / 10:g} px. "
                "It is probably in nanometres or binned pixels, or the pixel size is wrong: "
                + Advice("give the diameter", "diameter")
                + " in Å or in unbinned pixels."
            )
        width *= scale
        sizes = {
            "phi0": min(
                round((1.5 if paper else 1.25) * diameter / binning), min(shape) // binning
            ),
            "phi1": min(max(2, round(width / (3 if paper else 2))), min(shape) // binning),
            "min_cluster_size": max(
                2, round((_PAPER_CORE if paper else _CORE) * math.pi * width**2 / 4)
            ),
        }
    if binning > min(shape):
        raise PercopickError(
            f"The binning, {binning}, is larger than the image, "
            f"which is {shape[1]} × {shape[0]} px."
        )
    return Plan(
        paper=paper,
        diameter=diameter,
        binning=binning,
        scale=scale,
        stages=frozenset(stage for stage in STAGES if not paper and getattr(settings, stage)),
        **{name: getattr(settings, name) or size for name, size in sizes.items()},
    )
