"""Read the picks off the kept clusters: one each, or one for each peak where particles touch."""

import numpy as np

from napari_percopick.detection.filters import values_at
from napari_percopick.detection.paper.percolation import Detection
from napari_percopick.picks import Array, Picks


def centroids(detection: Detection) -> Picks:
    """As published: each kept cluster is a particle at its centroid. Its score is its size."""
    order = np.argsort(-detection.sizes, kind="stable")
    sizes = detection.sizes[order]
    return Picks.at(detection.centroids[order], scores=sizes, areas=sizes, clusters=order + 1)


def on_clusters(detection: Detection, peaks: Picks, scores: Array, *, separate: bool) -> Picks:
    """Give each of the `peaks` of `scores` its kept cluster, or 0, and each cluster a pick."""
    clusters = values_at(detection.labels, peaks.centres)
    found = Picks.at(peaks.centres, scores=peaks.scores, clusters=clusters)
    if not separate:
        best = np.unique(clusters, return_index=True)[1]
        found = found[(clusters == 0) | np.isin(np.arange(len(found)), best)]
    # A cluster very near a higher peak has no peak of its own, so its best pixel serves.
    bare = np.bincount(clusters, minlength=len(detection.sizes) + 1) == 0
    bare[0] = False
    if bare.any():
        pixels = np.flatnonzero(bare.take(detection.labels))
        pixels = pixels[np.argsort(-scores.take(pixels), kind="stable")]
        numbers, first = np.unique(detection.labels.take(pixels), return_index=True)
        centres = np.stack(divmod(pixels[first], scores.shape[1]), 1)
        found += Picks.at(centres, scores=scores.take(pixels[first]), clusters=numbers)
    return found[np.argsort(-found.scores, kind="stable")]
