"""Make the image that is scanned: how much each place looks like the particle."""

from dataclasses import dataclass

import numpy as np

from napari_percopick.detection import matching
from napari_percopick.detection.filters import (
    block_mean,
    blur,
    broad_mean,
    interpolate,
    radii,
    standardise,
)
from napari_percopick.detection.stages.step3_flattening import Flat
from napari_percopick.model import Template
from napari_percopick.picks import Array

_BLOB_SIGMAS = (0.25, 0.4)
_BLOB_WEIGHT, _TEXTURE_WEIGHT = 1.4, 0.8
_FAINT = 3.7  # the match, in standard deviations, of particles that get those weights in full
_OUT_OF_ROUND = 1.0  # the variance that a particle may leave unexplained, for each part explained


@dataclass(frozen=True, eq=False)
class Likeness:
    """Maps of the flattened image's size, in standard deviations.

    Attributes
    ----------
    match
        The correlation with the template, lowered where much else is going on.
    scores
        `match`, with the evidence that a round template misses.
    """

    match: Array
    scores: Array


def measure_likeness(flat: Flat, template: Template, *, helped: bool = True) -> Likeness:
    """Compare every place with `template`. Unless `helped`, the scores are the match alone."""
    width = template.scale * flat.width
    match = flat.correlate(matching.kernel_of(np.array(template.profile), width))
    # An edge, a rod or a blob beside the centre also correlates, but it leaves much unexplained.
    misfit = matching.misfit(flat.variance, match, width, 1 + _OUT_OF_ROUND)
    trust = 1 / np.maximum(1, misfit / template.misfit)
    match = standardise(match * trust, flat.clear)
    if not helped:
        return Likeness(match=match, scores=match)
    help_ = _BLOB_WEIGHT * _blob(flat, width) + _TEXTURE_WEIGHT * _texture(flat, width)
    # Debris is dense and rough too, so clear particles are better off with the match alone.
    need = (_FAINT / max(template.height, _FAINT)) ** 2
    return Likeness(match=match, scores=match + need * help_ * trust)


def _blob(flat: Flat, width: float) -> Array:
    """A soft blob still fits elongated and oddly turned particles, which the template does not."""
    distance = radii(int(1.1 * width))
    narrow, wide = (np.exp(-0.5 * (distance / (sigma * width)) ** 2) for sigma in _BLOB_SIGMAS)
    blob = flat.correlate(narrow / narrow.sum() - wide / wide.sum())
    return standardise(blob, flat.clear)


def _texture(flat: Flat, width: float) -> Array:
    """Measure the fine detail that protein has, and that noise and smooth patches of ice lack."""
    side = min(max(1, round(width / 7)), *flat.image.shape)
    energy = block_mean((flat.image - blur(flat.image, width / 12)) ** 2, side, np.float32)
    energy = blur(energy, 0.2 * width / side)
    energy = np.log(np.maximum(energy, 0.01 * energy.mean() + 1e-12))
    clear = flat.clear[::side, ::side][: len(energy), : energy.shape[1]]
    excess = standardise(energy - broad_mean(energy, 2 * width / side, clear), clear)
    return interpolate(excess, side, flat.image.shape)
