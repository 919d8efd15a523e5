"""Estimate the particles' diameter and polarity, and say whether that is sure."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from napari_percopick.core.picks import Array
from napari_percopick.imaging.pyramid import Pyramid
from napari_percopick.imaging.sizes import SAME_SIZE, find_sizes
from napari_percopick.picking.method import Method

_THINNEST = 5  # times its width: the longest that a particle is


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Particles of `diameter` pixels that are "dark" or "bright". `average` is white on black."""

    diameter: int
    particles: str
    average: Array = field(compare=False, repr=False)


@dataclass(frozen=True)
class Estimate:
    """The rival `readings`, best first. It is `sure` if the first is clear, and has no rival."""

    readings: tuple[Reading, ...]
    sure: bool = False

    @property
    def diameter(self) -> int:
        """The best reading's, in pixels."""
        return self.readings[0].diameter

    @property
    def particles(self) -> str:
        """The best reading's polarity."""
        return self.readings[0].particles

    def __str__(self) -> str:
        text = f"The particles look {self.particles} and about {self.diameter} px wide"
        if self.sure:
            return f"{text} (sure)."
        others = ", or ".join(f"{r.particles} and {r.diameter} px" for r in self.readings[1:])
        return f"{text} (not sure, so check the picks{others and '; they may be '}{others})."


def estimate_particles(
    sample: Sequence[Pyramid],
    method: Method,
    *,
    particles: str | None = None,
    diameter: float | None = None,
) -> Estimate | None:
    """Estimate what is not given. None means that nothing stands out from the noise."""
    widths = (diameter / _THINNEST, diameter * SAME_SIZE) if diameter else ()
    sizes = find_sizes(sample, *widths, particles=particles)
    if not sizes:
        return None
    best = sizes[0]
    own, holds = (best.diameter, True) if diameter else method.own_diameter(sample, best)
    readings = [Reading(diameter=round(own), particles=best.particles, average=best.average)]
    sure = bool(best.clear and holds)
    for size in sizes:
        ratios = (size.diameter / r.diameter for r in readings if r.particles == size.particles)
        if not any(diameter or 1 / SAME_SIZE < ratio < SAME_SIZE for ratio in ratios):
            readings.append(
                Reading(diameter=size.diameter, particles=size.particles, average=size.average)
            )
            sure &= size is best
    return Estimate(tuple(readings), sure)
