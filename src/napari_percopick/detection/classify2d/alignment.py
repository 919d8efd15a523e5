"""Sort particles into classes by maximum likelihood, over all angles and nearby shifts.

Each particle counts toward every class and pose by its probability there. Giving it to the best
one alone would build a class out of whatever noise happens to fit.
"""

import cv2
import numpy as np
from numpy import fft
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.detection.classify2d.outlines import centre_of_mass, masked, outline_of
from napari_percopick.detection.classify2d.rotation import (
    ANGLES,
    at_all_angles,
    sum_upright,
    upright,
)
from napari_percopick.detection.filters import CROSS, NEIGHBOURS, disc, radii
from napari_percopick.detection.matching.profiles import SUPPORT
from napari_percopick.picks import Array

_ROUNDS = 3  # after each split
_DOUBT = 2.0  # a wave must have this many times the power that noise leaves in the average
_ALIKE = 0.97  # the correlation from which two classes are one
FEWEST = 4  # particles in a class
_RING = 1.5  # the width of a ring of frequency, in cycles across the average
_AT_ONCE = 150  # particles, so that their chances stay in the processor's cache


class Classifier:
    """Classifies (n, m, m) `particles` of `width` pixels into averages of a smaller `side`."""

    def __init__(self, particles: Array, width: float, side: int) -> None:
        self._width, self._rows = width, np.arange(len(particles))
        self._windows = sliding_window_view(particles, (side, side), (1, 2))
        self._reach = (particles.shape[1] - side) // 2
        self._corners = np.full((len(particles), 2), self._reach)
        self._poses = np.zeros(len(particles), int)
        self._support = disc(radii(side // 2), side // 2).astype(np.float32)
        self._masked_for = self._last_templates = np.empty(0)
        cut = self._cut()
        self._round = at_all_angles(cut.mean(0)[None])[0].mean(0)
        # The noise's power in rings of frequency. Neighbours count as noise.
        self._rings = np.rint(fft.ifftshift(radii(side // 2)) / _RING).astype(int)
        members = np.eye(self._rings.max() + 1, dtype=np.float32)[self._rings.ravel()]
        self._ring_means = members / members.sum(0)
        rest = (cut[:: len(cut) // 200 + 1] - self._round) * self._support
        self._noise = self._power(fft.fft2(rest)).mean(0)
        # A particle's signal is in the first few rings, so their noise is what counts.
        self._variance = np.float32(np.median(self._noise[:4]) / (self._support**2).sum() + 1e-9)

    def grow(self, most: int, start: Array | None = None) -> Array:
        """Split the most mixed classes, again and again, until there are `most` averages."""
        averages = self._round[None] if start is None else start
        for splits_left in range(most.bit_length(), -1, -1):
            for rounds_left in reversed(range(_ROUNDS if len(averages) > 1 else 1)):
                # Classes that grow from nothing start unmasked, or one domain would stay alone.
                whole = start is None and rounds_left > 0
                averages = self._improved(averages, 1 + (rounds_left == _ROUNDS - 1), whole=whole)
            averages = self._distinct(averages)
            if not splits_left or len(averages) >= most:
                break
            averages = self._split(averages, min(most - len(averages), len(averages)))
        for _ in range(_ROUNDS - 1):
            averages = self._improved(averages, 1)
        return self._distinct(averages)

    def follow(self, templates: Array) -> Array:
        """Let each of the given `templates` take on the contrast of the particles that match it."""
        averages = templates
        for stride in range(_ROUNDS, 0, -1):
            averages = self._improved(averages, stride, priors=templates)
        return averages

    def _cut(self) -> Array:
        return np.asarray(self._windows[self._rows, self._corners[:, 0], self._corners[:, 1]])

    def _power(self, spectra: Array) -> Array:
        return np.asarray((np.abs(spectra) ** 2).reshape(len(spectra), -1) @ self._ring_means)

    def _templates(self, averages: Array, whole: bool = False) -> Array:
        if whole:
            return self._masked(averages, [self._support > 0] * len(averages))
        if averages is self._masked_for:  # an outline takes long to find
            return self._last_templates
        return self._masked(averages, [outline_of(average, self._width) for average in averages])

    def _masked(self, averages: Array, outlines: list[Array]) -> Array:
        return np.array([masked(*p, self._width) for p in zip(averages, outlines, strict=True)])

    def _gather(self, templates: Array, stride: int) -> tuple[Array, Array]:
        """Add up the particles in each pose by their chances there, and the chances too."""
        bank = at_all_angles(templates).reshape(len(templates) * ANGLES, -1)
        scaled, offsets = bank.T / self._variance, np.vecdot(bank, bank) / (2 * self._variance)
        steps = stride * NEIGHBOURS[CROSS]
        sums, counts = np.zeros_like(bank), np.zeros(len(bank))
        for rows in np.array_split(self._rows, len(self._rows) // _AT_ONCE + 1):
            corners = np.clip(self._corners[rows, None] + steps, 0, 2 * self._reach)
            copies = self._windows[rows[:, None], corners[..., 0], corners[..., 1]]
            copies = copies.reshape(-1, bank.shape[1])
            logs = copies @ scaled
            logs -= offsets
            likely, chances = self._choose(rows, corners, logs)
            sums += chances.T @ copies[likely]
            counts += chances.sum(0)
        return sums, counts

    def _choose(self, rows: Array, corners: Array, logs: Array) -> tuple[Array, Array]:
        """Move particles to their likeliest poses. Give the likely copies, and their chances."""
        own, each = logs.reshape(len(rows), -1), np.arange(len(rows))
        own -= own.max(1, keepdims=True)
        odds = cv2.exp(np.maximum(logs, -30, out=logs), logs)  # tinier numbers are slow
        # The class is chosen over all its poses, or the best of many would beat a round one's only.
        by_class = odds.reshape(-1, ANGLES) @ np.ones(ANGLES, np.float32)
        by_class = by_class.reshape(len(rows), corners.shape[1], -1)
        classes = by_class.sum(1).argmax(1)
        in_class = odds.reshape(*by_class.shape, ANGLES)[each, :, classes]
        steps, turns = divmod(in_class.reshape(len(rows), -1).argmax(1), ANGLES)
        self._corners[rows], self._poses[rows] = corners[each, steps], classes * ANGLES + turns
        by_copy = by_class.sum(2)
        totals = by_copy.sum(1).repeat(corners.shape[1])
        likely = np.flatnonzero(by_copy.ravel() > 0.05 * totals)  # the others add next to nothing
        return likely, odds[likely] / totals[likely, None]

    def _improved(
        self, averages: Array, stride: int, *, whole: bool = False, priors: Array | None = None
    ) -> Array:
        """Make one round of expectation and maximisation. Without `priors`, centre the classes."""
        sums, counts = self._gather(self._templates(averages, whole), stride)
        counts = counts.reshape(-1, ANGLES).sum(1, dtype=np.float32) + 1e-9
        sums = sum_upright(sums.reshape(-1, ANGLES, *averages.shape[1:]))
        if priors is not None:
            return self._supported((sums + priors) / (counts + 1)[:, None, None], counts, priors)
        means = sums / counts[:, None, None]
        return self._centred(self._supported(means, counts, self._round[None]))

    def _centred(self, averages: Array) -> Array:
        """Move each average to its centre of mass, and its members with it."""
        outlines = [outline_of(average, self._width) for average in averages]
        offsets = np.array([*map(centre_of_mass, averages, outlines)])
        classes, turns = divmod(self._poses, ANGLES)
        moves = (offsets @ (1, 1j))[classes] * np.exp(2j * np.pi * turns / ANGLES)
        self._corners += np.rint([moves.real, moves.imag]).astype(int).T
        self._corners.clip(0, 2 * self._reach, out=self._corners)
        waves = np.array(np.meshgrid(*[fft.fftfreq(len(self._round))] * 2, indexing="ij"))
        phases = np.exp(2j * np.pi * np.tensordot(offsets, waves, 1))
        both = fft.ifft2(fft.fft2([averages, self._masked(averages, outlines)]) * phases)
        self._masked_for, self._last_templates = both.real.astype(np.float32)
        return np.asarray(self._masked_for)

    def _supported(self, averages: Array, counts: Array, priors: Array) -> Array:
        """Fall back to `priors` at each frequency, as far as noise explains the difference."""
        weights = priors * self._support
        amplitudes = (averages * weights).sum((1, 2)) / ((priors * weights).sum((1, 2)) + 1e-12)
        base = amplitudes[:, None, None] * priors
        spectra = fft.fft2((averages - base) * self._support)
        gains = 1 - _DOUBT * self._noise / (counts[:, None] * self._power(spectra) + 1e-12)
        return np.asarray(base + fft.ifft2(spectra * gains.clip(0)[:, self._rings]).real)

    def _distinct(self, averages: Array) -> Array:
        """Leave out the classes that are blank or nearly empty, or that repeat a larger one."""
        units = self._templates(averages)
        norms = np.linalg.norm(units, axis=(1, 2)) + 1e-12
        units /= norms[:, None, None]
        alike = np.einsum("iayx,jyx->ija", at_all_angles(units), units).max(2) > _ALIKE
        alike &= np.maximum.outer(norms, norms) < 2 * np.minimum.outer(norms, norms)
        # A blank class holds only noise, and as a template it would match anything.
        counts = np.bincount(self._poses // ANGLES, minlength=len(averages))
        counts *= norms**2 > self._variance
        order = np.argsort(-counts, kind="stable")
        kept = [order[0]]
        for index in order[1:]:
            if counts[index] >= FEWEST and not alike[index, kept].any():
                kept.append(index)
        numbers = alike[:, kept].argmax(1)
        numbers[kept] = np.arange(len(kept))
        self._poses = numbers[self._poses // ANGLES] * ANGLES + self._poses % ANGLES
        return np.asarray(averages[kept])

    def _split(self, averages: Array, count: int) -> Array:
        """Halve `count` classes along the direction in which their members differ most."""
        classes, turns = divmod(self._poses, ANGLES)
        particles = upright(self._cut(), turns)
        core = disc(radii(len(self._round) // 2), SUPPORT * self._width).astype(np.float32)
        merits, halves = np.full(len(averages), -np.inf), {}
        for index in np.flatnonzero(np.bincount(classes) >= 2 * FEWEST):
            members = particles[classes == index]
            along = _first_component(((members - members.mean(0)) * core).reshape(len(members), -1))
            chance = self._variance * (1 + np.sqrt(core.sum() / 2 / len(members))) ** 2
            if 0 < np.count_nonzero(along > 0) < len(along):
                merits[index] = len(members) * (along.var() - chance / 2)
                halves[index] = [members[along > 0], members[along <= 0]]
        chosen = [index for index in np.argsort(-merits)[:count] if index in halves]
        if not chosen:
            return averages
        parts = [part for index in chosen for part in halves[index]]
        means, sizes = np.array([part.mean(0) for part in parts]), np.array(list(map(len, parts)))
        new = self._supported(means, sizes * _DOUBT, self._round[None])
        return np.concatenate([np.delete(averages, chosen, 0), new])


def _first_component(rows: Array) -> Array:
    """Project centred `rows` on their principal axis, found by power iteration."""
    along = rows @ rows[np.abs(rows).sum(1).argmax()]
    for _ in range(15):
        axis = along @ rows
        along = rows @ (axis / (np.linalg.norm(axis) + 1e-12))
    return np.asarray(along)
