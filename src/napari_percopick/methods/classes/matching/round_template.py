"""Learn the particle's size and look from one micrograph, or from a sample of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from napari_percopick.core.model import Template
from napari_percopick.core.picks import Array
from napari_percopick.imaging import profiles
from napari_percopick.imaging.contamination import standouts
from napari_percopick.imaging.evidence import CLEAR
from napari_percopick.imaging.filters import (
    patches,
    standardise,
    to_binned,
    values_at,
)
from napari_percopick.imaging.whitening import Whitened
from napari_percopick.methods.classes.matching.blobs import (
    best_blob,
    is_near,
    without_contamination,
)
from napari_percopick.methods.classes.matching.peaks import find_peaks, significant_peaks

# A diameter is the longest width, so it may well exceed the width of the rotational average.
_LEAST_SCALE, _MOST_SCALE = 0.95, 1.5
_ROUNDS = 3
_MANY = 200  # particles, with which little more is to be learnt
_OUTNUMBER = 2.5
_SPECIMEN, _FAR_CLEARER = 25, 5  # things in a micrograph, and a ratio of scores
_TYPICAL_MISFIT = 0.6  # a quantile


def plain_template(blob: Array = profiles.PLAIN_PROFILE) -> Template:
    """Give a disc or ring of the user's diameter, with nothing learnt."""
    profile = blob.tolist()
    return Template(scale=1, apparent=1, profile=profile, misfit=1e9, density=0, height=0)


def blob_template(whitened: Whitened) -> Template:
    """Give the plain disc or ring, whichever fits better."""
    blob = best_blob([without_contamination(whitened)])
    plain = plain_template(blob[0]) if blob else plain_template()
    scores = whitened.match(np.array(plain.profile), 1) * whitened.interior
    heights = values_at(scores, significant_peaks(scores, whitened.width))
    return replace(plain, height=float(np.median(heights))) if len(heights) else plain


def scale_for(apparent: float) -> float:
    """Keep the user's diameter if it suits particles that look this wide, or else go near it."""
    return float(np.clip(1, _LEAST_SCALE * apparent, _MOST_SCALE * apparent))


def learn_template(micrographs: Sequence[Whitened]) -> Template:
    """Learn what the images show most of, from half of them if those show plenty."""
    if len(micrographs) > 3:
        template, count = _learn_commonest(micrographs[::2])
        if count > _MANY:
            return template
    return _learn_commonest(micrographs)[0]


def _learn_commonest(micrographs: Sequence[Whitened]) -> tuple[Template, int]:
    """A few things that stand out are the particles, unless there are many more behind them."""
    micrographs = list(map(without_contamination, micrographs))
    masks, counts = zip(*map(standouts, micrographs), strict=True)
    if sum(counts):
        rest = [whitened.without(mask) for whitened, mask in zip(micrographs, masks, strict=True)]
        template, count = _learn(rest)
        if count > _OUTNUMBER * sum(counts) and is_near(template.apparent):
            if sum(counts) < _SPECIMEN * len(counts):
                return template, count
            # Ice is never so plentiful and so much clearer: the rest is then the support's grain.
            disc = profiles.kernel_of(profiles.PLAIN_PROFILE, micrographs[0].width)
            centres = [
                find_peaks(each.correlate(disc) * mask, each.width)[:number]
                for each, mask, number in zip(micrographs, masks, counts, strict=True)
            ]
            clear = template_at(micrographs, centres, scale=1, apparent=1)
            is_grain = clear.height > _FAR_CLEARER * template.height
            return (clear, sum(counts)) if is_grain else (template, count)
    return _learn(micrographs)


def _learn(micrographs: Sequence[Whitened]) -> tuple[Template, int]:
    """Average what the best blob finds, in rounds. Also counts those finds, if a blob did fit."""
    blob = best_blob(micrographs)
    profile, apparent = blob or (profiles.PLAIN_PROFILE, 1.0)
    scale, found_at = scale_for(apparent), apparent
    for done in range(_ROUNDS):
        centres = [_significant(whitened, profile, found_at) for whitened in micrographs]
        if not any(map(len, centres)):
            return plain_template(blob[0]) if blob else plain_template(), 0
        if done and sum(map(len, centres)) > _MANY:
            break
        profile, found_at = average_profile(micrographs, centres, scale), scale
    count = sum(map(len, centres)) if blob else 0
    return template_at(micrographs, centres, scale=scale, apparent=apparent), count


def _significant(whitened: Whitened, profile: Array, scale: float) -> Array:
    """Return the pixels of the matches that noise does not explain."""
    scores = whitened.match(profile, scale) * whitened.interior
    return significant_peaks(scores, scale * whitened.width)


def average_profile(
    micrographs: Sequence[Whitened], centres: Sequence[Array], scale: float
) -> Array:
    """Average the particles over all rotations, giving dense ones no more weight than others."""
    sums = []
    for whitened, peaks in zip(micrographs, centres, strict=True):
        width = scale * whitened.width
        side = len(profiles.distances(width))
        squares = patches(whitened.image, peaks - side // 2, side)
        total = np.tensordot(1 / values_at(whitened.contrast, peaks), squares, 1)
        sums.append(profiles.profile_of(total, width))
    return np.asarray(np.sum(sums, axis=0) / sum(map(len, centres)))


def template_at(
    micrographs: Sequence[Whitened], centres: Sequence[Array], *, scale: float, apparent: float
) -> Template:
    """Describe the particles at each micrograph's `centres`, which are whole pixels."""
    profile = average_profile(micrographs, centres, scale)
    if np.ptp(profile) < 1e-3:
        return plain_template()
    misfits, densities, heights = [], [], []
    for whitened, peaks in zip(micrographs, centres, strict=True):
        width = scale * whitened.width
        match = whitened.correlate(profiles.kernel_of(profile, width))
        variances, matches = values_at(whitened.variance, peaks), values_at(match, peaks)
        misfits += list(profiles.misfit(variances, matches, width))
        heights += list(values_at(standardise(match, whitened.interior), peaks))
        densities += list(
            values_at(whitened.density(scale), to_binned(peaks, whitened.regions.side))
        )
    return Template(
        scale=scale,
        apparent=apparent,
        profile=profile.tolist(),
        misfit=max(float(np.quantile(misfits, _TYPICAL_MISFIT)), 1e-3),
        density=max(0.0, float(np.median(densities))),
        height=max(0.0, float(np.median(heights))),
        leads=bool(np.median(heights) < CLEAR),  # classes of clear particles owe little to luck
    )
