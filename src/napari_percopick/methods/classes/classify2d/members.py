"""Pick a sample with new classes, to learn what each of them really finds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from napari_percopick.core.model import StoredClass, Template
from napari_percopick.imaging.evidence import CLEAR, NOISE, tails_off
from napari_percopick.imaging.filters import values_at, weighted_quantile
from napari_percopick.methods.classes.classify2d.alignment import FEWEST
from napari_percopick.methods.classes.classify2d.extraction import Sampled
from napari_percopick.methods.classes.matching.bank import bank_of
from napari_percopick.methods.classes.matching.search import Matches, find_matches
from napari_percopick.methods.classes.scoring.scans import NEAR
from napari_percopick.methods.classes.templates.rotation import ANGLES

Classes = tuple[StoredClass, ...]
_OUTWEIGHS = 10  # a ratio of two classes' sums of squared scores


@dataclass(frozen=True, eq=False, kw_only=True)
class Members:
    """The `classes`, each micrograph's `matches` of them, and their `total` with the decoys'."""

    classes: Classes
    matches: list[Matches]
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
    # Weighted by themselves, so that noise does not set the level. A few clear particles can be
    # outnumbered ten to one by fringes and grain, so those count by their squares.
    is_clear = template.height > CLEAR
    best = (scores[:size] if size else np.zeros(1) for scores, size in zip(own, sizes, strict=True))
    levels = np.array([weighted_quantile(s, s**2 if is_clear else s, 0.5) for s in best])
    kept = sizes >= max(1, min(FEWEST, sizes.max()))
    # A faint class shows only a tail above the noise, so it is doubted only beside clear particles.
    doubted = (NEAR * levels >= NOISE) | is_clear
    doubted[(bank.roundness * levels).argmax()] = False  # the view that the round template found
    kept &= keep_all | ~doubted | ~np.array([*map(tails_off, own, levels)])
    kept[len(classes) :] = True
    typical = weighted_quantile(levels, levels * sizes * kept, 0.5)
    cuts = np.where(kept, NEAR * np.clip(levels, min(typical, CLEAR), typical), np.inf)
    found = [matches[matches.scores > cuts[matches.indices]] for matches in found]
    everyone = Matches.joined(found)
    # A few faint copies of a common class come and go by chance, and pull the threshold down.
    weights = np.bincount(everyone.indices, everyone.scores**2, len(sizes))
    outweighed = (weights > _OUTWEIGHS * weights[:, None]) & (levels > levels[:, None])
    is_echo = np.asarray((bank.are_alike() & outweighed).any(1))
    everyone = everyone[keep_all | ~is_echo[everyone.indices]]
    measured: list[StoredClass] = []
    new_index = np.full(len(sizes), -1)
    for index, each in enumerate(classes):
        if len(members := everyone[everyone.indices == index]):
            level, score = (max(0, float(np.median(v))) for v in (members.levels, members.scores))
            each = replace(each, count=len(members), level=level, score=score)
        elif keep_all:
            each = replace(each, count=0, score=float(typical))
        else:
            continue
        new_index[index] = len(measured)
        measured.append(each)
    found = [matches[new_index[matches.indices] >= 0] for matches in found]
    found = [replace(m, poses=new_index[m.indices] * ANGLES + m.poses % ANGLES) for m in found]
    return Members(classes=tuple(measured), matches=found, total=len(everyone))
