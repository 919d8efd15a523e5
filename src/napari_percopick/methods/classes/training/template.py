"""The particle's template, from the places where it is known to be."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from napari_percopick.core.model import Template
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import Settings
from napari_percopick.imaging import profiles
from napari_percopick.imaging.contamination import DENSE
from napari_percopick.imaging.filters import to_binned, values_at
from napari_percopick.imaging.whitening import Whitened
from napari_percopick.methods.classes.matching.blobs import STEP
from napari_percopick.methods.classes.matching.peaks import climb
from napari_percopick.methods.classes.matching.prepared import prepare
from napari_percopick.methods.classes.matching.round_template import scale_for, template_at
from napari_percopick.methods.classes.training.examples import Examples

SCALES = STEP ** np.arange(-3, 2)  # of the diameter, at which particles may look right
_SLIP = 0.25  # in diameters: how far a click may be off the centre


def fit_at(whitened: Whitened, pixels: Array, scales: Array) -> Array:
    """Return how well each blob at each of `scales` fits at each of `pixels`, in that order."""
    scores = [
        [values_at(whitened.match(blob, scale), pixels) for scale in scales]
        for blob in profiles.BLOBS
    ]
    return np.asarray(scores)


def typical(fits: Array) -> Array:
    """Take the median over the places, so that one click on a crystal does not decide."""
    return np.asarray(np.median(fits, axis=-1))


def binned_whitened(examples: Examples, settings: Settings) -> tuple[Whitened, int]:
    """Give a micrograph's whitened image, and its binning."""
    prepared = prepare(examples.pipeline, settings, examples.areas)
    return prepared.whitened, prepared.binning


def typical_fit(everything: Sequence[Examples], settings: Settings) -> Array:
    """Return how well each blob at each of `SCALES` fits the particles."""
    fits = []
    for examples in everything:
        whitened, binning = binned_whitened(examples, settings)
        fits.append(fit_at(whitened, to_binned(examples.good, binning), SCALES))
    return typical(np.concatenate(fits, axis=2))


def template_of(everything: Sequence[Examples], settings: Settings) -> Template:
    """Average the particles, each moved to where it fits the average best."""
    pairs = [binned_whitened(examples, settings) for examples in everything]
    micrographs = [whitened for whitened, _ in pairs]
    points = [
        np.clip(np.rint(to_binned(examples.good, binning)), 0, np.subtract(whitened.image.shape, 1))
        for examples, (whitened, binning) in zip(everything, pairs, strict=True)
    ]
    pixels = [each.astype(int) for each in points]
    fit = typical_fit(everything, settings)
    blob, best = np.unravel_index(fit.argmax(), fit.shape)
    apparent = float(SCALES[best])
    profile, found_at, scale = profiles.BLOBS[blob], apparent, scale_for(apparent)
    for slip in _SLIP, _SLIP / 2:
        pixels = [
            climb(whitened.match(profile, found_at), each, max(1, round(slip * whitened.width)))
            for whitened, each in zip(micrographs, pixels, strict=True)
        ]
        template = template_at(micrographs, pixels, scale=scale, apparent=apparent)
        profile, found_at = np.array(template.profile), scale
    # No example may count as ice, however dense it is.
    densities = [
        values_at(whitened.density(scale), to_binned(each, whitened.regions.side))
        for whitened, each in zip(micrographs, pixels, strict=True)
    ]
    densest = float(np.concatenate(densities).max())
    return replace(template, density=max(template.density, densest / DENSE))
