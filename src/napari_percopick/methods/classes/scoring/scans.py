"""Place the paper's two scan windows so that no single crystal or hole sets the threshold."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import patches, values_at
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.scoring.score_map import ScoreMap
from napari_percopick.percolation.scan import Window, check_fit, scan

_BACKGROUND_RANK, _PARTICLE_RANK = 0.01, 0.55
NEAR = 0.7  # of the particles' level: a lower match may well be something else


def background_window(score_map: ScoreMap, usable: Array, side: int, robust: bool) -> Window:
    """Find the emptiest window for â, or if `robust`, one that is among the emptiest."""
    check_fit(image := score_map.image, side, "phi0")
    if not robust or side < 4:
        return scan(image, side, name="phi0", rank=robust * _BACKGROUND_RANK, avoid=~usable)
    # Every second window is enough to find one of that rank.
    half = scan(
        image[::2, ::2], side // 2, name="phi0", rank=_BACKGROUND_RANK, avoid=~usable[::2, ::2]
    )
    row, column = np.minimum(
        (2 * half.row, 2 * half.column), np.subtract(image.shape, side)
    ).tolist()
    return Window(row, column, side)


def particle_window(
    score_map: ScoreMap, correlation: Correlation, side: int, robust: bool
) -> Window:
    """Find the fullest window for b̂, or if `robust`, one on a particle that is among the best."""
    image, usable = score_map.image, correlation.usable
    rows = values_at(usable, score_map.tops)
    if not (robust and rows.any()):
        return scan(image, side, name="phi1", rank=1, avoid=~usable)
    check_fit(image, side, "phi1")
    scores = score_map.matches.scores[rows]
    near = scores >= NEAR * min(score_map.level or np.inf, scores.max())
    # The noise is the round template's. Classes may all score below it, though particles are there.
    near[max(correlation.count_particles(scores), correlation.round_count // 4) :] = False
    # What is twice as high as the others is ice, or a view that has no class of its own.
    tops = score_map.tops[rows][near & (scores <= 2 * np.median(scores[near]))]
    corners = np.clip(tops - side // 2, 0, np.subtract(image.shape, side))
    order = np.argsort(patches(image, corners, side).sum((1, 2)), kind="stable")
    row, column = corners[order[int(np.ceil(_PARTICLE_RANK * (len(order) - 1)))]].tolist()
    return Window(row, column, side)
