"""What an image says about its particles whatever the threshold, so that tuning need not repeat it."""

from dataclasses import dataclass

from napari_percopick.detection.cut import place_cut
from napari_percopick.detection.plan import Plan
from napari_percopick.detection.prepare import Prepared
from napari_percopick.detection.score import score_map
from napari_percopick.detection.separate import Peaks, separate
from napari_percopick.picks import Array


@dataclass(frozen=True, eq=False)
class Survey:
    peaks: Peaks | None
    junk: Array
    cut: float
    evident: bool


def survey(prepared: Prepared, plan: Plan, alpha: float) -> Survey:
    maps = score_map(prepared.sharp, plan.width, prepared.clear)
    peaks = separate(maps.scores, plan.width)
    return Survey(peaks if "refine" in plan.stages else None, prepared.junk, 2.0, True)
