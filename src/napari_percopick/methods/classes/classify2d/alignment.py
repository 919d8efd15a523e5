"""Sort particles into classes by maximum likelihood, over all angles and nearby shifts.

Each particle counts toward every class and pose by its probability there. Giving it to the best
one alone would build a class out of whatever noise happens to fit.
"""

import numpy as np
from numpy import fft

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import disc, radii
from napari_percopick.imaging.profiles import SUPPORT
from napari_percopick.methods.classes.classify2d.poses import Poses
from napari_percopick.methods.classes.templates.outlines import centre_of_mass, masked, outline_of
from napari_percopick.methods.classes.templates.rotation import at_all_angles, upright

_ROUNDS = 3  # after each split
_DOUBT = 2.0  # a wave must have this many times the power that noise leaves in the average
_ALIKE = 0.97  # the correlation from which two classes are one
FEWEST = 4  # particles in a class
_RING = 1.5  # the width of a ring of frequency, in cycles across the average


class Classifier:
    """Classifies (n, m, m) `particles` of `width` pixels into averages of a smaller `side`."""

    def __init__(self, particles: Array, width: float, side: int) -> None:
        self._width, self._poses = width, Poses(particles, side)
        self._support = disc(radii(side // 2), side // 2).astype(np.float32)
        self._masked_for = self._last_templates = np.empty(0)
        cut = self._poses.cut()
        self._round = at_all_angles(cut.mean(0)[None])[0].mean(0)
        # The noise's power in rings of frequency. Neighbours count as noise.
        self._rings = np.rint(fft.ifftshift(radii(side // 2)) / _RING).astype(int)
        members = np.eye(self._rings.max() + 1, dtype=np.float32)[self._rings.ravel()]
        self._ring_means = members / members.sum(0)
        rest = (cut - self._round) * self._support
        self._noise = self._power(fft.fft2(rest)).mean(0)
        # A particle's signal is in the first few rings, so their noise is what counts.
        self._variance = float(np.median(self._noise[:4]) / (self._support**2).sum() + 1e-9)

    def grow(self, most: int, start: Array | None = None) -> Array:
        """Split the most mixed classes, again and again, into no more than `most` averages."""
        averages = self._round[None] if start is None else start
        # Further splits would make up for halves that merge again, but they add no accuracy.
        doublings = ((most - 1) // len(averages)).bit_length()
        for splits_left in range(doublings, -1, -1):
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

    def _improved(
        self, averages: Array, stride: int, *, whole: bool = False, priors: Array | None = None
    ) -> Array:
        """Make one round of expectation and maximisation. Without `priors`, centre the classes."""
        sums, counts = self._poses.gather(self._templates(averages, whole), self._variance, stride)
        counts += 1e-9
        if priors is not None:
            return self._supported((sums + priors) / (counts + 1)[:, None, None], counts, priors)
        means = sums / counts[:, None, None]
        return self._centred(self._supported(means, counts, self._round[None]))

    def _centred(self, averages: Array) -> Array:
        """Move each average to its centre of mass, and its members with it."""
        outlines = [outline_of(average, self._width) for average in averages]
        offsets = np.array([*map(centre_of_mass, averages, outlines)])
        self._poses.move(offsets)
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
        counts = np.bincount(self._poses.classes, minlength=len(averages))
        counts *= norms**2 > self._variance
        order = np.argsort(-counts, kind="stable")
        kept = [order[0]]
        for index in order[1:]:
            if counts[index] >= FEWEST and not alike[index, kept].any():
                kept.append(index)
        numbers = alike[:, kept].argmax(1)
        numbers[kept] = np.arange(len(kept))
        self._poses.classes = numbers[self._poses.classes]
        return np.asarray(averages[kept])

    def _split(self, averages: Array, count: int) -> Array:
        """Halve `count` classes along the direction in which their members differ most."""
        classes, particles = self._poses.classes, upright(self._poses.cut(), self._poses.turns)
        core = radii(len(self._round) // 2) <= SUPPORT * self._width
        merits, halves = np.full(len(averages), -np.inf), {}
        for index in np.flatnonzero(np.bincount(classes) >= 2 * FEWEST):
            members = particles[classes == index]
            along = _first_component((members - members.mean(0))[:, core])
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
    """Project centred `rows` on their principal axis."""
    if len(rows) > rows.shape[1]:  # the smaller of the two products will do
        return np.asarray(rows @ np.linalg.eigh(rows.T @ rows)[1][:, -1])
    powers, axes = np.linalg.eigh(rows @ rows.T)
    return np.asarray(axes[:, -1] * np.sqrt(abs(powers[-1])))
