"""Find the best class, angle and centre at every place that could be a particle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.core.picks import Array
from napari_percopick.imaging.evidence import NOISE
from napari_percopick.imaging.filters import CACHED, CROSS, NEIGHBOURS, neighbourhoods
from napari_percopick.imaging.linear import mirrored
from napari_percopick.methods.classes.matching.bank import Bank
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.matching.peaks import (
    close_pairs,
    first_in_each_cell,
    is_highest_near,
    survivors_without_bridges,
    top_between,
    top_of_square,
)
from napari_percopick.methods.classes.matching.places import LEAST_SCORE, find_places
from napari_percopick.methods.classes.templates.rotation import ANGLES

_WORTH_MOVING = 0.5  # of the faintest class's score: the exact place of noise does not matter
_MOVES = 2
_NEAR = 0.7  # of the narrowest class's width
_MIDDLE = len(NEIGHBOURS) // 2
_CONTRAST_VARIES = 0.2
_BESIDE = np.array([[-1], [0], [1]])
_OVERLAP = 0.2  # the share of either outline from which two matches are one particle


@dataclass(frozen=True, eq=False)
class Matches:
    """Each match's centre in binned pixels, pose, angle in degrees, plain correlation and score."""

    centres: Array
    poses: Array
    angles: Array
    levels: Array
    scores: Array

    def __len__(self) -> int:
        return len(self.centres)

    def __getitem__(self, rows: Array | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Put several lists together."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @property
    def pixels(self) -> Array:
        """The nearest pixel to each centre."""
        return np.asarray(np.rint(self.centres), int)

    @property
    def indices(self) -> Array:
        """Each one's class, as an index of the bank."""
        return np.asarray(self.poses // ANGLES)


def find_matches(correlation: Correlation, bank: Bank) -> Matches:
    """Return the matches whose outlines do not overlap a better one's."""
    places, heights = find_places(correlation, bank)
    is_worth_moving = heights > _WORTH_MOVING * (bank.scores.min() or NOISE)
    if bank.is_round:  # the correlation centres a particle best, but all the evidence scores it
        matches = replace(match_at(places, correlation, bank, is_worth_moving * 1), scores=heights)
    else:
        # Noise that is this near to something better would only be ousted by it.
        rows = is_worth_moving | is_highest_near(places, heights, _NEAR * bank.widths.min())
        matches = match_at(places[rows], correlation, bank, is_worth_moving[rows] * _MOVES)
        # Classes fit some noise too, so the rounder one is, the more the round template counts.
        round_ = neighbourhoods(correlation.scores, matches.pixels).max(0)
        share = bank.roundness[matches.indices] ** 2 / 2
        matches = replace(matches, scores=matches.scores + share * (round_ - matches.scores))
    # The correlation prefers a whole particle to its densest part, which a score may not.
    fits, width = heights if bank.is_round else matches.levels, correlation.whitened.width
    order = np.argsort(-fits, kind="stable")
    order = order[first_in_each_cell(matches.pixels[order], width)]
    matches, fits = matches[order], fits[order]
    pairs = _overlapping(matches, *close_pairs(matches.pixels, width, bank.lengths.max()), bank)
    tops = matches.pixels + bank.tops[matches.poses]
    within = ((tops >= 0) & (tops < correlation.scores.shape)).all(1)
    kept = survivors_without_bridges(fits, *pairs)
    return matches[kept & within & (matches.scores > LEAST_SCORE)]


def match_at(
    pixels: Array, correlation: Correlation, bank: Bank, moves: Array | int = 0
) -> Matches:
    """Find the likeliest pose at each of `pixels`, after up to so many `moves` of one pixel."""
    step, side = bank.grid.step, bank.grid.side + 2
    last = (np.array(correlation.scores.shape) - 1) // step
    pixels, poses = np.clip(np.rint(pixels / step).astype(int), 0, last), np.zeros(len(pixels), int)
    around, turned = (
        np.zeros((len(NEIGHBOURS), len(pixels)), np.float32),
        np.zeros((len(_BESIDE), len(pixels))),
    )
    if len(pixels):
        image = mirrored(bank.grid.of(correlation.whitened.image), side // 2)
        windows = sliding_window_view(image, (side, side))

    def blocks(rows: Array) -> Iterator[tuple[Array, Array]]:
        # From the top down, so that neighbours find the image in the processor's cache.
        rows, count = rows[np.argsort(pixels[rows, 0], kind="stable")], CACHED // side**2 + 1
        for some in (rows[start : start + count] for start in range(0, len(rows), count)):
            yield some, windows[pixels[some, 0], pixels[some, 1]].reshape(-1, side**2)

    basis, weights = bank.poses
    left = np.broadcast_to(moves, len(pixels)).copy()
    while (left > 0).any():
        for rows, cut in blocks(np.flatnonzero(left > 0)):
            parts = (bank.shifted @ cut.T).reshape(len(basis), -1)
            fits = (weights @ parts).max(0)
            ways = NEIGHBOURS[fits.reshape(len(NEIGHBOURS), -1).argmax(0)]
            pixels[rows] = np.clip(pixels[rows] + ways, 0, last)
            left[rows] = (left[rows] - 1) * ways.any(1)
    for rows, cut in blocks(np.arange(len(pixels))):
        raw = weights @ (cut[:, bank.shifts[_MIDDLE]] @ basis.T).T
        poses[rows] = best = _likeliest(raw, bank, correlation.spread)
        beside = best - best % ANGLES + (best + _BESIDE) % ANGLES
        turned[:, rows], units = raw[beside, np.arange(len(rows))], bank.framed[best]
        for way in CROSS:
            around[way, rows] = np.vecdot(cut[:, bank.shifts[way]], units)
    angles = (poses % ANGLES + top_between(*turned)) * (360 / ANGLES) % 360
    centres, indices = (pixels + top_of_square(around)) * step, poses // ANGLES
    return Matches(
        centres=np.clip(centres, 0, np.subtract(correlation.scores.shape, 1)),
        poses=poses,
        angles=angles * bank.has_angles,
        levels=around[_MIDDLE],
        scores=correlation.score(around[_MIDDLE], tuple(step * pixels.T), bank.roundness[indices]),
    )


def _likeliest(raw: Array, bank: Bank, noise: float) -> Array:
    """Choose a pose for each column of correlations, given each class's usual level.

    The level tells ice from a particle of its shape, though particles do vary in contrast.
    """
    by_class = raw.reshape(len(bank.levels), ANGLES, raw.shape[1])
    best, levels = by_class.max(1), bank.levels[:, None]
    surprise = (best - levels) ** 2 / (1 + (_CONTRAST_VARIES * levels / noise) ** 2)
    priors = 2 * noise**2 * np.log(bank.priors)[:, None]
    indices = (best * np.abs(best) - surprise + priors).argmax(0)
    return np.asarray(indices * ANGLES + by_class[indices, :, np.arange(len(indices))].argmax(1))


def _overlapping(matches: Matches, first: Array, second: Array, bank: Bank) -> tuple[Array, Array]:
    """Keep the pairs in which `_OVERLAP` of either outline lies in the other."""
    down, across = (axis[second] - axis[first] for axis in matches.pixels.T.astype(np.int32))
    radii = bank.lengths[matches.indices] / 2
    near = np.flatnonzero(down**2 + across**2 < (radii[first] + radii[second]) ** 2)
    first, second = first[near], second[near]
    probes, inside = bank.probes
    side, frame = inside.shape[1], bank.bodies.shape[1]
    down, across = (axis[near].clip(-frame, frame) for axis in (down, across))
    offsets = down * side + across
    poses = matches.poses.astype(np.int32)
    counts = [
        inside.take(probes.take(poses[one], 1) + (poses[other] * side**2 + way)).sum(0, np.uint8)
        for one, other, way in ((second, first, offsets), (first, second, -offsets))
    ]
    same = np.maximum(*counts) > _OVERLAP * len(probes)
    return first[same], second[same]
