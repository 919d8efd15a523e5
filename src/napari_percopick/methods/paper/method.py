"""The rule scans the binned micrograph, and each kept cluster is one particle."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import skimage

from napari_percopick.core.edits import Edits
from napari_percopick.core.picks import MANUAL_SCORE, Array, Picks
from napari_percopick.core.settings import PAPER_SIZES, Settings
from napari_percopick.imaging.filters import to_binned, to_unbinned
from napari_percopick.imaging.whitening import without_background
from napari_percopick.measuring.outline import on_rim
from napari_percopick.methods.paper.advice import PaperAdviser
from napari_percopick.percolation.detection import Detection
from napari_percopick.percolation.scan import Scans
from napari_percopick.picking.method import Method, Words
from napari_percopick.picking.plan import Sizes
from napari_percopick.picking.result import Result
from napari_percopick.picking.stages import Stages

_CORE = 0.05  # the minimum cluster size, as a share of a particle's disc
_OWN_RADIUS = 0.3  # of the label of a user's pick, in diameters


class Paper(Method):
    """The published algorithm, after binning and the inversion of dark particles."""

    words = Words("Published", "For the paper's rule alone.")
    settings = "score_cut", "subtract_background"
    idle: ClassVar = {"alpha": "In the published method, it changes the advice and no pick."}
    layers: ClassVar = {
        "working": Words("Binned image", "Show the binned micrograph. θ is applied to this image."),
        "contamination": Words("Contamination", "The published method has no contamination mask."),
    }
    theta_help = (
        "Nearer to the particle level: fewer picks. Nearer to the background level: more picks, "
        "until they merge. The bars count the pixels, by the micrograph's own grey values."
    )
    in_grey_values, needs_diameter = True, False
    preset: ClassVar[dict[str, Any]] = {"lattice": "triangular", **PAPER_SIZES}
    adviser = PaperAdviser
    most_diameters = math.inf

    def suggest(self, width: float, scale: float) -> Sizes:
        return Sizes(1.5 * width, width / 3, _CORE * math.pi * width**2 / 4)

    def run(self, stages: Stages, settings: Settings, edits: Edits) -> Result:
        plan = self.plan(settings, stages.shape, stages.pixel_size)
        image = stages.binned(plan, settings.particles)[0]
        if settings.subtract_background:
            image = stages.step(without_background, image, plan.width)
        scans = stages.step(Scans, image, stages.excluded(plan, edits))
        detection = stages.rule(scans, plan, settings.lattice, settings.threshold)
        own = Picks.at(stages.own_picks(edits), scores=MANUAL_SCORE, manual=True)
        return _PaperResult(
            settings=settings,
            plan=plan,
            shape=stages.shape,
            working=image,
            detection=detection,
            junk=np.zeros(image.shape, bool),
            _places=own + _centroids(detection, plan.binning),
            _edits=edits,
        )


METHOD = Paper()


def _centroids(detection: Detection, binning: int) -> Picks:
    """As published: each kept cluster is a particle at its centroid. Its score is its size."""
    order = np.argsort(-detection.sizes, kind="stable")
    sizes, centres = detection.sizes[order], to_unbinned(detection.centroids[order], binning)
    areas, cut = sizes * binning**2, on_rim(detection.labels, len(sizes))[order]
    return Picks.at(centres, scores=sizes, areas=areas, clusters=order + 1, on_edge=cut)


@dataclass(frozen=True, eq=False, kw_only=True)
class _PaperResult(Result):
    @cached_property
    def _binned_labels(self) -> Array:
        picks, plan = self.picks, self.plan
        numbers = np.zeros(len(self.detection.sizes) + 1, np.int32)
        numbers[picks.clusters] = np.arange(1, len(picks) + 1)
        numbers[0] = 0
        labels = numbers[self.detection.labels]
        # The user's picks come first, and have no cluster.
        for number, centre in enumerate(to_binned(picks.centres[picks.manual], plan.binning), 1):
            radius = max(_OWN_RADIUS * plan.width, 1) + 1e-6
            labels[skimage.draw.disk(np.rint(centre), radius, shape=labels.shape)] = number
        return np.asarray(labels)
