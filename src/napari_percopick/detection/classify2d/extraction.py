"""Cut particles out of micrographs: coarsely for classification, and finely for the eye."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from napari_percopick.detection.classify2d.rotation import ANGLES, sum_upright
from napari_percopick.detection.filters import (
    disc,
    level_and_spread,
    patches,
    radii,
    to_binned,
    to_unbinned,
    values_at,
)
from napari_percopick.detection.matching.bank import Grid
from napari_percopick.detection.matching.correlation import Correlation
from napari_percopick.detection.matching.search import Matches
from napari_percopick.picks import Array

_SHIFT = 0.3  # how far a particle may move as it is aligned


@dataclass(frozen=True, eq=False)
class Sampled:
    """A micrograph's `correlation` at `binning`, and its `fine` pixels at `fine_binning`."""

    correlation: Correlation
    fine: Array
    binning: int
    fine_binning: int


def whole_ones(sample: Sequence[Sampled], places: Sequence[Array], most: int) -> list[Array]:
    """Keep an even choice of at `most` of the `places`, none of them cut by an edge."""
    kept = []
    for each, pixels in zip(sample, places, strict=True):
        whitened = each.correlation.whitened
        edges = np.minimum(pixels, whitened.image.shape - pixels).min(axis=1)
        kept.append(pixels[edges > whitened.width / 2])
    share = min(1, most / max(1, sum(map(len, kept))))
    return [p[np.linspace(0, len(p) - 1, round(share * len(p))).astype(int)] for p in kept]


def extract(sample: Sequence[Sampled], places: Sequence[Array], grid: Grid) -> Array:
    """Cut out whitened particles with room to shift, scaling down those of unusual contrast."""
    reach, cut, contrasts = grid.side // 2 + round(_SHIFT * grid.width), [], []
    for each, pixels in zip(sample, places, strict=True):
        whitened = each.correlation.whitened
        padded = np.pad(grid.of(whitened.image), reach)
        cut.append(patches(padded, pixels // grid.step, 2 * reach + 1))
        contrasts.append(values_at(whitened.contrast, pixels))
    contrast = np.concatenate(contrasts)
    return np.asarray(np.concatenate(cut) * (np.median(contrast) / contrast)[:, None, None])


def fine_averages(
    sample: Sequence[Sampled], members: Sequence[Matches], count: int, grid: Grid
) -> tuple[Array, float]:
    """Add up the `members` of `count` classes. Also gives the sums' span in diameters."""
    diameter = grid.diameter * grid.step * sample[0].binning / sample[0].fine_binning
    reach = round(grid.side / grid.diameter * diameter / 2)
    sums = np.zeros((count * ANGLES, 2 * reach + 1, 2 * reach + 1), np.float32)
    for each, matches in zip(sample, members, strict=True):
        centres = to_binned(to_unbinned(matches.centres, each.binning), each.fine_binning)
        cut = patches(each.fine, np.rint(centres).astype(int) - reach, sums.shape[1])
        spread = level_and_spread(each.fine)[1]
        for pose, square in zip(matches.poses, cut, strict=True):
            sums[pose] += (square - square.mean()) / spread
    averages = sum_upright(sums.reshape(count, ANGLES, *sums.shape[1:]))
    return averages * disc(radii(reach), reach - 1), sums.shape[1] / diameter
