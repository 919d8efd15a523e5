"""Place the paper's two scan windows so that no single crystal or hole sets the threshold."""

import numpy as np

from napari_percopick.detection.filters import patches
from napari_percopick.detection.paper.scan import Window, scan, window_sums
from napari_percopick.picks import Array

_BACKGROUND_RANK, _PARTICLE_RANK = 0.01, 0.8
_BELOW = 0.9  # of a faint sure particle's level: the highest midpoint
_ABOVE = 1.2  # of the last sure peak's level: the lowest midpoint, in an empty field
_MOST_NOISE = 5.0  # standard deviations


def background_window(working: Array, side: int, avoid: Array) -> Window:
    """Find a window for â that is among the emptiest."""
    return scan(working, side, name="phi0", rank=_BACKGROUND_RANK, avoid=avoid)


def particle_window(
    working: Array, side: int, peaks: Array, sure: int, background: Window
) -> Window:
    """Find a window for b̂ on a good particle, given the usable `peaks`, best first.

    The first `sure` peaks count as particles, and then those that reach the midpoint which these
    give, until it settles. A fainter particle serves if the midpoint would lose a second kind of
    view, and a clearer one if it would let in the noise of a sparse field.
    """
    sure, low = min(max(sure, 1), len(peaks)), background.of(working).mean()
    means = window_sums(working, side) / side**2
    last = np.subtract(means.shape, 1)
    corners = np.clip(np.rint(peaks).astype(int) - side // 2, 0, last)
    nearby = patches(means, corners - 1, 3).reshape(-1, 9)
    corners += np.stack(divmod(nearby.argmax(1), 3), 1) - 1
    order = np.argsort(-nearby.max(1), kind="stable")
    levels, count = nearby.max(1)[order], sure
    while True:
        chosen = round((1 - _PARTICLE_RANK) * (count - 1))
        reached = int(np.count_nonzero(levels >= (low + levels[chosen]) / 2))
        if reached <= count:
            break
        count = reached
    midpoints = (low + levels) / 2
    faint = _BELOW * levels[round(_PARTICLE_RANK * (sure - 1))]
    chosen = max(chosen, min(int(np.count_nonzero(midpoints > faint)), sure - 1))
    noise = min(_ABOVE * levels[sure - 1] * (1 - sure / len(peaks)) ** 2, _MOST_NOISE)
    chosen = min(chosen, max(0, int(np.count_nonzero(midpoints >= noise)) - 1))
    row, column = np.clip(corners[order[chosen]], 0, last).tolist()
    return Window(row, column, side)
