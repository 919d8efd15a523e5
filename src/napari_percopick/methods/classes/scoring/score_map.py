"""Make the image that is scanned: each match stands in it with its own outline."""

from dataclasses import dataclass, replace

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.evidence import NOISE
from napari_percopick.imaging.filters import weighted_quantile
from napari_percopick.methods.classes.matching.bank import Bank
from napari_percopick.methods.classes.matching.places import LEAST_SCORE
from napari_percopick.methods.classes.matching.search import Matches

_RARE = 0.05  # the share of the particles that a view needs in order to set the level


@dataclass(frozen=True, eq=False, kw_only=True)
class ScoreMap:
    """The `image`, the `matches` in it with their heights as scores, and each one's top pixel.

    `level` is about the height of a particle, or 0 if that is not known.
    """

    image: Array
    matches: Matches
    tops: Array
    level: float


def paint(
    matches: Matches,
    bank: Bank,
    shape: tuple[int, ...],
    dropped: tuple[int, ...],
    chances: Array | None = None,
) -> ScoreMap:
    """Draw each match's body as high as its score, leaving out the `dropped` classes.

    The paper's particles all stand at one level, so the clearer classes are scaled down to that of
    a faint one. With a trained model, a match stands at that level times its chance. Where nothing
    matches, the image holds the least score that a match can have.
    """
    wanted = ~np.isin(bank.numbers, dropped)
    faint, usual = (weighted_quantile(bank.scores, bank.counts * wanted, q) for q in (_RARE, 0.5))
    level = max(faint, min(usual, 2 * NOISE))  # half of a lower one would let noise in
    gains = np.divide(level, bank.scores, out=np.ones(len(wanted)), where=bank.scores > level)
    scores = matches.scores * gains[matches.indices]
    if chances is not None:
        level = max(level, NOISE)
        scores = level * chances
    matches = replace(matches, scores=scores.astype(np.float32))[wanted[matches.indices]]
    matches = matches[np.argsort(-matches.scores, kind="stable")]
    bodies = _Bodies(matches, bank, shape)
    image = bodies.highest(bodies.heights * matches.scores.repeat(bodies.sizes), LEAST_SCORE)
    tops = matches.pixels + bank.tops[matches.poses]
    return ScoreMap(image=image, matches=matches, tops=tops, level=level)


def outlines(matches: Matches, bank: Bank, shape: tuple[int, ...]) -> Array:
    """Give each pixel the number, from 1, of the match in whose outline it lies deepest."""
    bodies, bits = _Bodies(matches, bank, shape), len(matches).bit_length()
    # A claim holds the depth in its high bits and the number in its low ones.
    claims = (bodies.heights * 255).astype(np.int32 if bits < 24 else np.int64) << bits
    claims += np.arange(1, len(matches) + 1, dtype=claims.dtype).repeat(bodies.sizes)
    return np.asarray(bodies.highest(claims, 0) & (2**bits - 1), np.int32)


class _Bodies:
    """The `heights` of the pixels of all the matches' bodies, and the `sizes` of those bodies."""

    def __init__(self, matches: Matches, bank: Bank, shape: tuple[int, ...]) -> None:
        sizes, down, across, heights = bank.body_pixels
        self.sizes = own = sizes[matches.poses]
        entries = np.arange(own.sum()) + (sizes.cumsum()[matches.poses] - own.cumsum()).repeat(own)
        self.heights = heights.take(entries)
        # The canvas has a frame, so that no body needs cutting at the edge.
        frame = bank.bodies.shape[1] // 2 + 1
        self._shape = np.add(shape, 2 * frame)
        self._inside = tuple(slice(frame, frame + size) for size in shape)
        self._pixels = (down * self._shape[1] + across).take(entries)
        self._pixels += ((matches.pixels + frame) @ (self._shape[1], 1)).repeat(own)

    def highest(self, values: Array, floor: float) -> Array:
        """Give the image in which each pixel has the highest of its `values`, or the `floor`."""
        canvas = np.full(self._shape, floor, values.dtype)
        np.maximum.at(canvas.ravel(), self._pixels, values)
        return np.ascontiguousarray(canvas[self._inside])
