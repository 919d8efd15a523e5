"""Tell particles from noise. Noise is symmetric, and particles make a map's upper tail heavy."""

import math

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import block_mean, level_and_spread

_BLOCK = 2.0  # in diameters: wider than the filters, so that blocks are nearly independent
CLIP = 4.0
_SHARE = 0.1  # each test's share of α; half would do if the p-values were exact
_CHANCE = 3.0  # standard deviations of a count
_TAIL = 1.25
_FAR_OUT = 3.0  # Tukey's fence, in interquartile ranges: a few matches on ice are not the tail
NOISE, CLEAR = 3.5, 5.5  # scores that few matches of noise reach, and that none do


def holds_particles(match: Array, width: float, usable: Array, alpha: float) -> bool:
    """Judge the round template's standardised map. Noise passes less often than `alpha`.

    Classes play no part in this, since they could have been fitted to this very noise.
    """
    inner, margin = np.zeros_like(usable), round(width / 2)  # mirroring inflates the edge's noise
    inner[margin:-margin, margin:-margin] = usable[margin:-margin, margin:-margin]
    tests = _skew_p_value, _peak_p_value
    return bool(inner.any()) and any(test(match, width, inner) < _SHARE * alpha for test in tests)


def skewness(
    values: Array, clear: Array, width: float, clip: float = 2 * CLIP
) -> tuple[float, float]:
    """Measure how far a standardised map's upper tail outweighs the lower, and the standard error.

    The error is as large as the skewness if one crystal makes it all.
    """
    count, hidden = int(np.count_nonzero(clear)), ~clear
    z = np.clip(values, -clip, clip)
    np.copyto(z, 0, where=hidden)
    z -= float(z.sum()) / count
    np.copyto(z, 0, where=hidden)
    cubes = z * z
    variance = float(cubes.sum()) / count
    cubes -= 3 * variance
    cubes *= z
    side, unit = max(1, min(round(_BLOCK * width), *z.shape)), count * variance**1.5 + 1e-12
    error = float(np.linalg.norm(block_mean(cubes, side))) * side**2
    return float(cubes.sum()) / unit, error / unit


def count_significant(peaks: Array, troughs: Array) -> int:
    """Say how many of the best peaks are mostly particles, given the depths of the troughs.

    The troughs show what noise alone would score. Both arrays are sorted, greatest first.
    """
    above = np.arange(1, len(peaks) + 1)
    noise_above = np.searchsorted(-troughs, -peaks, "right")
    margins = np.append(0, above - noise_above - _CHANCE * np.sqrt(above + noise_above))
    return max(int(margins.argmax()), int(np.count_nonzero(peaks > CLEAR)))


def tails_off(scores: Array, level: float = 0.0) -> bool:
    """Say whether the scores above the noise only grow rarer, as those of debris do.

    A view of a particle has scores around some level. Their mean excess over the noise is then
    well above their standard deviation, which for an exponential tail it equals.
    """
    floor = max(NOISE, level / 2)  # the fringes of very clear particles are above the noise too
    excess = scores[scores > floor] - floor
    if len(excess) <= 2:
        return False
    lower, upper = np.quantile(excess, [0.25, 0.75])
    excess = excess[excess <= upper + _FAR_OUT * (upper - lower)]
    return bool(excess.mean() < _TAIL * excess.std())


def _skew_p_value(values: Array, width: float, clear: Array) -> float:
    """Test for many particles, however faint."""
    skew, error = skewness(values, clear, width, CLIP)
    return 0.5 * math.erfc(skew / (error or 1) / math.sqrt(2))


def _peak_p_value(values: Array, width: float, clear: Array) -> float:
    """Test for a few clear particles: how many peaks as high does smooth Gaussian noise have?"""
    height = float(values.max(where=clear, initial=0))
    if height <= 1:
        return 1.0
    roughness = max(level_and_spread(np.diff(values, axis=1), clear[:, 1:])[1], 0.02) ** 2
    area = float(clear.sum()) * roughness
    # Student's tail, since the spread that scales `height` is itself estimated.
    freedom = max(area / 4, 1.0)
    tail = (1 + height**2 / freedom) ** (-(freedom - 1) / 2)
    return float(min(1.0, area * height * tail / (2 * math.pi) ** 1.5))
