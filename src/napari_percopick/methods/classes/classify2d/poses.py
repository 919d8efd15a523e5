"""Weigh every class, angle and nearby shift of each particle.

A template that is turned by half a circle keeps its even part, and its odd part changes sign. So
half of the pixels at half of the angles give every correlation, for half of the work.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import CROSS, NEIGHBOURS
from napari_percopick.imaging.opencv import cv2
from napari_percopick.methods.classes.templates.rotation import ANGLES, at_all_angles, sum_upright

_AT_ONCE = 100  # particles, so that their chances stay in the processor's cache
_LIKELY = 0.05  # the chance below which a shift adds next to nothing
_HALF = ANGLES // 2


class Poses:
    """The likeliest pose of each of (n, m, m) `particles`, in squares of a smaller `side`."""

    def __init__(self, particles: Array, side: int) -> None:
        self._rows, self._room = np.arange(len(particles)), particles.shape[1] - side
        self._squares, self._half_turned = (
            sliding_window_view(each, (side, side), (1, 2))
            for each in (particles, particles[:, ::-1, ::-1].copy())
        )
        self._corners = np.full((len(particles), 2), self._room // 2)
        self.classes, self.turns = np.zeros((2, len(particles)), int)

    def cut(self) -> Array:
        """Give each particle's square at its present shift."""
        return np.asarray(self._squares[self._rows, *self._corners.T])

    def move(self, offsets: Array) -> None:
        """Shift each class's members by its (row, column), which is that in the upright class."""
        moves = (offsets @ (1, 1j))[self.classes] * np.exp(2j * np.pi * self.turns / ANGLES)
        self._corners += np.rint([moves.real, moves.imag]).astype(int).T
        self._corners.clip(0, self._room, out=self._corners)

    def gather(self, templates: Array, variance: float, stride: int) -> tuple[Array, Array]:
        """Add up the upright particles in each class by their chances there, and the chances too.

        Each particle also takes its likeliest pose, with a shift of up to `stride` pixels.
        """
        count, side, _ = templates.shape
        top = side // 2 + 1  # rows, of which the last is in both halves
        turned = at_all_angles(templates)
        offsets = np.square(turned[:, :_HALF]).sum((2, 3)).reshape(-1, 1) / (2 * variance)
        turned[:, :, top - 1] /= 2
        parts = _even_and_odd(*np.split(turned[:, :, :top] / (2 * variance), 2, 1))
        parts = parts.reshape(2, count * _HALF, -1)
        sums, counts = np.zeros_like(parts), np.zeros(count, np.float32)
        for rows in np.array_split(self._rows, len(self._rows) // _AT_ONCE + 1):
            corners = (self._corners[rows] + stride * NEIGHBOURS[CROSS, None]).clip(0, self._room)
            down, across = corners[..., 0], corners[..., 1]
            copies = _even_and_odd(
                self._squares[rows, down, across, :top],
                self._half_turned[rows, self._room - down, self._room - across, :top],
            ).reshape(2, -1, top * side)
            even, odd = parts @ copies.mT
            even -= offsets
            likely, chances = self._choose(rows, corners, _even_and_odd(even, odd))
            chances = _even_and_odd(*chances)
            sums += chances @ copies.take(likely, 1)
            counts += chances[0].reshape(count, -1).sum(1)
        upper, lower = _even_and_odd(*sums / 2).reshape(2, count, _HALF, top, side)
        return sum_upright(np.concatenate([upper, lower[:, :, -2::-1, ::-1]], 2)), counts

    def _choose(self, rows: Array, corners: Array, logs: Array) -> tuple[Array, Array]:
        """Move particles to their likeliest poses. Give the likely copies, and their chances."""
        own, each = logs.reshape(-1, len(rows)), np.arange(len(rows))
        own -= own.max(0)
        cv2.exp(np.maximum(own, -30, out=own), own)  # tinier numbers are slow
        odds = own.reshape(2, -1, _HALF, len(corners), len(rows))
        # The class is chosen over all its poses, or the best of many would beat a round one's only.
        by_class = odds.sum((0, 2))
        self.classes[rows] = classes = by_class.sum(1).argmax(0)
        best = odds[:, classes, :, :, each].reshape(len(rows), -1).argmax(1)
        self.turns[rows], steps = divmod(best, len(corners))
        self._corners[rows] = corners[steps, each]
        by_copy = by_class.sum(0)
        totals = by_copy.sum(0)
        likely = np.flatnonzero(by_copy > _LIKELY * totals)
        chances = odds.reshape(logs.shape).take(likely, 2)
        chances /= totals[likely % len(rows)]
        return likely, chances


def _even_and_odd(one: Array, other: Array) -> Array:
    """Stack the sum and the difference, which also turns such a pair back into twice the two."""
    both = np.empty((2, *one.shape), one.dtype)
    np.add(one, other, out=both[0])
    np.subtract(one, other, out=both[1])
    return both
