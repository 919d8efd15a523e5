"""Place the score cut. Scores are in standard deviations of the score map."""

import numpy as np

from napari_percopick.picks import Array

_SPREADS_BELOW = 2.0  # where the particles' lower tail lies
# As shares of the median particle's score: the tail's range, and the most that a side lobe scores.
_LEAST_SHARE, _MOST_SHARE, _SIDE_LOBES = 0.575, 2 / 3, 1 / 3
_NOISE_TOP, _BEYOND_NOISE = 5.0, 6.0  # scores that noise hardly ever, and never, reaches
_CHANCE = 3.0  # standard deviations of a count
_DOUBT = 2.0  # and further ones, since heavy-tailed noise has texture, which lifts its scores
_FLOOR = 0.8  # share of the first cut, below which a sparse image's cut cannot sink
_GAP, _STRAGGLERS = 0.25, 0.1  # shares of the median score, and of the picks
_NOISE_HUMP = 2.5  # above this score, noise peaks only get rarer
_HUMP, _LEAST_VIEW = 0.2, 0.25  # a hump's width and size, as shares of the median and of the picks
_RISE = 1.5  # standard deviations by which a hump must rise from its valley
_VALLEYS_TRIED = 30
_ROUNDS = 30


def place_cut(scores: Array, mirrored: Array, *, many: bool) -> float:
    """Cut at the lower tail of the particles' scores, but not deep into the noise.

    Noise is symmetric and particles are not, so `mirrored`, the peaks of the negated score map,
    shows what noise alone would score. Both arrays are sorted, best first. `many` says that the
    image is known to hold more than a few particles.
    """
    if not len(scores):
        return 0.0
    above = np.arange(1, len(scores) + 1)
    noise_above = np.searchsorted(-mirrored, -scores, "right")
    excess = above - noise_above
    # Where the peaks outnumber the noise's most, by more than chance would have it.
    deviations = np.sqrt(above + noise_above)
    margins = excess - _CHANCE * deviations
    start = int(margins.argmax())
    doubt = 0 if many else _DOUBT * deviations[start]
    if margins[start] < doubt and scores[0] > _BEYOND_NOISE:  # too few particles to outnumber it
        start = int(np.count_nonzero(scores > _BEYOND_NOISE)) - 1
    cut = float(scores[start])
    # The more crowded the image, the more its mirror overstates the noise.
    floor = min(_FLOOR * cut * (1 - max(0, excess[start]) / len(scores)) ** 2, _NOISE_TOP)
    for _ in range(_ROUNDS):
        passed = max(1, int(np.count_nonzero(scores >= cut)))
        median, upper = scores[(passed - 1) // 2], scores[int(0.16 * passed)]
        tail = median - _SPREADS_BELOW * (upper - median)
        cut = max(floor, min(max(tail, _LEAST_SHARE * median), _MOST_SHARE * median))
    # A clear particle stays, however much clearer the others are.
    cut = min(cut, max(_BEYOND_NOISE, _SIDE_LOBES * median))
    return float(min(_gap_below(scores, cut, _GAP * median), _second_view(scores, cut, median)))


def _second_view(scores: Array, cut: float, median: float) -> float:
    """Cut below a second hump of scores: the views of the particle that the template fits less."""
    lowest = max(_NOISE_HUMP, _SIDE_LOBES * median)
    if cut <= lowest:
        return cut
    valleys = np.linspace(lowest, max(lowest, cut - _HUMP * median / 2), _VALLEYS_TRIED)

    def count(low: Array, high: Array) -> Array:
        return np.asarray(np.searchsorted(-scores, -low) - np.searchsorted(-scores, -high))

    hump = count(valleys, np.minimum(valleys + _HUMP * median, cut))
    below = count(valleys - _HUMP * median / 2, valleys)
    rise = hump - 2 * below - _RISE * np.sqrt(hump + 4 * below)
    best = int(rise.argmax())
    large = hump[best] >= _LEAST_VIEW * np.count_nonzero(scores >= cut)
    return float(valleys[best]) if rise[best] > 0 and large else cut


def _gap_below(scores: Array, cut: float, least: float) -> float:
    """Find a wide gap just under `cut`: the few scores above it are particles, and not noise."""
    passed = max(1, int(np.count_nonzero(scores >= cut)))
    near = np.append(scores, 0)[passed - 1 : passed + int(_STRAGGLERS * passed) + 2]
    gaps = -np.diff(near)
    widest = int(gaps.argmax())
    return float(near[widest] - least / 2) if gaps[widest] > least else cut


def coverage_cut(scores: Array) -> float:
    """Cut scores of cluster coverage, which have no mirror image."""
    return 0.5 * float(np.quantile(scores, 0.9)) if len(scores) else 0.0
