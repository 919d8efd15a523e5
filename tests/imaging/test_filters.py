"""The quick filters equal SciPy's and scikit-image's."""

import numpy as np
import pytest
from skimage.measure import block_reduce

from napari_percopick.imaging import filters

IMAGE = np.random.default_rng(0).standard_normal((301, 530), np.float32)


@pytest.mark.parametrize("dtype", [float, np.float32])
@pytest.mark.parametrize("side", [1, 2, 3, 8])
def test_block_mean(side, dtype):
    whole_blocks = IMAGE[: 301 // side * side, : 530 // side * side]
    expected = block_reduce(whole_blocks, side, np.mean)
    assert np.allclose(filters.block_mean(IMAGE, side, dtype), expected, atol=1e-6)


@pytest.mark.parametrize("share", [0.05, 0.5, 0.9])
def test_weighted_quantile(share):
    for values, weights in zip(IMAGE[:20, :9], IMAGE[20:40, :9] ** 2, strict=True):
        expected = np.quantile(values, share, weights=weights, method="inverted_cdf")
        assert filters.weighted_quantile(values, weights, share) == expected


def test_neighbourhoods_repeat_the_edge():
    pixels, framed = np.array([(0, 0), (7, 529), (300, 40), (9, 9)]), np.pad(IMAGE, 1, "edge")
    expected = [framed[row : row + 3, column : column + 3].ravel() for row, column in pixels]
    assert np.array_equal(filters.neighbourhoods(IMAGE, pixels).T, expected)
