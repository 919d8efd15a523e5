"""What an image says of its particles whatever the threshold, so that tuning need not repeat it."""

from dataclasses import dataclass

from napari_percopick.detection.cut import place_cut
from napari_percopick.detection.evidence import holds_particles
from napari_percopick.detection.filters import values_at
from napari_percopick.detection.junk import find_dense_picks, find_dense_spots
from napari_percopick.detection.plan import Plan
from napari_percopick.detection.prepare import Prepared
from napari_percopick.detection.score import score_maps
from napari_percopick.detection.separate import Peaks, find_peaks, separate
from napari_percopick.picks import Array


@dataclass(frozen=True, eq=False)
class Survey:
    """The scored `peaks` (None if that stage is off), all `junk`, and the automatic score `cut`.

    `avoid` adds ice of a particle's size to what the scan windows keep off.
    """

    peaks: Peaks | None
    junk: Array
    avoid: Array
    cut: float
    evident: bool


def survey(prepared: Prepared, plan: Plan, alpha: float) -> Survey:
    """Score the image, and test at level `alpha` whether it holds particles at all."""
    clear, width = prepared.clear, plan.width
    maps = score_maps(prepared.sharp, width, clear)
    peaks = separate(maps.scores, width, centre_on=maps.likeness)
    on_clear = values_at(clear, peaks.centres)
    mirrored = -values_at(maps.scores, find_peaks(-maps.scores * clear, width))
    cut = place_cut(peaks.scores[on_clear], mirrored)
    junk, avoid = prepared.junk, prepared.avoid
    passed = peaks.centres[on_clear & (peaks.scores >= cut)]
    if "reject_junk" in plan.stages:
        junk = junk | find_dense_picks(prepared.unclipped, passed, width)
    if "robust_scan" in plan.stages:
        avoid = avoid | find_dense_spots(prepared.working, passed, width)
    evident = holds_particles(maps.likeness, width, clear, alpha)
    return Survey(peaks if "refine" in plan.stages else None, junk, avoid, cut, evident)
