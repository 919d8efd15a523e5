"""The rule scans the levelled micrograph, and each kept cluster is parted into objects."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from napari_percopick.core.edits import Edits
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import Settings, diameter_in_pixels
from napari_percopick.imaging.contamination import contamination_mask
from napari_percopick.methods.threshold import edges, levelling, parting, scans
from napari_percopick.methods.threshold.advice import ThresholdAdviser
from napari_percopick.methods.threshold.regions import disc_area
from napari_percopick.percolation.detection import Detection
from napari_percopick.picking.method import Method, Words
from napari_percopick.picking.outlined import OutlinedResult
from napari_percopick.picking.plan import PIXELS_ACROSS, Plan, Sizes
from napari_percopick.picking.result import JUST_SHORT, Result
from napari_percopick.picking.stages import Stages

SMALLEST = 0.05  # the suggested minimum cluster size, as a share of a typical object's area
SPECKS = 7.0  # how fast that grows with the smoothing, which turns noise into blobs
SCORE_CUT = 0.48
_LARGEST_SIDE = 600  # binned pixels: a larger image is binned further, so that sliders keep up


class Threshold(Method):
    """Outlines objects of unknown shape, from a rough diameter and the polarity."""

    words = Words("Threshold", "For objects of any size and shape.")
    settings = "reject_junk", "score_cut"
    layers: ClassVar = {
        "working": Words(
            "Levelled image",
            "Show the micrograph less its background, smoothed. θ is applied to this image.",
        ),
    }
    theta_help = "Higher: fewer objects, as the faint ones go. Lower: more, until they merge."
    one_size = False
    adviser = ThresholdAdviser
    pixels_across = 32

    def suggest(self, width: float, scale: float) -> Sizes:
        windows = scans.BACKGROUND_WINDOW * width, scans.PARTICLE_WINDOW * width
        return Sizes(*windows, SMALLEST * disc_area(scale * width))

    def plan(
        self, settings: Settings, shape: tuple[int, ...], pixel_size: float | None, scale: float = 1
    ) -> Plan:
        if settings.diameter and not settings.binning:
            diameter = diameter_in_pixels(settings.diameter, settings.pixel_size or pixel_size)
            for_speed = min(math.sqrt(math.prod(shape)) / _LARGEST_SIDE, diameter / PIXELS_ACROSS)
            if 1 < round(for_speed) <= 256 and for_speed > diameter / self.pixels_across:
                settings = replace(settings, binning=round(for_speed))
        return super().plan(settings, shape, pixel_size, scale)

    def run(self, stages: Stages, settings: Settings, edits: Edits) -> Result:
        plan = self.plan(settings, stages.shape, stages.pixel_size)
        binned, width = stages.binned(plan, settings.particles)[0], plan.width
        found = stages.step(contamination_mask, binned, width) if settings.reject_junk else None
        junk = stages.step(_junk, found, stages.included(plan, edits))
        levelled = stages.step(levelling.level, binned, junk, width)
        scale = math.hypot(1, SPECKS * levelled.sigma / width)
        plan = self.plan(settings, stages.shape, stages.pixel_size, scale)
        avoid = stages.step(np.logical_or, junk, stages.excluded(plan, edits))
        windows = stages.step(scans.TypicalScans, levelled.image, avoid, width)
        detection = stages.rule(windows, plan, settings.lattice, settings.threshold)

        is_evident = levelled.is_plain or stages.step(
            levelling.stands_out, binned, junk, width, settings.alpha
        )
        outlines, scores, clusters = [], [], []
        if len(detection.sizes) and (is_evident or settings.threshold is not None):
            objects = stages.step(_objects, detection, levelled, plan)
            cut = SCORE_CUT if settings.score_cut is None else settings.score_cut
            for number in np.flatnonzero(objects.scores > JUST_SHORT * cut).tolist():
                if outline := objects.outline(number, plan.binning, stages.shape):
                    outlines.append(outline)
                    scores.append(objects.scores[number])
                    clusters.append(objects.clusters[number])
        return _ThresholdResult.of(
            outlines,
            scores=scores,
            clusters=clusters,
            relief=levelled.relief,
            edits=edits,
            plan=plan,
            shape=stages.shape,
            settings=settings,
            working=levelled.image,
            detection=detection,
            junk=junk,
            automatic_cut=SCORE_CUT,
            particles_evident=is_evident or settings.threshold is not None,
        )


METHOD = Threshold()


def _junk(contamination: Array | None, included: Array) -> Array:
    return np.zeros_like(included) if contamination is None else contamination & ~included


def _objects(detection: Detection, levelled: levelling.Levelled, plan: Plan) -> edges.Objects:
    width, least = plan.width, plan.min_cluster_size
    contrast = abs(detection.foreground - detection.background) or 1.0
    heights = (levelled.image - np.float32(detection.background)) / np.float32(contrast)
    kept = detection.labels > 0
    hollows = parting.hollows(kept, heights, width, least)
    parts = parting.part(kept | hollows, heights, width, levelled.sigma, least)
    return edges.with_edges(parts, hollows, detection.labels, heights, width, plan.scale, least)


@dataclass(frozen=True, eq=False, kw_only=True)
class _ThresholdResult(OutlinedResult):
    @property
    def score_cut(self) -> float:
        return self.automatic_cut if self.settings.score_cut is None else self.settings.score_cut
