"""Pick a sample with new classes, to learn what each of them really finds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from napari_percopick.detection.classify2d.extraction import Sampled, fine_averages
from napari_percopick.detection.classify2d.pictures import packed
from napari_percopick.detection.filters import values_at, weighted_quantile
from napari_percopick.detection.matching.bank import bank_of
from napari_percopick.detection.matching.search import Matches, find_matches
from napari_percopick.detection.picking.score_map import CLEAR
from napari_percopick.detection.picking.windows import NEAR
from napari_percopick.model import StoredClass, Template
from napari_percopick.picks import Array

Classes = tuple[StoredClass, ...]
_FEWEST = 3
_TAIL = 1.1  # a mean over a standard deviation, which is 1 for an exponential tail


@dataclass(frozen=True, eq=False, kw_only=True)
class Members:
    """The `classes`, each micrograph's `places` of their members, and the `total` with decoys'."""

    classes: Classes
    places: list[Array]
    total: int


def find_members(
    sample: Sequence[Sampled],
    template: Template,
    classes: Classes,
    decoys: Classes,
    total: int,
    *,
    keep_all: bool,
) -> Members:
    """Measure each class on its members, given that the sample has about `total` particles.

    Unless `keep_all`, a class goes if it finds hardly any, or only the best of some debris.
    """
    bank = bank_of(template, classes + decoys, sample[0].correlation.whitened.width)
    found = [find_matches(each.correlation, bank) for each in sample]
    usable = (
        values_at(s.correlation.usable, m.centres) for s, m in zip(sample, found, strict=True)
    )
    found = [matches[rows] for matches, rows in zip(found, usable, strict=True)]
    everyone = Matches.joined(found)
    everyone = everyone[np.argsort(-everyone.scores)]
    sizes = np.bincount(everyone.indices[:total], minlength=len(bank.numbers))
    own = [everyone.scores[everyone.indices == index] for index in range(len(sizes))]
    levels = np.array([s[size // 2] if size else 0 for s, size in zip(own, sizes, strict=True)])
    kept = sizes >= max(1, min(_FEWEST, sizes.max()))
    apart = kept & list(map(_stands_apart, own, levels))
    kept = (
        apart if (apart & (levels >= NEAR * CLEAR))[: len(classes)].any() and not keep_all else kept
    )
    typical = weighted_quantile(levels, sizes * kept, 0.5)
    cuts = np.where(kept, NEAR * np.clip(levels, min(typical, CLEAR), typical), np.inf)
    found = [matches[matches.scores > cuts[matches.indices]] for matches in found]
    everyone = Matches.joined(found)
    found = [matches[matches.indices < len(classes)] for matches in found]
    pictures, span = fine_averages(sample, found, len(classes), bank.grid)
    measured = []
    for index, each in enumerate(classes):
        if len(members := everyone[everyone.indices == index]):
            level, score = (max(0, float(np.median(v))) for v in (members.levels, members.scores))
            picture = packed(pictures[index] / len(members), span)
            measured.append(
                replace(each, count=len(members), level=level, score=score, picture=picture)
            )
        elif keep_all:
            measured.append(replace(each, count=0, score=float(typical)))
    return Members(classes=tuple(measured), places=[m.pixels for m in found], total=len(everyone))


def _stands_apart(scores: Array, level: float) -> bool:
    """A view of a particle has scores around its level, and those of debris only tail off."""
    excess = scores[scores > CLEAR / 2] - CLEAR / 2
    return bool(
        level < NEAR * CLEAR or len(excess) < _FEWEST or excess.mean() > _TAIL * excess.std()
    )
