"""The rule scans the levelled micrograph, and each kept cluster is parted into objects."""

import math
from typing import ClassVar

import numpy as np

from napari_percopick.core.edits import Edits
from napari_percopick.core.settings import Settings
from napari_percopick.measuring.outline import outlines_in
from napari_percopick.methods.threshold.levelling import level
from napari_percopick.methods.threshold.parting import part
from napari_percopick.methods.threshold.scans import TypicalScans
from napari_percopick.picking.method import Method, Words
from napari_percopick.picking.outlined import OutlinedResult
from napari_percopick.picking.plan import Sizes
from napari_percopick.picking.result import Result
from napari_percopick.picking.stages import Stages


class Threshold(Method):
    """Outlines objects of unknown shape, from a rough diameter and the polarity."""

    words = Words("Threshold", "For objects of any size and shape.")
    settings = ("reject_junk",)
    layers: ClassVar = {
        "working": Words(
            "Levelled image",
            "Show the micrograph less its background, smoothed. θ is applied to this image.",
        ),
    }
    theta_help = "Higher: fewer objects, as the faint ones go. Lower: more, until they merge."
    one_size = False
    pixels_across = 32

    def suggest(self, width: float, scale: float) -> Sizes:
        return Sizes(0.12 * width, 0.3 * width, 0.05 * math.pi * width**2 / 4)

    def run(self, stages: Stages, settings: Settings, edits: Edits) -> Result:
        plan = self.plan(settings, stages.shape, stages.pixel_size)
        levelled = stages.step(level, stages.binned(plan, settings.particles)[0], plan.width)
        scans = stages.step(TypicalScans, levelled.image, stages.excluded(plan, edits))
        detection = stages.rule(scans, plan, settings.lattice, settings.threshold)
        objects = stages.step(part, detection.labels)
        numbers = np.unique(objects[objects > 0])
        scores, clusters = np.zeros((2, objects.max() + 1))
        np.maximum.at(scores, objects, levelled.image)
        np.maximum.at(clusters, objects, detection.labels)
        return OutlinedResult.of(
            outlines_in(objects, plan.binning),
            scores=scores[numbers],
            clusters=clusters[numbers].astype(int),
            relief=levelled.relief,
            edits=edits,
            plan=plan,
            shape=stages.shape,
            settings=settings,
            working=levelled.image,
            detection=detection,
            junk=np.zeros(objects.shape, bool),
        )


METHOD = Threshold()
