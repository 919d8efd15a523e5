"""Make the image that is scanned: each match stands in it with its own outline."""

from dataclasses import dataclass, replace

import numpy as np

from napari_percopick.detection.filters import weighted_quantile
from napari_percopick.detection.matching.bank import Bank
from napari_percopick.detection.matching.evidence import NOISE
from napari_percopick.detection.matching.search import LEAST_SCORE, Matches
from napari_percopick.picks import Array

_LEAST_LEVEL = 6.5  # standard deviations: the midpoint of a lower one would let noise in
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
    level = max(faint, min(usual, _LEAST_LEVEL))
    gains = np.divide(level, bank.scores, out=np.ones(len(wanted)), where=bank.scores > level)
    scores = matches.scores * gains[matches.indices]
    if chances is not None:
        level = max(level, NOISE)
        scores = level * chances
    matches = replace(matches, scores=scores.astype(np.float32))[wanted[matches.indices]]
    matches = matches[np.argsort(-matches.scores, kind="stable")]
    owners, pixels, heights = _body_pixels(matches, bank, shape)
    image = np.full(shape, LEAST_SCORE, np.float32)
    np.maximum.at(image.ravel(), pixels, heights * matches.scores[owners])
    tops = matches.pixels + bank.tops[matches.poses]
    return ScoreMap(image=image, matches=matches, tops=tops, level=level)


def outlines(matches: Matches, bank: Bank, shape: tuple[int, ...]) -> Array:
    """Give each pixel the number, from 1, of the match in whose outline it lies deepest."""
    owners, pixels, heights = _body_pixels(matches, bank, shape)
    # A claim holds the depth in its high digits and the number in its low ones.
    count, claims = len(matches) + 1, np.zeros(shape, np.int64)
    np.maximum.at(claims.ravel(), pixels, (heights * 255).astype(np.int64) * count + owners + 1)
    labels, claimed = np.zeros(shape, np.int32), claims > 0
    labels[claimed] = claims[claimed] % count
    return labels


def _body_pixels(matches: Matches, bank: Bank, shape: tuple[int, ...]) -> tuple[Array, ...]:
    """List the pixels of all bodies: the match, the flat index in the image, and the height."""
    poses, down, across, heights = bank.body_pixels
    sizes = np.bincount(poses)
    own = sizes[matches.poses]
    entries = np.arange(own.sum()) + (sizes.cumsum()[matches.poses] - own.cumsum()).repeat(own)
    rows, columns = matches.pixels.T.astype(np.int32).repeat(own, axis=1)
    rows += down.take(entries)
    columns += across.take(entries)
    within = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    owners = np.arange(len(matches), dtype=np.int32).repeat(own)
    return owners[within], (rows * shape[1] + columns)[within], heights.take(entries[within])
