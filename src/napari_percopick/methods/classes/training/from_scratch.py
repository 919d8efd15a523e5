"""Tell clicks that show another particle from clicks that add to the automatic picks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from napari_percopick.core.model import Model
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.binning import bin_image
from napari_percopick.imaging.filters import to_binned, values_at
from napari_percopick.imaging.profiles import LONGEST
from napari_percopick.imaging.sizes import SIGNS, size_nearby
from napari_percopick.imaging.whitening import whiten
from napari_percopick.methods.classes.matching.blobs import is_near
from napari_percopick.methods.classes.training.examples import FEWEST, Examples, nearest_within
from napari_percopick.methods.classes.training.template import (
    binned_whitened,
    fit_at,
    template_of,
    typical,
    typical_fit,
)
from napari_percopick.picking.plan import PIXELS_ACROSS

# How well another size must fit the clicks: in standard deviations, in standard errors, and against
# the present size. Missed particles fit that badly by definition, so one that the image bears out
# takes so many times more to overturn.
_TO_REPLACE, _TO_OVERTURN = (1.3, 3.5, 1.2), 1.5
_DENSER = 1.6
_AS_MANY, _SHARED = 0.8, 0.25  # shares of the untouched picks
_MOST_PIXELS = 1200**2
_OCTAVE = 2 ** (np.arange(-3, 1) / 4)  # the scales that are tried at one binning


def from_scratch(everything: Sequence[Examples], settings: Settings) -> Settings | None:
    """Give the settings to start again from, if the automatic picks are wrong or absent."""
    own = [each.only_vouched() for each in everything]
    count = sum(len(each.good) for each in own)
    untouched = sum(len(each.good) for each in everything) - count
    # Whoever deletes some picks and leaves many has found the many good.
    if count < FEWEST or (untouched >= FEWEST and any(len(each.bad) for each in own)):
        return None
    if resized := _resized(own, settings):
        return resized
    return settings if untouched < FEWEST or _picks_are_ice(everything, own, settings) else None


def _resized(own: Sequence[Examples], settings: Settings) -> Settings | None:
    """Find another diameter or polarity that fits the user's own picks far better."""
    most = max(own, key=lambda examples: len(examples.good))
    image, clicks, present = most.pipeline.image, most.good, most.pipeline.plan(settings).extent

    def differs(particles: str, diameter: float) -> bool:
        return particles != settings.particles or not is_near(diameter / present)

    whitened, binning = binned_whitened(most, settings)
    seen = size_nearby(whitened.levelled, whitened.width, binning, settings.particles)
    borne_out = seen and not differs(seen.particles, LONGEST * seen.length)
    clear, errors, better = np.multiply(_TO_REPLACE, _TO_OVERTURN if borne_out else 1)
    enough = max(clear, errors / np.sqrt(len(clicks)), better * typical_fit(own, settings).max())
    particles, diameter = settings.particles, present
    for binning in (2**n for n in range((min(image.shape) // (4 * PIXELS_ACROSS)).bit_length())):
        margin = 8 * PIXELS_ACROSS * binning
        corner = np.maximum(clicks.min(0) - margin, 0).astype(int)
        part = image[tuple(map(slice, corner, (clicks.max(0) + margin).astype(int)))]
        if not 0 < part.size <= _MOST_PIXELS * binning**2:
            continue
        binned = bin_image(part, binning, "bright")[0]
        whitened = whiten(binned, PIXELS_ACROSS, np.zeros(binned.shape, bool))
        fits = typical(fit_at(whitened, to_binned(clicks - corner, binning), _OCTAVE))
        for polarity, sign in SIGNS.items():
            if (fit := (sign * fits).max(0)).max() > enough:
                enough, particles = fit.max(), polarity
                diameter = LONGEST * _OCTAVE[fit.argmax()] * PIXELS_ACROSS * binning
    if not differs(particles, diameter):
        return None
    # Sizes that were set by hand were for the other particle.
    sizes: dict[str, Any] = dict.fromkeys(("binning", "phi0", "phi1", "min_cluster_size"))
    return replace(settings, diameter=f"{round(diameter)}px", particles=particles, **sizes)


def _picks_are_ice(
    everything: Sequence[Examples], own: Sequence[Examples], settings: Settings
) -> bool:
    """Say whether the untouched picks are dense things, among about as many like the user's own."""
    levels = []
    for each in everything:
        whitened, binning = binned_whitened(each, settings)
        levels += list(
            values_at(whitened.density(), to_binned(each.good, binning * whitened.regions.side))
        )
    densities, is_own = np.array(levels), np.concatenate([each.weights for each in everything]) == 1
    if np.median(densities[~is_own]) < _DENSER * np.median(densities[is_own]):
        return False
    trained = replace(settings, model=Model(template=template_of(own, settings)))
    count = shared = 0
    for each in everything:
        result = each.pipeline.run(trained, each.areas)
        same = nearest_within(each.good[each.weights < 1], result.picks.centres, result.plan.extent)
        count, shared = count + len(result.picks), shared + int(np.count_nonzero(same >= 0))
    untouched = np.count_nonzero(~is_own)
    return bool(count > _AS_MANY * untouched and shared < _SHARED * untouched)
