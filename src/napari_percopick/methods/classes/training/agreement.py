"""How well picks agree with the examples, and whether one set of picks is truly the better."""

from collections.abc import Sequence

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.core.settings import Settings
from napari_percopick.methods.classes.training.examples import Examples, nearest_within
from napari_percopick.picking.removal import distances_to_edge

_MARGIN = 1.5  # in diameters: people leave up to this much of the edge unpicked
_STRAYS = 0.01  # the share of their picks that lies in that margin even so


class Agreement:
    """A set of picks is a list of centres for each micrograph of `everything`."""

    def __init__(self, everything: Sequence[Examples], settings: Settings) -> None:
        self.everything = everything
        self._diameters = [each.pipeline.plan(settings).extent for each in everything]
        edges = np.concatenate([_edge_distances(each, each.good) for each in everything])
        self._margin = min(np.quantile(edges, _STRAYS), _MARGIN * self._diameters[0])
        self._wanted = sum(each.weights.sum() for each in everything)
        # Whatever picked the untouched examples agrees with them by definition.
        self.flatters = any(each.rest < 1 for each in everything)

    def of(self, picks: Sequence[Array]) -> float:
        """Give the geometric mean of the weighted precision and recall of `picks`.

        Unlike F1, it ranks pickers in the same order when only some particles are listed.
        """
        found, picked = self._counts(picks)
        return min(1.0, float(found / (np.sqrt(self._wanted * picked) or 1)))

    def prefers(self, new: Sequence[Array], old: Sequence[Array], errors: float) -> bool:
        """Say if the `new` picks lead by so many standard `errors`; flattery is its own margin.

        By chance, each pick that only one of the sets has would count for either side alike.
        """
        if self.flatters:
            return self.of(new) > self.of(old)
        (found, picked), variance = np.maximum(self._counts(new), 1), 0.0
        for index, both in enumerate(zip(new, old, strict=True)):
            for one, other in both, both[::-1]:
                is_good, weights = self.judge(index, one)
                weights *= nearest_within(one, other, self._diameters[index]) < 0
                variance += weights @ (is_good / found - 0.5 / picked) ** 2  # of the logarithm
        return bool(self.of(new) * (1 - errors * np.sqrt(variance)) > self.of(old))

    def judge(self, index: int, centres: Array) -> tuple[Array, Array]:
        """Say which `centres` of one micrograph are particles, and how firmly that is known."""
        examples = self.everything[index]
        is_good, weights = examples.judge(centres, self._diameters[index])
        return is_good, weights * (is_good | (_edge_distances(examples, centres) >= self._margin))

    def _counts(self, picks: Sequence[Array]) -> tuple[float, float]:
        found = picked = 0.0
        for index, (each, centres) in enumerate(zip(self.everything, picks, strict=True)):
            is_found = nearest_within(each.good, centres, self._diameters[index]) >= 0
            found += each.weights[is_found].sum()
            picked += self.judge(index, centres)[1].sum()
        return found, picked


def _edge_distances(examples: Examples, centres: Array) -> Array:
    return distances_to_edge(centres, examples.pipeline.image.shape)
