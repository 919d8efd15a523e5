"""What a model sees of each match, and what its trees make of that.

Stored models name these features by position, so a change here needs a new format version.
"""

import numpy as np

from napari_percopick.core.model import Forest
from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import patches, radii, values_at
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.matching.search import Matches

# Radii are in fitted widths.
_REACH = 0.9
_RINGS, _BANDS, _HARMONICS = 10, 4, (1, 2, 3, 4)


def describe(correlation: Correlation, peaks: Matches) -> Array:
    """Give a row for each match, of features that do not change when it is turned."""
    reach = max(1, int(_REACH * correlation.width))
    side = 2 * reach + 1
    squares = patches(correlation.whitened.image, np.rint(peaks.centres).astype(int) - reach, side)
    pixels = squares.reshape(len(peaks), side**2).astype(float)
    distance = radii(reach).ravel() / correlation.width
    angle = np.arctan2(*np.mgrid[-reach : reach + 1, -reach : reach + 1]).ravel()
    rings, bands = (_soft_rings(distance, count) for count in (_RINGS, _BANDS))
    profile = pixels @ rings
    pixels -= profile @ (rings / (rings.sum(1, keepdims=True) + 1e-12)).T
    contrast = np.sqrt((profile**2).mean(1, keepdims=True)) + 1e-6
    roughness = np.sqrt(pixels**2 @ bands)
    waves = np.hstack([bands * np.exp(1j * n * angle)[:, None] for n in _HARMONICS])
    unevenness = np.hypot(pixels @ waves.real, pixels @ waves.imag)
    usable = np.sort(peaks.scores[values_at(correlation.usable, peaks.centres)])[::-1]
    typical = np.median(usable[: correlation.count_particles(usable)]) if len(usable) else 1.0
    match = values_at(correlation.match, peaks.centres)
    levels = peaks.scores, peaks.scores / typical, match, match / typical
    overall = roughness.mean(1, keepdims=True) / contrast
    return np.column_stack(
        [*levels, contrast, overall, profile / contrast, roughness, unevenness / contrast]
    )


def _soft_rings(distance: Array, count: int) -> Array:
    """Give a column of weights, summing to 1, for each of `count` overlapping rings."""
    steps = distance[:, None] * count / _REACH - np.arange(count) - 0.5
    weights = np.exp(-2 * steps**2) + 1e-30
    return np.asarray(weights / weights.sum(0))


def chances_by(forest: Forest, features: Array) -> Array:
    """Return the trees' mean chance for each row of `features`."""
    tested, values, above = map(np.array, (forest.features, forest.values, forest.above))
    nodes = np.tile(forest.roots, len(features))
    rows = np.repeat(np.arange(len(features)), len(forest.roots))
    moving = np.flatnonzero(tested[nodes] >= 0)
    while len(moving):
        at = nodes[moving]
        nodes[moving] = np.where(features[rows[moving], tested[at]] > values[at], above[at], at + 1)
        moving = moving[tested[nodes[moving]] >= 0]
    return np.asarray(values[nodes].reshape(len(features), len(forest.roots)).mean(1))
