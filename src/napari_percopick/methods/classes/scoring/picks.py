"""Read the picks off the kept clusters: one each, or one for each match where particles touch."""

import numpy as np

from napari_percopick.core.picks import Array, Picks
from napari_percopick.imaging.filters import to_unbinned, values_at
from napari_percopick.methods.classes.matching.bank import Bank
from napari_percopick.methods.classes.matching.search import Matches
from napari_percopick.methods.classes.scoring.score_map import ScoreMap
from napari_percopick.percolation.detection import Detection


def clusters_of(score_map: ScoreMap, detection: Detection, separate: bool) -> Array:
    """Give each match the kept cluster that its own body is part of, or 0."""
    above = score_map.matches.scores >= np.float64(detection.threshold)
    clusters = values_at(detection.labels, score_map.tops) * above
    if not separate:
        best = np.unique(clusters, return_index=True)[1]
        clusters *= np.isin(np.arange(len(clusters)), best)
    return np.asarray(clusters)


def as_picks(matches: Matches, bank: Bank, binning: int) -> Picks:
    """Describe `matches` in unbinned pixels."""
    return Picks.at(
        to_unbinned(matches.centres, binning),
        scores=matches.scores,
        classes=bank.numbers[matches.indices],
        angles=matches.angles,
        lengths=bank.lengths[matches.indices] * binning,
        widths=bank.widths[matches.indices] * binning,
    )
