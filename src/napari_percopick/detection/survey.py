"""What an image says of its particles whatever the threshold, so that tuning need not repeat it."""

from dataclasses import dataclass

import numpy as np

from napari_percopick.detection.cut import place_cut
from napari_percopick.detection.evidence import Evidence, weigh
from napari_percopick.detection.filters import values_at
from napari_percopick.detection.junk import find_dense_picks, find_dense_spots, find_standouts
from napari_percopick.detection.peaks import Peaks, find_peaks, separate
from napari_percopick.detection.plan import Plan
from napari_percopick.detection.prepare import Prepared, set_aside
from napari_percopick.detection.score import score_maps
from napari_percopick.picks import Array

_CROWDED = 0.1  # picks per squared diameter
_CERTAIN = 4.5  # a score that noise seldom reaches


@dataclass(frozen=True, eq=False)
class Survey:
    """The scored `peaks` (None if that stage is off), and the automatic score `cut`.

    `working`, `junk` and `avoid` replace those of `Prepared`, now that more ice is known.
    """

    working: Array
    junk: Array
    avoid: Array
    peaks: Peaks | None
    cut: float
    evident: bool


@dataclass(frozen=True, eq=False)
class _Look:
    """One scoring of the image. `passed` are the clear centres that reach the `cut`.

    `certain` counts those that noise cannot explain, together or each alone.
    """

    peaks: Peaks
    cut: float
    passed: Array
    evidence: Evidence
    certain: int


def survey(prepared: Prepared, plan: Plan, alpha: float) -> Survey:
    """Score the image, and test at level `alpha` whether it holds particles at all."""
    width = plan.width
    look = _look(prepared, width, alpha)
    crowded = len(look.passed) * width**2 > _CROWDED * prepared.clear.sum()
    if "reject_junk" in plan.stages and not (crowded and look.evidence >= Evidence.MANY):
        ice = _outshining_ice(prepared, plan, alpha)
        if ice.any():
            prepared = set_aside(prepared, ice, plan)
            look = _look(prepared, width, alpha)
    junk, avoid = prepared.junk, prepared.avoid
    if "reject_junk" in plan.stages:
        junk = junk | find_dense_picks(prepared.unclipped, look.passed, width)
    if "robust_scan" in plan.stages:
        avoid = avoid | find_dense_spots(prepared.working, look.passed, width)
    peaks = look.peaks if "refine" in plan.stages else None
    return Survey(prepared.working, junk, avoid, peaks, look.cut, look.evidence > Evidence.NONE)


def _look(prepared: Prepared, width: float, alpha: float) -> _Look:
    clear = prepared.clear
    maps = score_maps(prepared.sharp, width, clear)
    evidence = weigh(maps.likeness, width, clear, alpha)
    peaks = separate(maps.scores, width, centre_on=maps.likeness)
    mirrored = -values_at(maps.scores, find_peaks(-maps.scores * clear, width))
    on_clear = values_at(clear, peaks.centres)
    scores = peaks.scores[on_clear]
    cut = place_cut(scores, mirrored, many=evidence >= Evidence.MANY)
    least = cut if evidence == Evidence.SURELY_MANY else max(cut, _CERTAIN)
    passed = peaks.centres[on_clear][scores >= cut]
    return _Look(peaks, cut, passed, evidence, int(np.count_nonzero(scores >= least)))


def _outshining_ice(prepared: Prepared, plan: Plan, alpha: float) -> Array:
    """A few dense things are ice, and not sparse particles, if the rest holds more particles."""
    standouts, count = find_standouts(prepared.sharp, plan.width, prepared.clear)
    if count:
        rest = set_aside(prepared, standouts, plan)
        look = _look(rest, plan.width, alpha)
        if look.certain > count:
            return find_dense_spots(rest.working, look.passed, plan.width)
    return np.zeros_like(standouts)
