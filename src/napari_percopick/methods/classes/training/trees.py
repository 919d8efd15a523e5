"""Grow extremely randomised trees with scikit-learn, and keep them as plain numbers."""

import numpy as np

from napari_percopick.core.model import Forest
from napari_percopick.core.picks import Array

_TREES, _MOST_LEAVES, _LEAST_LEAF = 40, 64, 3
_TRIED = 0.4  # the share of the features that each split chooses from


def grow(features: Array, is_good: Array, weights: Array, *, share_known: float = 1.0) -> Forest:
    """Learn the chance of `is_good`, which marks only `share_known` of the particles."""
    from sklearn.ensemble import ExtraTreesRegressor  # slow to import, and picking needs none of it

    trees = ExtraTreesRegressor(
        _TREES,
        max_leaf_nodes=_MOST_LEAVES,
        min_samples_leaf=round(_LEAST_LEAF / share_known**2),
        max_features=_TRIED,
        random_state=0,
    ).fit(features, is_good, weights)
    roots: list[int] = []
    tested: list[int] = []
    values: list[float] = []
    above: list[int] = []

    def add(nodes: dict[str, list[float]], node: int) -> None:
        here, is_leaf = len(values), nodes["left"][node] < 0
        tested.append(-1 if is_leaf else int(nodes["feature"][node]))
        values.append(nodes["chance" if is_leaf else "level"][node])
        above.append(0)
        if not is_leaf:
            add(nodes, int(nodes["left"][node]))
            above[here] = len(values)
            add(nodes, int(nodes["right"][node]))

    for tree in (each.tree_ for each in trees.estimators_):
        columns = {
            "left": tree.children_left,
            "right": tree.children_right,
            "feature": tree.feature,
            "level": tree.threshold,
            "chance": np.clip(tree.value.ravel() / share_known, 0, 1).round(3),
        }
        roots.append(len(values))
        add({name: column.tolist() for name, column in columns.items()}, 0)
    return Forest(
        roots=tuple(roots), features=tuple(tested), values=tuple(values), above=tuple(above)
    )
