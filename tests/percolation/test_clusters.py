import numpy as np
import pytest
from scipy import ndimage

from napari_percopick.percolation.clusters import join_runs

IMAGE = np.random.default_rng(0).standard_normal((301, 530), np.float32)


@pytest.mark.parametrize(("left", "right"), [(0, 0), (1, 0), (1, 1)])
@pytest.mark.parametrize("level", [-9, -0.25, 0, 0.25, 9])
def test_joined_runs_are_scipys_clusters(left, right, level):
    for binary in (part > level for part in (IMAGE, IMAGE[:1], IMAGE[:, :1], IMAGE[:, :2])):
        expected, count = ndimage.label(binary, [[left, 1, right], [1, 1, 1], [right, 1, left]])
        labels, sums = join_runs(binary, left, right, 1)
        assert np.array_equal(labels, expected)
        for column, values in enumerate([binary, *np.indices(binary.shape)]):
            totals = np.bincount(expected.ravel(), values.ravel(), count + 1)[1:]
            assert np.array_equal(sums[:, column], totals)
