"""Place the paper's two scan windows so that no single crystal or hole sets the threshold."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import patches, values_at
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.scoring.score_map import ScoreMap
from napari_percopick.percolation.scan import Scans, Window, check_fit, scan

_BACKGROUND_RANK, _PARTICLE_RANK = 0.01, 0.55
NEAR = 0.7  # of the particles' level: a lower match may well be something else


class ScoreScans(Scans):
    """The scans of a score map, which ignore the extremes if they are `robust`."""

    def __init__(self, score_map: ScoreMap, correlation: Correlation, robust: bool) -> None:
        super().__init__(score_map.image, ~correlation.usable)
        self._score_map, self._correlation, self._robust = score_map, correlation, robust

    def background_window(self, side: int) -> Window:
        if not self._robust:
            return super().background_window(side)
        return _among_the_emptiest(self.image, ~self._correlation.usable, side)

    def particle_window(self, side: int) -> Window:
        if not (self._robust and values_at(self._correlation.usable, self._score_map.tops).any()):
            return super().particle_window(side)
        return _on_a_typical_particle(self._score_map, self._correlation, side)

    def above_all(self) -> float:
        """With no particle there is no b̂, so θ goes above the noise."""
        return round(float(self.image.max(where=self._correlation.usable, initial=0)) + 0.1, 1)


def _among_the_emptiest(image: Array, avoid: Array, side: int) -> Window:
    check_fit(image, side, "phi0")
    # Every second window is enough, since the map is smooth.
    every = np.s_[::2, ::2]
    half = scan(
        image[every], (side + 1) // 2, name="phi0", rank=_BACKGROUND_RANK, avoid=avoid[every]
    )
    row, column = np.minimum(
        (2 * half.row, 2 * half.column), np.subtract(image.shape, side)
    ).tolist()
    return Window(row, column, side)


def _on_a_typical_particle(score_map: ScoreMap, correlation: Correlation, side: int) -> Window:
    image, rows = score_map.image, values_at(correlation.usable, score_map.tops)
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
