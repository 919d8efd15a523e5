"""θ and the two levels as the user sees them.

A method in grey values works on the micrograph with its particles made bright, and that is how θ is
stored. The widget shows the micrograph's own grey values, so for dark particles it turns the sign.
"""

from napari_percopick.picking.method import method_of
from napari_percopick.picking.result import Result


def grey_sign(on_micrograph: bool, particles: str) -> int:
    """Return the factor between a stored level and the one that is shown, either way."""
    return -1 if on_micrograph and particles == "dark" else 1


def sign_of(result: Result) -> int:
    """Return the `grey_sign` of a result's levels."""
    return grey_sign(method_of(result.settings).in_grey_values, result.settings.particles)


def shown_levels(result: Result) -> tuple[float, float, float]:
    """Return the background level, θ and the particle level."""
    found, sign = result.detection, sign_of(result)
    # Adding 0 turns −0 into 0.
    return sign * found.background + 0, sign * found.threshold + 0, sign * found.foreground + 0
