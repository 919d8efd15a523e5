"""Say so when the mask costs many matches, or when the picks are no better than noise."""

import numpy as np

from napari_percopick.core.errors import Advice
from napari_percopick.core.model import Template
from napari_percopick.imaging.evidence import NOISE
from napari_percopick.imaging.filters import radii, values_at
from napari_percopick.imaging.morphology import dilated
from napari_percopick.imaging.profiles import SUPPORT
from napari_percopick.imaging.whitening import Whitened
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.matching.peaks import find_peaks

_MANY, _SHARE = 8, 0.15  # matches, and their share of the picks
_REAL = 0.33  # the share of the picks that should stand out from the noise


def count_masked(whitened: Whitened, template: Template, correlation: Correlation) -> int:
    """Count the strong, round matches under the mask. Those of an edge lie along a ridge."""
    mask = correlation.mask & ~whitened.blank
    if not mask.any():
        return 0
    small = whitened.coarse
    match, width = (
        small.match(np.array(template.profile), template.scale),
        template.scale * small.width,
    )
    step = round(whitened.width / small.width)
    peaks = find_peaks(match, width, NOISE)
    peaks = peaks[values_at(mask, step * peaks)]
    reach = round(SUPPORT * width)
    around = dilated(match, np.rint(radii(reach)) == reach)
    return int(np.count_nonzero(values_at(match, peaks) > 2 * values_at(around, peaks)))


def on_mask(masked: int, picks: int) -> tuple[str, ...]:
    """Warn if the mask took many matches, against the `picks` that are left."""
    if masked < max(_MANY, _SHARE * picks):
        return ()
    return (
        f"The contamination mask removed {masked} strong matches. If they are particles, "
        + Advice("switch the mask off", "reject_junk")
        + ", or include their area.",
    )


def on_flood(correlation: Correlation, picks: int, theta: float) -> tuple[str, ...]:
    """Warn if noise reaches θ about as often as the picks do, and few stand out from it.

    Troughs alone would not tell, since the gaps between crowded particles are troughs too.
    """
    is_noisy = picks >= _MANY and 2 * correlation.count_troughs(theta) >= picks
    if not is_noisy or correlation.round_count > _REAL * picks:
        return ()
    return (
        f"Many of the {picks} picks are no stronger than the noise. Check the diameter and the "
        "polarity. For clear objects of mixed size or shape, "
        + Advice("try the threshold method", "method")
        + ".",
    )
