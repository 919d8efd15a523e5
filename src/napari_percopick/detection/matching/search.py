"""Find the best class, angle and centre at every place that could be a particle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.detection.classify2d.rotation import ANGLES
from napari_percopick.detection.filters import CACHED, NEIGHBOURS, halved, values_at
from napari_percopick.detection.matching.bank import Bank
from napari_percopick.detection.matching.correlation import Correlation
from napari_percopick.detection.matching.evidence import NOISE
from napari_percopick.detection.matching.peaks import (
    climb,
    close_pairs,
    first_in_each_cell,
    local_maxima,
    survivors,
    top_between,
)
from napari_percopick.picks import Array

LEAST_SCORE = 0.7  # standard deviations
_WORTH_MOVING = 0.38  # of the faintest class's score: the exact place of noise does not matter
_MOVES = 2
_CONTRAST_VARIES = 0.2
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
    places, heights = _places(correlation, bank)
    worth_moving = _WORTH_MOVING * max(bank.scores.min(), NOISE)
    matches = match_at(places, correlation, bank, move=(heights > worth_moving))
    if bank.is_round:  # the correlation centres a particle best, but all the evidence scores it
        matches = replace(matches, scores=heights)
    else:  # classes fit some noise too, so the rounder one is, the more the round template counts
        round_ = values_at(correlation.scores, climb(correlation.scores, matches.pixels, 1))
        share = bank.roundness[matches.indices] ** 2 / 2
        matches = replace(matches, scores=matches.scores + share * (round_ - matches.scores))
    # The correlation prefers a whole particle to its densest part, which a score may not.
    matches = matches[np.argsort(-(heights if bank.is_round else matches.levels), kind="stable")]
    width = correlation.whitened.width
    matches = matches[first_in_each_cell(matches.pixels, width)]
    pairs = _overlapping(matches, *close_pairs(matches.pixels, width, bank.lengths.max()), bank)
    tops = matches.pixels + bank.tops[matches.poses]
    shown = (matches.scores > LEAST_SCORE) & ((tops >= 0) & (tops < correlation.scores.shape)).all(
        1
    )
    return matches[survivors(len(matches), *pairs) & shown]


def _places(correlation: Correlation, bank: Bank) -> tuple[Array, Array]:
    """Give the pixels that are worth a closer look, and their rough scores."""
    width, step = correlation.whitened.width, 2 * bank.grid.step
    maps, every = [correlation.scores], np.s_[::step, ::step]
    if not bank.is_round:
        raws = _rough_search(bank.grid.of(correlation.whitened.image), bank.rough)
        # The round template sees fine rings that the rough search misses, if it fits the classes.
        weight = np.float32(np.average(bank.roundness, weights=bank.counts + 1))
        maps = [*(np.zeros_like(maps[0]) for _ in raws[1:]), weight * maps[0]]
        for rough, raw in zip(maps, raws, strict=True):
            np.maximum(rough[every], correlation.score(raw, every), out=rough[every])
    places = [local_maxima(rough, width, LEAST_SCORE) for rough in maps]
    heights = [rough[tuple(each.T)] for rough, each in zip(maps, places, strict=True)]
    return np.concatenate(places), np.concatenate(heights)


def match_at(pixels: Array, correlation: Correlation, bank: Bank, *, move: Array) -> Matches:
    """Find the likeliest pose at each of `pixels`, or where `move` is true, at or beside it."""
    step, side = bank.grid.step, bank.grid.side + 2
    image = bank.grid.of(correlation.whitened.image)
    last = np.subtract(image.shape, 1)
    windows = sliding_window_view(np.pad(image, side // 2, mode="symmetric"), (side, side))
    pixels, poses = np.clip(np.rint(pixels / step).astype(int), 0, last), np.zeros(len(pixels), int)
    around, turned = np.zeros((9, len(pixels)), np.float32), np.zeros((3, len(pixels)))
    # In a flattened square with a frame, a shift is an offset.
    length = bank.framed.shape[1]
    shifts = [np.s_[:, start : start + length] for start in (NEIGHBOURS + 1) @ (side, 1)]

    def blocks(rows: Array) -> Iterator[tuple[Array, Array]]:
        for some in np.array_split(rows, len(rows) * side**2 // CACHED + 1):
            yield some, windows[pixels[some, 0], pixels[some, 1]].reshape(-1, side**2)

    move = move.copy()
    for _ in range(1 if bank.is_round else _MOVES):
        for rows, cut in blocks(np.flatnonzero(move)):
            fits = [(bank.weights @ (cut[shift] @ bank.basis).T).max(0) for shift in shifts]
            ways = NEIGHBOURS[np.argmax(fits, 0)]
            pixels[rows], move[rows] = np.clip(pixels[rows] + ways, 0, last), ways.any(1)
    for rows, cut in blocks(np.arange(len(pixels))):
        raw = bank.weights @ (cut[shifts[4]] @ bank.basis).T
        poses[rows] = best = _likeliest(raw, bank, correlation.spread)
        beside = best - best % ANGLES + (best + np.c_[-1:2]) % ANGLES
        turned[:, rows], units = np.take_along_axis(raw, beside, 0), bank.framed[best]
        around[:, rows] = [np.vecdot(cut[shift], units) for shift in shifts]
    offsets = np.transpose([top_between(*around[line]) for line in (np.s_[1::3], np.s_[3:6])])
    angles = (poses % ANGLES + top_between(*turned)) * (360 / ANGLES) % 360
    centres, indices = (pixels + offsets) * step, poses // ANGLES
    return Matches(
        centres=np.clip(centres, 0, np.subtract(correlation.scores.shape, 1)),
        poses=poses,
        angles=angles * (not bank.is_round),
        levels=around[4],
        scores=correlation.score(around[4], tuple(step * pixels.T), bank.roundness[indices]),
    )


def _likeliest(raw: Array, bank: Bank, noise: float) -> Array:
    """Choose a pose for each column of correlations, given each class's usual level.

    The level tells ice from a particle of its shape, though particles do vary in contrast.
    """
    by_class = raw.reshape(len(bank.levels), ANGLES, raw.shape[1])
    best, levels = by_class.max(1), bank.levels[:, None]
    surprise = (best - levels) ** 2 / (1 + (_CONTRAST_VARIES * levels / noise) ** 2)
    indices = (best * np.abs(best) - surprise + 2 * noise**2 * np.log(bank.priors)[:, None]).argmax(
        0
    )
    return np.asarray(indices * ANGLES + by_class[indices, :, np.arange(len(indices))].argmax(1))


def _rough_search(image: Array, groups: Sequence[Array]) -> list[Array]:
    """Return each group of halved templates' best correlation, at every second pixel."""
    small, side = 2 * halved(image), groups[0].shape[1]
    # With a copy for each column of a template, the squares of one row lie together in memory.
    padded = np.pad(small, side // 2, mode="symmetric")
    copies = np.ascontiguousarray(sliding_window_view(padded, small.shape[1], axis=1))
    lines, maps = copies.reshape(-1, small.shape[1]), []
    for templates in groups:
        flat, best = templates.reshape(len(templates), -1), np.empty(small.shape, np.float32)
        for row in range(len(small)):
            (flat @ lines[row * side : (row + side) * side]).max(0, out=best[row])
        maps.append(best)
    return maps


def _overlapping(matches: Matches, first: Array, second: Array, bank: Bank) -> tuple[Array, Array]:
    """Keep the pairs in which `_OVERLAP` of either outline lies in the other."""
    gaps = matches.pixels[second] - matches.pixels[first]
    radii = bank.lengths[matches.indices] / 2
    near = np.hypot(*gaps.T) < radii[first] + radii[second]
    first, second, gaps = first[near], second[near], gaps[near]
    probes, inside = bank.probes
    side = inside.shape[1]
    offsets = (gaps.clip(-(side // 3), side // 3) @ (side, 1)).astype(np.int32)
    poses = matches.poses.astype(np.int32)
    shares = [
        inside.take(probes[poses[one]] + (poses[other] * side**2 + way)[:, None]).mean(1)
        for one, other, way in ((second, first, offsets), (first, second, -offsets))
    ]
    same = np.maximum(*shares) > _OVERLAP
    return first[same], second[same]
