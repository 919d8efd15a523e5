"""What an image says of its particles whatever the threshold, so that tuning need not repeat it."""

from dataclasses import dataclass

import numpy as np

from napari_percopick.detection.cut import place_cut
from napari_percopick.detection.evidence import holds_many_particles, holds_particles
from napari_percopick.detection.filters import values_at
from napari_percopick.detection.junk import find_dense_picks, find_dense_spots
from napari_percopick.detection.plan import Plan
from napari_percopick.detection.prepare import Prepared
from napari_percopick.detection.score import score_maps
from napari_percopick.detection.separate import SPACING, Peaks, find_peaks, paint_discs, separate
from napari_percopick.picks import Array

_FEW = 0.1  # picks per squared diameter; their shadows then leave some of the field clear
_SHADOW = 1.5  # how far, in diameters, a dense blob disturbs the scores
_OUTNUMBERED = 2.0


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


@dataclass(frozen=True, eq=False)
class _Look:
    """One scoring of the image. `passed` are the clear centres that reach the `cut`."""

    likeness: Array
    peaks: Peaks
    cut: float
    passed: Array


def survey(prepared: Prepared, plan: Plan, alpha: float) -> Survey:
    """Score the image, and test at level `alpha` whether it holds particles at all."""
    junk, avoid, width = prepared.junk, prepared.avoid, plan.width
    look = first = _look(prepared.sharp, width, prepared.clear)
    evident = holds_particles(first.likeness, width, prepared.clear, alpha)
    if evident and "reject_junk" in plan.stages:
        look = _look_past(first.passed, prepared, width, alpha) or first
        junk = junk | find_dense_picks(prepared.unclipped, look.passed, width)
    spots = find_dense_spots(prepared.working, look.passed, width)
    if look is not first:
        junk = junk | spots
    if "robust_scan" in plan.stages:
        avoid = avoid | spots
    return Survey(look.peaks if "refine" in plan.stages else None, junk, avoid, look.cut, evident)


def _look(image: Array, width: float, clear: Array) -> _Look:
    maps = score_maps(image, width, clear)
    peaks = separate(maps.scores, width, centre_on=maps.likeness)
    on_clear = values_at(clear, peaks.centres)
    mirrored = -values_at(maps.scores, find_peaks(-maps.scores * clear, width))
    cut = place_cut(peaks.scores[on_clear], mirrored)
    return _Look(maps.likeness, peaks, cut, peaks.centres[on_clear & (peaks.scores >= cut)])


def _look_past(centres: Array, prepared: Prepared, width: float, alpha: float) -> _Look | None:
    """A few clear picks may be ice that outshines the particles: see if the rest holds far more."""
    if not 0 < len(centres) * width**2 < _FEW * prepared.clear.sum():
        return None
    rest = prepared.clear.copy()
    paint_discs(rest, centres, np.zeros(len(centres)), 2 * _SHADOW * width / SPACING)
    look = _look(prepared.sharp, width, rest)
    outnumbered = len(look.passed) > _OUTNUMBERED * len(centres)
    return look if outnumbered and holds_many_particles(look.likeness, width, rest, alpha) else None
