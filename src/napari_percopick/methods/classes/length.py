"""Measure a particle's longest width, which classes show and single noisy images do not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from napari_percopick.core.edits import Edits
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.filters import weighted_quantile
from napari_percopick.imaging.pyramid import Pyramid, central
from napari_percopick.imaging.sizes import SAME_SIZE, Size
from napari_percopick.methods.classes.classify2d.model_of_sample import with_model
from napari_percopick.methods.classes.matching.bank import bank_of
from napari_percopick.methods.classes.matching.prepared import prepare
from napari_percopick.picking.plan import PIXELS_ACROSS
from napari_percopick.picking.stages import Stages

_FIELD, _CLASSES = 20, 6  # a trial's side in diameters, and its classes
_ROOMS = SAME_SIZE * 1.65 ** np.arange(3)  # the diameters to try, against the rough length
_CUT = 0.95  # of the room: most classes of such a length were cut short by it
_MORE = 1.2  # a ratio of lengths or scores that is beyond chance


class _Trial(NamedTuple):
    length: float
    score: float
    is_cut: bool


def longest_width(sample: Sequence[Pyramid], size: Size) -> tuple[float, bool]:
    """Give the length of the classes of things of `size`, and whether it can be trusted.

    With more room, longer classes are the whole particle if they match better, or if the shorter
    ones were cut. Otherwise they are pairs of neighbours.
    """
    best, is_sure = None, True
    for room in _ROOMS * size.length:
        if not (trial := _trial(sample, room, size.particles)):
            break
        if best and trial.length > _MORE * best.length:
            if trial.score > best.score * (0.5 if best.is_cut else _MORE):
                best = trial
            is_sure &= best is not trial and trial.score < best.score
        best = best or trial
        if room > SAME_SIZE * best.length:
            break
    if not best:
        return size.length, False
    # A circle may have fitted only one limb of something that is so much longer.
    return best.length, is_sure and size.width / _MORE < best.length < 2 * size.width


def _trial(sample: Sequence[Pyramid], room: float, particles: str) -> _Trial | None:
    """Make a few classes of particles that are at most about `room` px long."""
    room, prepared = min(room, *(min(each.shape) / 2 for each in sample)), []
    for image, binning in (each.showing(room, PIXELS_ACROSS) for each in sample):
        diameter = room / binning
        settings = Settings(diameter=f"{diameter:.2f}px", particles=particles, classes=_CLASSES)
        part = Stages(central(image, round(_FIELD * diameter)))
        prepared.append(prepare(part, settings, Edits()))
    if not (model := with_model(settings, prepared).model) or not model.classes:
        return None
    width = prepared[0].whitened.width
    bank = bank_of(model.template, model.classes, width)
    usual = weighted_quantile(bank.lengths, bank.counts, 0.5)
    # A few classes may show two neighbours, so only most of the particles can prove a length.
    length = min(bank.size(())[0], SAME_SIZE * usual) * room / width
    length -= max(0, room - length) / width  # an outline is a pixel too long, and these are coarse
    return _Trial(length, float(np.average(bank.scores, weights=bank.counts)), usual > _CUT * width)
