"""Cut particles out of micrographs: coarsely for classification, and finely for the eye."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import (
    block_mean,
    disc,
    level_and_spread,
    patches,
    radii,
    to_binned,
    to_unbinned,
    values_at,
)
from napari_percopick.methods.classes.matching.bank import Grid
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.matching.search import Matches
from napari_percopick.methods.classes.templates.rotation import ANGLES, sum_upright

_FINER = 3  # the pictures' pixels, against those that are matched
_SHIFT = 0.3  # how far a particle may move as it is aligned


@dataclass(frozen=True, eq=False)
class Sampled:
    """A micrograph's `correlation` at `binning`, and its `image` with particles of `sign`."""

    correlation: Correlation
    binning: int
    image: Array
    image_binning: int
    sign: int


def fine_binning(binning: int) -> int:
    """Give the binning of the pictures of classes that are matched at `binning`."""
    return max(1, round(binning / _FINER))


def whole_ones(sample: Sequence[Sampled], places: Sequence[Array], most: int) -> list[Array]:
    """Keep at most so many `places` that no edge cuts, from the middle of each image outward.

    So one place more or less changes one particle, and neither order nor a turn changes any.
    """
    kept, distances = [], []
    for each, pixels in zip(sample, places, strict=True):
        whitened = each.correlation.whitened
        last = np.subtract(whitened.image.shape, 1)
        kept.append(pixels[np.minimum(pixels, last - pixels).min(axis=1) > whitened.width / 2])
        distances.append(np.hypot(*(kept[-1] / last - 0.5).T))
    reach = np.sort(np.concatenate(distances))[:most].max(initial=0)
    return [pixels[own <= reach] for pixels, own in zip(kept, distances, strict=True)]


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
    binning, done = sample[0].binning, sample[0].image_binning
    fine, diameter = fine_binning(binning) // done, grid.diameter * grid.step * binning / done
    side = round(grid.side * grid.step * binning / done / fine) | 1
    squares: dict[int, list[tuple[Array, float]]] = defaultdict(list)
    for each, matches in zip(sample, members, strict=True):
        weight = each.sign / level_and_spread(each.image)[1]
        centres = to_binned(to_unbinned(matches.centres, binning), done)
        corners = np.rint(centres - (side * fine - 1) / 2).astype(int)
        for pose, (top, left) in zip(matches.poses, corners, strict=True):
            square = each.image[top : top + side * fine, left : left + side * fine]
            if min(top, left) >= 0 and square.size == (side * fine) ** 2:
                squares[pose].append((square, weight))
    support, pictures = disc(radii(side // 2), side // 2 - 1), np.zeros((count, side, side))
    for index, picture in enumerate(pictures):  # all classes at once would take tens of megabytes
        sums = np.zeros((1, ANGLES, side, side), np.float32)
        for turn in range(ANGLES):
            if own := squares[index * ANGLES + turn]:
                sums[0, turn] = _levelled_sum(own, fine)
        picture[:] = sum_upright(sums)[0] * support
    return pictures, side * fine / diameter


def _levelled_sum(squares: Sequence[tuple[Array, float]], binning: int) -> Array:
    with np.errstate(invalid="ignore", over="ignore"):  # a bad pixel only costs its own place
        total = sum(np.multiply(square, weight, dtype=np.float32) for square, weight in squares)
        small = block_mean(np.asarray(total), binning, np.float32)
        return np.where(np.isfinite(small), small - level_and_spread(small)[0], 0)
