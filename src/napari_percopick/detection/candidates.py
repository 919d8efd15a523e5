"""From kept clusters to candidate picks."""

from dataclasses import dataclass

import numpy as np

from napari_percopick.detection.cut import coverage_cut
from napari_percopick.detection.filters import values_at
from napari_percopick.detection.paper.percolation import Detection
from napari_percopick.detection.peaks import Peaks, main_clusters, separate
from napari_percopick.detection.plan import Plan
from napari_percopick.detection.prepare import Prepared
from napari_percopick.detection.score import coverage
from napari_percopick.detection.survey import Survey
from napari_percopick.picks import Array

_LEAST_COVERAGE = 0.02  # above the transform's rounding errors


@dataclass(frozen=True, eq=False)
class Candidates:
    """Picks in the working image, best first; each is the area `numbers[i]` of `regions`."""

    centres: Array
    scores: Array
    areas: Array
    clusters: Array
    numbers: Array
    regions: Array
    junk: Array
    cut: float
    evident: bool


def from_clusters(detection: Detection, prepared: Prepared) -> Candidates:
    """As published: each kept cluster is a particle at its centroid. Its score is its size."""
    order = np.argsort(-detection.sizes, kind="stable")
    sizes, numbers = detection.sizes[order], order + 1
    return Candidates(
        detection.centroids[order], sizes, sizes, numbers, numbers, detection.labels,
        prepared.junk, 0.0, True,
    )  # fmt: skip


def from_peaks(detection: Detection, survey: Survey, plan: Plan) -> Candidates:
    """Put a candidate at each peak that has a kept cluster under it."""
    peaks, cut = survey.peaks, survey.cut
    if peaks is None:
        peaks = separate(coverage(detection.labels > 0, plan.width), plan.width, _LEAST_COVERAGE)
        cut = coverage_cut(peaks.scores)
    clusters = main_clusters(peaks.territories, detection.labels, len(peaks.scores))
    rows = np.flatnonzero((clusters > 0) & ~values_at(survey.junk, peaks.centres))
    if "separate" in plan.stages:
        numbers, regions = rows + 1, _share_out(peaks, clusters, detection.labels)
    else:
        rows = np.sort(rows[np.unique(clusters[rows], return_index=True)[1]])
        numbers, regions = clusters[rows], detection.labels
    scores = peaks.scores[rows]
    if not survey.evident:
        cut = float(np.floor(10 * scores.max(initial=0)) + 1) / 10
    return Candidates(
        peaks.centres[rows], scores, np.bincount(regions.ravel())[numbers], clusters[rows],
        numbers, regions, survey.junk, cut, survey.evident,
    )  # fmt: skip


def _share_out(peaks: Peaks, clusters: Array, labels: Array) -> Array:
    """Give each peak the part of its cluster that lies in its territory."""
    own_cluster = np.concatenate([[-1], clusters]).astype(np.int32)[peaks.territories]
    return np.asarray(peaks.territories * ((own_cluster == labels) & (labels > 0)))
