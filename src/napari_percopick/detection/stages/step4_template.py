"""Learn the particle's size and look from one micrograph, or from a sample of them."""

from collections.abc import Sequence

import numpy as np

from napari_percopick.detection import matching
from napari_percopick.detection.evidence import count_sure
from napari_percopick.detection.filters import (
    patches,
    standardise,
    to_binned,
    values_at,
)
from napari_percopick.detection.peaks import find_peaks, trough_depths
from napari_percopick.detection.seeds import best_seed, is_near, without_plain_junk
from napari_percopick.detection.stages.step3_flattening import Flat
from napari_percopick.detection.usable import standouts, unusable_area
from napari_percopick.model import Template
from napari_percopick.picks import Array

# A diameter is the longest width, so it may well exceed the width of the rotational average.
_LEAST_SCALE, _MOST_SCALE = 0.95, 1.5
_ROUNDS = 3
_MANY = 200  # particles, with which two rounds are enough
_OUTNUMBER = 2.5
_TYPICAL_MISFIT = 0.6  # a quantile


def plain_template(seed: Array = matching.PLAIN_PROFILE) -> Template:
    """Give a disc or ring of the user's diameter, with nothing learnt."""
    profile = seed.tolist()
    return Template(
        scale=1, apparent=1, profile=profile, misfit=1e9, density=0, height=0, crowding=0
    )


def seed_template(flat: Flat) -> Template:
    """Give the plain disc or ring, whichever fits better."""
    seed = best_seed([without_plain_junk(flat)])
    return plain_template(seed[0]) if seed else plain_template()


def scale_for(apparent: float) -> float:
    """Keep the user's diameter if it suits particles that look this wide, or else go near it."""
    return float(np.clip(1, _LEAST_SCALE * apparent, _MOST_SCALE * apparent))


def learn_template(flats: Sequence[Flat]) -> Template:
    """Learn what the images show most of.

    A few things that stand out are the particles, unless there are many more behind them.
    """
    flats = list(map(without_plain_junk, flats))
    masks, counts = zip(*map(standouts, flats), strict=True)
    if sum(counts):
        rest = [flat.without(mask) for flat, mask in zip(flats, masks, strict=True)]
        template, count = _learn(rest)
        if count > _OUTNUMBER * sum(counts) and is_near(template.apparent):
            return template
    return _learn(flats)[0]


def _learn(flats: Sequence[Flat]) -> tuple[Template, int]:
    """Average what the best seed finds, in rounds. Also counts those finds, if a seed did fit."""
    seed = best_seed(flats)
    profile, apparent = seed or (matching.PLAIN_PROFILE, 1.0)
    usable = [flat.without(unusable_area(flat, profile, apparent)) for flat in flats]
    scale, found_at = scale_for(apparent), apparent
    for done in range(_ROUNDS):
        centres = [_sure_peaks(flat, profile, found_at) for flat in usable]
        if not any(map(len, centres)):
            return plain_template(seed[0]) if seed else plain_template(), 0
        if done and sum(map(len, centres)) > _MANY:
            break
        profile, found_at = average_profile(usable, centres, scale), scale
    count = sum(map(len, centres)) if seed else 0
    return template_at(usable, centres, scale=scale, apparent=apparent), count


def _sure_peaks(flat: Flat, profile: Array, scale: float) -> Array:
    """Return the pixels of the matches that noise does not explain."""
    scores, width = flat.match(profile, scale) * flat.clear, scale * flat.width
    peaks = find_peaks(scores, width, floor=1)
    return peaks[: count_sure(scores[tuple(peaks.T)], trough_depths(scores, width))]


def average_profile(flats: Sequence[Flat], centres: Sequence[Array], scale: float) -> Array:
    """Average the particles over all rotations, giving dense ones no more weight than others."""
    sums = []
    for flat, peaks in zip(flats, centres, strict=True):
        width = scale * flat.width
        side = len(matching.distances(width))
        squares = patches(flat.image, peaks - side // 2, side)
        total = np.tensordot(1 / values_at(flat.contrast, peaks), squares, 1)
        sums.append(matching.profile_of(total, width))
    return np.asarray(np.sum(sums, axis=0) / sum(map(len, centres)))


def template_at(
    flats: Sequence[Flat], centres: Sequence[Array], *, scale: float, apparent: float
) -> Template:
    """Describe the particles at each micrograph's `centres`, which are whole pixels."""
    profile = average_profile(flats, centres, scale)
    if np.ptp(profile) < 1e-3:
        return plain_template()
    misfits, densities, heights = [], [], []
    for flat, peaks in zip(flats, centres, strict=True):
        width = scale * flat.width
        match = flat.correlate(matching.kernel_of(profile, width))
        variances, matches = values_at(flat.variance, peaks), values_at(match, peaks)
        misfits += list(matching.misfit(variances, matches, width))
        heights += list(values_at(standardise(match, flat.clear), peaks))
        densities += list(values_at(flat.density(scale), to_binned(peaks, flat.regions.side)))
    return Template(
        scale=scale,
        apparent=apparent,
        profile=profile.tolist(),
        misfit=max(float(np.quantile(misfits, _TYPICAL_MISFIT)), 1e-3),
        density=max(0.0, float(np.median(densities))),
        height=max(0.0, float(np.median(heights))),
        crowding=len(heights) / sum(flat.area for flat in flats),
    )
