"""Train trees on a template's peaks, and measure agreement on the examples that were left out."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from napari_percopick.core.model import Forest, Model
from napari_percopick.core.picks import Array
from napari_percopick.core.progress import steps
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.filters import to_unbinned, values_at
from napari_percopick.methods.classes.method import METHOD, match
from napari_percopick.methods.classes.scoring.features import chances_by, describe
from napari_percopick.methods.classes.training.examples import Examples, nearest_within
from napari_percopick.methods.classes.training.trees import grow
from napari_percopick.picking.removal import distances_to_edge

_FOLDS = 3
_MARGIN = 1.5  # in diameters: people leave up to this much of the edge unpicked
_MOST_ROWS = 12_000
_LEAST_KNOWN = 0.1


class Trial:
    """The examples, seen through the matches of the model in `settings`.

    With `partial`, an unlisted peak may well be a particle. Then the listed ones show what share of
    the particles is listed (Elkan and Noto, 2008).
    """

    def __init__(self, everything: Sequence[Examples], settings: Settings, partial: bool) -> None:
        self._everything, self._settings = everything, settings
        self._plans = [each.pipeline.plan(settings) for each in everything]
        self._partial, self._share_known = partial, 1.0
        edges = np.concatenate([_edge_distances(each, each.good) for each in everything])
        self._margin = min(np.quantile(edges, 0.01), _MARGIN * self._plans[0].extent)
        rows, model = [], cast(Model, settings.model)
        for each, plan in zip(steps("matching micrograph", everything), self._plans, strict=True):
            correlation, bank, matches = match(each.pipeline, settings, model, each.areas)
            centres = to_unbinned(matches.centres, plan.binning)
            is_good, weights = self._judge(each, centres, plan.extent)
            weights *= values_at(correlation.usable, matches.centres)
            weights *= ~np.isin(bank.numbers[matches.indices], settings.drop_classes)
            rows.append((describe(correlation, matches), is_good, weights))
        self._ends = np.cumsum([len(row[0]) for row in rows])[:-1]
        self._features, self._is_good, self._weights = map(np.concatenate, zip(*rows, strict=True))

    def has_both_kinds(self, fewest: int) -> bool:
        """Say whether there are enough peaks that are particles, and that are not."""
        return bool(np.bincount(self._is_good[self._weights > 0], minlength=2).min() >= fewest)

    def agreement_without_trees(self) -> float:
        """Measure the classes alone. They are averages, so they cannot remember one example."""
        return self.agreement([self._picks(n, None) for n in range(len(self._plans))])

    def agreement_with_trees(self) -> float:
        """Measure trees, each peak being judged by those that were grown without it."""
        chances = self._chances_left_out()
        if self._partial:
            known = chances[self._is_good]
            self._share_known = float(np.clip(np.median(known), _LEAST_KNOWN, 1))
            chances = self._chances_left_out()
        parts = enumerate(np.split(chances, self._ends))
        return self.agreement([self._picks(n, part) for n, part in parts])

    def forest(self) -> Forest:
        """Grow the trees on every example."""
        return self._grow(np.ones(len(self._weights), bool))

    def agreement(self, picks: Sequence[Array]) -> float:
        """Give the geometric mean of the weighted precision and recall of `picks`.

        Unlike F1, it ranks pickers in the same order when only some particles are listed.
        """
        found = wanted = picked = 0.0
        for each, plan, centres in zip(self._everything, self._plans, picks, strict=True):
            found += each.weights[nearest_within(each.good, centres, plan.extent) >= 0].sum()
            wanted += each.weights.sum()
            picked += self._judge(each, centres, plan.extent)[1].sum()
        return min(1.0, float(found / (np.sqrt(wanted * picked) or 1)))

    def _judge(self, examples: Examples, centres: Array, diameter: float) -> tuple[Array, Array]:
        is_good, weights = examples.judge(centres, diameter)
        return is_good, weights * (is_good | (_edge_distances(examples, centres) >= self._margin))

    def _chances_left_out(self) -> Array:
        folds = np.random.default_rng(0).permutation(len(self._weights)) % _FOLDS
        chances = np.empty(len(folds))
        for fold in steps("test", range(_FOLDS)):
            left_out = folds == fold
            chances[left_out] = chances_by(self._grow(~left_out), self._features[left_out])
        return chances

    def _grow(self, chosen: Array) -> Forest:
        rows = np.flatnonzero(chosen & (self._weights > 0))
        rows = rows[:: len(rows) // _MOST_ROWS + 1]
        columns = self._features[rows], self._is_good[rows], self._weights[rows]
        return grow(*columns, share_known=self._share_known)

    def _picks(self, index: int, chances: Array | None) -> Array:
        examples = self._everything[index]
        return METHOD.run(examples.pipeline, self._settings, examples.areas, chances).picks.centres


def _edge_distances(examples: Examples, centres: Array) -> Array:
    return distances_to_edge(centres, examples.pipeline.image.shape)
