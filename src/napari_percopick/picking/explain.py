"""Whether the method's condition holds for a result, in a microscopist's words."""

from dataclasses import dataclass

from napari_percopick.core.settings import CRITICAL_PROBABILITY
from napari_percopick.imaging.filters import share
from napari_percopick.methods.classes.remarks import TEMPLATES_MISFIT
from napari_percopick.percolation.false_alarms import false_alarm_size
from napari_percopick.picking.result import Result

NO_PARTICLES = "No particles stand out from the noise"
_MOSTLY_JUNK = 0.1  # the usable share
_OTHER_SIZE = 1.4
_ALL_JUNK = (
    "All that stands out was taken for junk. Check the diameter, draw a usable area, "
    "or switch off the rejection of ice and carbon."
)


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
        The minimum cluster size that noise alone reaches with probability α; None if no size helps,
        and outside the paper's method, whose pixels alone are independent.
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
    critical, black = CRITICAL_PROBABILITY[settings.lattice], share(found.binary)
    size, manual = None, settings.hand_set_threshold is not None
    if result.plan.paper:
        pixels, manual = found.binary.size, settings.threshold is not None
        size = false_alarm_size(pixels, black, alpha=settings.alpha, lattice=settings.lattice)
    advice, higher, lower = [], "a higher θ", "a lower θ"
    if result.plan.paper:  # where θ may be shown in the grey values of dark particles
        higher, lower = (f"a θ nearer to the {name} level" for name in ("particle", "background"))
    if (cause := why_empty(result)) and not result.plan.paper:
        advice.append(cause)
    elif found.foreground <= found.background:
        advice.append("The two windows found the same level: the image is blank, or φ₁ too large.")
    elif background >= critical or (result.plan.paper and size is None):
        advice.append(
            "So much of the background is above the threshold that noise joins into large "
            f"clusters. Try {higher if manual else 'a smaller φ₁ or more binning'}."
        )
    elif foreground <= critical:
        advice.append(
            "Even the densest particle is mostly below the threshold, so particles break up. "
            f"Try {lower if manual else 'a larger φ₁ or more binning'}."
        )
    elif size and result.plan.min_cluster_size < size:
        advice.append(
            f"Noise alone makes clusters of this size. Raise the minimum cluster size to {size}, "
            "or try more binning."
        )
    if cause and not advice:
        advice.append(cause)
    return Explanation(background, foreground, critical, size, tuple(advice))


def size_remark(result: Result) -> str | None:
    """Say how wide the particles look, if that is not about the diameter.

    A trained model has a size of its own, so there is nothing to advise.
    """
    model = result.settings.model_in_force
    if (width := result.apparent_diameter) is None or (model and model.learnt_for is None):
        return None
    return f"The particles look about {width:.0f} px wide: check {_source_of_size(result)}."


def why_empty(result: Result) -> str | None:
    """Name the likely cause if there is no automatic pick, unless the user's edits are."""
    if not result.picks.manual.all() or len((removed := result.removed)["edit"]):
        return None
    found = result.detection
    if result.classes and all(each.dropped for each in result.classes):
        return "Every class is dropped. Restore one."
    if result.flattened.min() == result.flattened.max():
        return f"{NO_PARTICLES}: the image is blank."
    if result.usable_share < _MOSTLY_JUNK:
        return _ALL_JUNK
    if any(warning.startswith(TEMPLATES_MISFIT) for warning in result.warnings):
        return f"Nothing matches the templates at their size: check {_source_of_size(result)}."
    if not result.plan.paper and (cause := _other_particles(result)):
        return cause
    if not result.particles_evident:
        return f"{NO_PARTICLES}, at this size or a nearby one. Lower θ to see what was held back."
    if not found.binary.any():
        other = "less strict" if result.plan.paper else "lower"
        return f"Nothing reaches the threshold. Try a {other} θ."
    if result.plan.paper and len(found.sizes):
        return "No cluster reaches the score cut. Try a lower one."
    if len(removed["junk"]):
        return _ALL_JUNK
    if len(removed["edge"]):
        return "Every cluster is too near the edge. Check the diameter."
    return "No cluster reaches the minimum size. Try a smaller one."


def _source_of_size(result: Result) -> str:
    if result.settings.templates and result.settings.refine:
        return "the templates' pixel size and the diameter"
    return "the diameter"


def _other_particles(result: Result) -> str | None:
    """Say what the image does show, where the settings found nothing."""
    if (seen := result.nearby_particles) is None:
        return None
    if seen.particles != result.settings.particles:
        return f"What stands out is {seen.particles}, not {result.settings.particles}: switch that."
    if not 1 / _OTHER_SIZE < seen.diameter / result.plan.extent < _OTHER_SIZE:
        return f"What stands out is about {seen.diameter} px wide: check {_source_of_size(result)}."
    if not result.particles_evident:
        return "What stands out is junk, or unlike the particle. Lower θ to see what was held back."
    return None
