"""The particle's template, from the places where it is known to be."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from napari_percopick.detection import matching
from napari_percopick.detection.filters import to_binned, values_at
from napari_percopick.detection.peaks import centre_on
from napari_percopick.detection.stages.step3_flattening import Flat
from napari_percopick.detection.stages.step4_template import scale_for, template_at
from napari_percopick.detection.stages.step6_junk import LEAST_RATIO
from napari_percopick.learning.examples import Examples
from napari_percopick.model import Template
from napari_percopick.picks import Array
from napari_percopick.settings import Settings

SCALES = 2 ** (np.arange(-3, 2) / 4)  # of the diameter, at which particles may look right
_CLIP = 6.0  # standard deviations: one click on a crystal must not decide
_CROWDED = 0.2  # particles in a square of one diameter
_DENSEST = 0.98  # a quantile
_SLIPS = (0.25, 0.1)  # in diameters: how far a click may be off the centre, in each round


def fit_at(flat: Flat, pixels: Array, scales: Array) -> Array:
    """Return how well each seed at each of `scales` fits at each of `pixels`, in that order."""
    scores = [
        [values_at(flat.match(seed, scale), pixels) for scale in scales] for seed in matching.SEEDS
    ]
    return np.clip(scores, -_CLIP, _CLIP)


def binned_flat(examples: Examples, settings: Settings) -> tuple[Flat, int]:
    """Give a micrograph's flattened image, and its binning."""
    pipeline = examples.pipeline
    return pipeline.flat(settings, examples.areas), pipeline.plan(settings).binning


def mean_fit(everything: Sequence[Examples], settings: Settings) -> Array:
    """Return how well each seed at each of `SCALES` fits the particles."""
    fits = []
    for examples in everything:
        flat, binning = binned_flat(examples, settings)
        fits.append(fit_at(flat, to_binned(examples.good, binning), SCALES))
    return np.asarray(np.concatenate(fits, axis=2).mean(2))


def template_of(everything: Sequence[Examples], settings: Settings) -> Template:
    """Average the particles, each moved to where it fits the average best."""
    pairs = [binned_flat(examples, settings) for examples in everything]
    flats = [flat for flat, _ in pairs]
    points = [
        np.clip(np.rint(to_binned(examples.good, binning)), 0, np.subtract(flat.image.shape, 1))
        for examples, (flat, binning) in zip(everything, pairs, strict=True)
    ]
    pixels = [each.astype(int) for each in points]
    fit = mean_fit(everything, settings)
    seed, best = np.unravel_index(fit.argmax(), fit.shape)
    apparent = float(SCALES[best])
    profile, found_at, scale = matching.SEEDS[seed], apparent, scale_for(apparent)
    for slip in _SLIPS:
        pixels = [
            np.rint(
                centre_on(
                    flat.match(profile, found_at),
                    each,
                    max(1, round(slip * flat.width)),
                )
            ).astype(int)
            for flat, each in zip(flats, pixels, strict=True)
        ]
        template = template_at(flats, pixels, scale=scale, apparent=apparent)
        profile, found_at = np.array(template.profile), scale
    # No example may count as ice, however dense it is.
    densities = [
        values_at(flat.density(scale), to_binned(each, flat.regions.side))
        for flat, each in zip(flats, pixels, strict=True)
    ]
    densest = float(np.quantile(np.concatenate(densities), _DENSEST))
    # Examples that say nothing of other places are only a few of the particles.
    complete = any(examples.rest for examples in everything)
    return replace(
        template,
        density=max(template.density, densest / LEAST_RATIO),
        crowding=template.crowding if complete else _CROWDED,
    )
