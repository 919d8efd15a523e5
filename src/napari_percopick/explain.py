"""Whether the method's condition holds for a result, in a microscopist's words."""

from dataclasses import dataclass

from napari_percopick.detection.paper.false_alarms import false_alarm_size
from napari_percopick.result import Result
from napari_percopick.settings import CRITICAL_PROBABILITY

NO_PARTICLES = "No particles stand out from the noise"


@dataclass(frozen=True)
class Explanation:
    """The shares of black pixels that percolation rests on, and what to try when they are wrong.

    Attributes
    ----------
    background_share, foreground_share : float
        In the two scan windows. The first should be below `critical`, and the second above it.
    critical : float
        The lattice's critical probability.
    false_alarm_size : int or None
        The minimum cluster size that noise alone reaches with probability α; None if no size helps.
    advice : tuple of str
        Empty when all is well.
    """

    background_share: float
    foreground_share: float
    critical: float
    false_alarm_size: int | None
    advice: tuple[str, ...]


def explain(result: Result) -> Explanation:
    """Check a result against the method's condition."""
    found, settings = result.detection, result.settings
    background = float(found.background_window.of(found.binary).mean())
    foreground = float(found.foreground_window.of(found.binary).mean())
    critical, black = CRITICAL_PROBABILITY[settings.lattice], float(found.binary.mean())
    size = false_alarm_size(
        found.binary.size,
        black,
        alpha=settings.alpha,
        lattice=settings.lattice,
        smoothed="flatten" in result.plan.stages,
    )
    manual = settings.threshold is not None
    advice = []
    if found.foreground <= found.background:
        advice.append("The two windows found the same level: the image is blank, or φ₁ too large.")
    elif background >= critical or (result.plan.paper and size is None):
        advice.append(
            "So much of the background is above the threshold that noise joins into large "
            f"clusters. Try {'a higher θ' if manual else 'a smaller φ₁ or more binning'}."
        )
    elif foreground <= critical:
        advice.append(
            "Even the densest particle is mostly below the threshold, so particles break up. "
            f"Try {'a lower θ' if manual else 'a larger φ₁ or more binning'}."
        )
    elif result.plan.paper and size and result.plan.min_cluster_size < size:
        advice.append(
            f"Noise alone makes clusters of this size. Raise the minimum cluster size to {size}, "
            "or try more binning."
        )
    if not result.particles_evident and settings.score_cut is None:
        advice.append(
            f"{NO_PARTICLES}. Check the diameter and dark or bright, or lower the score cut to "
            "see what was held back."
        )
    elif not len(found.sizes) and not advice:
        advice.append("No cluster reaches the minimum size. Try a smaller one.")
    return Explanation(background, foreground, critical, size, tuple(advice))
