"""Train trees on a template's peaks, and pick the examples that were left out."""

from typing import cast

import numpy as np

from napari_percopick.core.model import Forest, Model
from napari_percopick.core.picks import Array
from napari_percopick.core.progress import steps
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.filters import to_unbinned, values_at
from napari_percopick.methods.classes.listing import unpicked
from napari_percopick.methods.classes.method import METHOD, match
from napari_percopick.methods.classes.scoring.features import chances_by, describe
from napari_percopick.methods.classes.training.agreement import Agreement
from napari_percopick.methods.classes.training.trees import grow

_FOLDS = 3
_MOST_ROWS = 12_000
_LEAST_KNOWN = 0.1


class Trial:
    """The examples, seen through the matches of the model in `settings`.

    With `partial`, an unlisted peak may well be a particle. Then the listed ones show what share of
    the particles is listed (Elkan and Noto, 2008).
    """

    def __init__(self, agreement: Agreement, settings: Settings, partial: bool) -> None:
        self._agreement, self._settings = agreement, settings
        self._partial, self._share_known = partial, 1.0
        rows, model = [], cast(Model, settings.model)
        for index, each in enumerate(steps("matching micrograph", agreement.everything)):
            correlation, bank, matches = match(each.pipeline, settings, model, each.areas)
            centres = to_unbinned(matches.centres, each.pipeline.plan(settings).binning)
            is_good, weights = agreement.judge(index, centres)
            weights *= values_at(correlation.usable, matches.centres)
            weights *= ~np.isin(bank.numbers[matches.indices], unpicked(settings))
            rows.append((describe(correlation, matches), is_good, weights))
        self._ends = np.cumsum([len(row[0]) for row in rows])[:-1]
        self._features, self._is_good, self._weights = map(np.concatenate, zip(*rows, strict=True))

    def has_both_kinds(self, fewest: int) -> bool:
        """Say whether there are enough peaks that are particles, and that are not."""
        return bool(np.bincount(self._is_good[self._weights > 0], minlength=2).min() >= fewest)

    def picks_left_out(self) -> list[Array]:
        """Pick with trees, each peak being judged by those that were grown without it."""
        chances = self._chances_left_out()
        if self._partial:
            known = chances[self._is_good]
            self._share_known = float(np.clip(np.median(known), _LEAST_KNOWN, 1))
            chances = self._chances_left_out()
        return [
            METHOD.run(each.pipeline, self._settings, each.areas, part).picks.centres
            for each, part in zip(
                self._agreement.everything, np.split(chances, self._ends), strict=True
            )
        ]

    def forest(self) -> Forest:
        """Grow the trees on every example."""
        return self._grow(np.ones(len(self._weights), bool))

    def _chances_left_out(self) -> Array:
        """Leave out whole micrographs if each has all its examples, since micrographs differ."""
        folds = np.arange(len(self._weights))
        if len(self._ends) and not self._agreement.flatters:
            folds = np.searchsorted(self._ends, folds, "right")
        folds %= _FOLDS
        chances = np.zeros(len(folds))
        for fold in steps("test", np.unique(folds).tolist()):
            left_out = folds == fold
            if self._weights[~left_out].any():
                chances[left_out] = chances_by(self._grow(~left_out), self._features[left_out])
        return chances

    def _grow(self, chosen: Array) -> Forest:
        rows = np.flatnonzero(chosen & (self._weights > 0))
        rows = rows[:: len(rows) // _MOST_ROWS + 1]
        columns = self._features[rows], self._is_good[rows], self._weights[rows]
        return grow(*columns, share_known=self._share_known)
