"""Find the disc or ring, and its size, that makes the most lopsided map.

Noise gives as many minima as maxima at every size. Particles give extremes at their own size, which
are bright or dark as they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging import profiles
from napari_percopick.imaging.contamination import unusable_area
from napari_percopick.imaging.evidence import skewness
from napari_percopick.imaging.whitening import Whitened

OTHER_SIZE = 1.5  # the ratio from which two widths are not of one particle
STEP = 2**0.25  # between the sizes that are tried
_SCALES, _THIN = STEP ** np.arange(-5, 5), STEP ** np.arange(-10, -3)
_SIGNIFICANT = 2.0  # a skewness times the field's side in diameters; noise has a spread near 0.6
_FAR = 0.2  # the further skewness that it takes to doubt the user's diameter


@dataclass(frozen=True, kw_only=True, eq=False)
class Fits:
    """How much images look like each blob (rows) at each scale (columns).

    Attributes
    ----------
    skews
        Less than 0 for dark particles.
    errors
        Their standard errors.
    needed
        The least skewness that noise does not reach, for each scale.
    """

    skews: Array
    errors: Array
    needed: Array


def fit_blobs(
    micrographs: Sequence[Whitened], scales: Array, blobs: Sequence[Array] = profiles.BLOBS
) -> Fits:
    """Try the blobs at `scales` of the diameter, pooling the images."""
    each, areas = [], []
    for whitened in micrographs:
        areas.append(whitened.area)
        for blob in blobs:
            for scale in scales:
                match = whitened.match(blob, scale)
                each.append(skewness(match, whitened.interior, scale * whitened.width))
    shares = np.reshape(areas, (-1, 1, 1, 1)) / sum(areas)
    parts = shares * np.reshape(each, (len(micrographs), len(blobs), len(scales), 2))
    return Fits(
        skews=parts[..., 0].sum(0),
        errors=np.linalg.norm(parts[..., 1], axis=0),
        needed=_SIGNIFICANT * scales / np.sqrt(sum(areas)),
    )


def without_contamination(whitened: Whitened) -> Whitened:
    """Paint out the regions that show neither discs nor rings: their edges are lopsided too."""
    return whitened.without(unusable_area(whitened))


def best_blob(micrographs: Sequence[Whitened]) -> tuple[Array, float] | None:
    """Give the blob and the scale that fit better than the scales beside it, and than noise."""
    fits = fit_blobs([whitened.coarse for whitened in micrographs], _SCALES)
    merit = is_top(fits.skews) * (fits.skews - fits.needed - np.where(is_near(_SCALES), 0, _FAR))
    blob, best = np.unravel_index(merit.argmax(), merit.shape)
    # A thin particle is fitted only by a small disc. So is grain, so that needs twice the merit.
    thin = fit_blobs([max(micrographs, key=lambda each: each.area)], _THIN, profiles.BLOBS[:1])
    thin_merit = (is_top(thin.skews) * (thin.skews / 2 - thin.needed))[0]
    if thin_merit.max() > max(merit[blob, best], _FAR / 2):
        return profiles.BLOBS[0], top_near(int(thin_merit.argmax()), thin.skews[0], _THIN)
    if merit[blob, best] <= 0:
        return None
    return profiles.BLOBS[blob], top_near(int(best), fits.skews[blob], _SCALES)


def is_near(scale: Array | float) -> Array:
    """Say whether particles that look `scale` diameters wide bear the diameter out."""
    return np.asarray((scale > 1 / OTHER_SIZE) & (scale < OTHER_SIZE))


def is_top(values: Array) -> Array:
    """Say which values are at least those on either side in their row."""
    padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.inf)
    return np.asarray((values >= padded[:, :-2]) & (values >= padded[:, 2:]))


def top_near(index: int, values: Array, scales: Array) -> float:
    """Return the scale at which a parabola through the top at `index` peaks."""
    before, top, after = values[index - 1 : index + 2]
    shift = (after - before) / (2 * (2 * top - before - after) or 1)
    return float(scales[index] * (scales[1] / scales[0]) ** shift)
