"""What the mean grey values across an axis say: whether it is a filament, and how wide."""

import numpy as np

from napari_percopick.core.picks import Array

# Offsets from the axis are in widths.
_STEP = 1 / 8
ACROSS = np.arange(-8, 9) * _STEP
BESIDE = np.outer([-1, 1], np.linspace(1.5, 4, 11)).ravel()
LEAST_FALL = 0.35  # on a filament's one side, as a share of that on the other
STEADY_RISE = 14.0  # standard errors along the rim: clouds in the ice reach nearly this


def is_edge(profiles: Array) -> Array:
    """Say which profiles fall on one side only, as at the edge of carbon, stain or the image."""
    top, sides = profiles[..., np.abs(ACROSS) < 0.5].max(-1), (ACROSS <= -0.5, ACROSS >= 0.5)
    falls = np.array([top - profiles[..., side].min(-1) for side in sides])
    return np.asarray(falls.min(0) <= LEAST_FALL * falls.max(0))


def is_rim(beside: Array) -> bool:
    """Say whether a line parts two levels all along, as the dark rim of a carbon film does.

    `beside` has a row for each node of its axis, with the grey values at `BESIDE`.
    """
    rises = beside @ np.sign(BESIDE)
    rises = rises[:-1:2] + rises[1::2]  # one for each width
    low, high = beside.mean(0).reshape(2, -1)[:: 1 if rises.mean() > 0 else -1]
    is_step = high.min() - low.max() > np.ptp(low) + np.ptp(high)  # unlike a slope or a raft
    is_steady = abs(rises.mean()) * np.sqrt(len(rises)) > STEADY_RISE * rises.std()
    return bool(is_steady and is_step)


def width_of(profile: Array) -> float:
    """Measure at half height, in widths, from each side's own top: a tube dips in the middle."""
    width, middle = 0.0, len(ACROSS) // 2
    for side in profile[middle:], profile[middle::-1]:
        top = int(side[: middle // 2 + 1].argmax())
        half = (side[top] + side[top:].min()) / 2
        below = top + int((side[top:] < half).argmax())
        if below == top:
            return 0.0
        width += below - (half - side[below]) / (side[below - 1] - side[below])
    return float(width * _STEP)
