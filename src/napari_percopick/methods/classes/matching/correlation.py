"""How well each place matches the round template, which sets the scale of every score."""

from functools import cached_property

import numpy as np

from napari_percopick.core.model import Template
from napari_percopick.core.picks import Array
from napari_percopick.imaging import profiles
from napari_percopick.imaging.evidence import count_significant
from napari_percopick.imaging.filters import (
    block_mean,
    level_and_spread,
    share,
    standardise,
    values_at,
)
from napari_percopick.imaging.linear import blur, broad_mean, gaussian, interpolate
from napari_percopick.imaging.whitening import Whitened
from napari_percopick.methods.classes.matching.peaks import local_maxima

_BLOB_SIGMAS = (0.25, 0.4)
_BLOB_WEIGHT, _TEXTURE_WEIGHT = 1.4, 0.8
_FAINT = 3.7  # the match, in standard deviations, of particles that get those weights in full
_Where = tuple[Array | slice, Array | slice]


class Correlation:
    """Maps of the whitened image's size, in standard deviations of the usable area.

    Attributes
    ----------
    whitened
        With the `mask` of contamination painted out.
    usable
        Where the particles and the noise are measured.
    width
        The round template's, in pixels.
    match
        The correlation with the round template, lowered where much else is going on. It has been
        divided by `spread`.
    scores
        `match` with the evidence of a soft blob and of fine texture, if `helped`.
    """

    def __init__(self, whitened: Whitened, template: Template, mask: Array, *, helped: bool):
        self.whitened = whitened = whitened.without(mask)
        self.mask, self.usable, self._template = mask, whitened.allowed & ~mask, template
        self.width = template.scale * whitened.width
        measured = self.usable & whitened.interior
        measured = measured if share(measured) > 0.01 else whitened.interior
        correlate = whitened.new_correlator()
        raw = correlate(profiles.kernel_of(np.array(template.profile), self.width))
        self._help = np.broadcast_to(np.float32(0), raw.shape)
        if helped:
            # Debris is dense and rough too, so clear particles are better off with the match alone.
            need = (_FAINT / max(template.height, _FAINT)) ** 2
            # The round template of a long particle fits only a part, and these are for the whole.
            width = max(self.width, whitened.width)
            self._help = standardise(correlate(_blob(width)), whitened.interior)
            self._help *= need * _BLOB_WEIGHT
            self._help += need * _TEXTURE_WEIGHT * _texture(whitened, width)
        trust = self._trust(raw, np.s_[:, :])
        self.match = raw * trust
        self._level, self.spread = level_and_spread(self.match, measured)
        self.match -= self._level
        self.match /= self.spread
        self.scores = np.multiply(trust, self._help, out=trust)
        self.scores += self.match
        self._scale = level_and_spread(self.scores, measured)
        self.scores -= self._scale[0]
        self.scores /= self._scale[1]
        np.copyto(self.scores, 0, where=whitened.blank)

    def count_particles(self, scores: Array) -> int:
        """Say how many of the best `scores`, which are sorted, are mostly not noise."""
        return max(1, count_significant(scores, self._minima))

    def count_troughs(self, depth: float) -> int:
        """Say how many troughs reach `depth`, which is about how many peaks of noise do."""
        return int(np.count_nonzero(self._minima >= depth))

    @cached_property
    def round_count(self) -> int:
        """How many particles the round template finds above the noise."""
        return count_significant(self._tops(1), self._minima)

    @cached_property
    def _minima(self) -> Array:
        return self._tops(-1)

    def _tops(self, sign: int) -> Array:
        image = sign * self.scores
        image *= self.usable
        return values_at(image, local_maxima(image, self.whitened.width, 1))

    def score(self, raw: Array, where: _Where, roundness: Array | float = 1.0) -> Array:
        """Put another unit template's correlation, at the pixels `where`, on the scores' scale."""
        trust = self._trust(raw, where)
        scores = (raw * trust - self._level) / self.spread + roundness * self._help[where] * trust
        return np.asarray((scores - self._scale[0]) / self._scale[1] * ~self.whitened.blank[where])

    def _trust(self, raw: Array, where: _Where) -> Array:
        """An edge or a blob beside the centre also correlates, but it leaves much unexplained.

        A particle may leave as much unexplained as its template explains.
        """
        misfit = profiles.misfit(self.whitened.variance[where], raw, self.width, credit=2)
        usual = np.float32(self._template.misfit)
        return np.asarray(np.divide(usual, np.maximum(misfit, usual, out=misfit), out=misfit))


def _blob(width: float) -> Array:
    """A soft blob still fits elongated and oddly turned particles, which the template does not."""
    narrow, wide = (gaussian(sigma * width, int(1.1 * width)) for sigma in _BLOB_SIGMAS)
    return np.asarray(np.outer(narrow, narrow) - np.outer(wide, wide))


def _texture(whitened: Whitened, width: float) -> Array:
    """Measure the fine detail that protein has, and that noise and smooth patches of ice lack."""
    side = min(max(1, round(width / 7)), *whitened.image.shape)
    detail = blur(whitened.image, width / 12)
    detail -= whitened.image
    energy = blur(block_mean(np.square(detail, out=detail), side, np.float32), 0.2 * width / side)
    energy = np.log(np.maximum(energy, 0.01 * energy.mean() + 1e-12))
    clear = whitened.interior[::side, ::side][: len(energy), : energy.shape[1]]
    energy -= level_and_spread(energy, clear)[0]  # or a flat image's rounding would stand out
    excess = standardise(energy - broad_mean(energy, 2 * width / side, clear), clear)
    return interpolate(excess, side, whitened.image.shape)
