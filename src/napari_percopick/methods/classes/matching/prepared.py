"""The first steps, which picking and classification share: whiten, mask, and correlate."""

from dataclasses import dataclass, replace

import numpy as np

from napari_percopick.core.edits import Edits
from napari_percopick.core.model import Template
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.contamination import contamination
from napari_percopick.imaging.filters import block_mean
from napari_percopick.imaging.whitening import Whitened, whiten
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.picking.method import method_of
from napari_percopick.picking.stages import Stages


@dataclass(frozen=True, eq=False)
class Prepared:
    """A micrograph's own `image`, its `whitened` one, and the areas that the user `included`."""

    image: Array
    pixel_size: float | None
    binning: int
    whitened: Whitened
    included: Array
    image_binning: int = 1

    def lighter(self, side: int) -> "Prepared":
        """Bin `image` by `side`, so that the micrograph can go."""
        with np.errstate(invalid="ignore", over="ignore"):
            return replace(self, image=block_mean(self.image, side, np.float32), image_binning=side)


def prepare(stages: Stages, settings: Settings, edits: Edits) -> Prepared:
    """Run the steps that need no template."""
    plan = method_of(settings).plan(settings, stages.shape, stages.pixel_size)
    binned, excluded = stages.binned(plan, settings.particles)[0], stages.excluded(plan, edits)
    whitened = stages.step(whiten, binned, plan.width, excluded, settings.flatten)
    facts = stages.image, settings.pixel_size or stages.pixel_size, plan.binning
    return stages.step(Prepared, *facts, whitened, stages.included(plan, edits))


def correlate(prepared: Prepared, template: Template, masks: bool, helped: bool) -> Correlation:
    """Mask the contamination, and match the round template."""
    mask = np.zeros_like(prepared.included)
    if masks:
        mask = contamination(prepared.whitened, template) & ~prepared.included
    return Correlation(prepared.whitened, template, mask, helped=helped)
