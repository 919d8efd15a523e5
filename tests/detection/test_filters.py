"""The quick filters equal the libraries' slower ones."""

import numpy as np
import pytest
from scipy import ndimage
from skimage.measure import block_reduce

from napari_percopick.detection import filters, linear
from napari_percopick.detection.paper.scan import scan, window_sums

IMAGE = np.random.default_rng(0).standard_normal((301, 530), np.float32)


@pytest.mark.parametrize("side", [1, 3, 8])
def test_block_mean(side):
    whole_blocks = IMAGE[: 301 // side * side, : 530 // side * side]
    expected = block_reduce(whole_blocks, side, np.mean)
    assert np.allclose(filters.block_mean(IMAGE, side), expected, atol=1e-6)


@pytest.mark.parametrize("reach", [0, 1, 6])
def test_around(reach):
    expected = ndimage.maximum_filter(IMAGE, 2 * reach + 1, mode="nearest")
    assert np.array_equal(filters.around(np.maximum, IMAGE, reach), expected)


@pytest.mark.parametrize("sigma", [1.0, 2.0])
def test_blur(sigma):
    expected = ndimage.gaussian_filter(IMAGE, sigma, truncate=3)
    assert np.allclose(linear.blur(IMAGE, sigma), expected, atol=1e-5)


@pytest.mark.parametrize("rank", [0.05, 0.5, 0.99])
def test_a_ranked_scan_keeps_off_what_it_must_avoid(rank):
    avoid = np.zeros(IMAGE.shape, bool)
    avoid[:, :200] = True
    window = scan(IMAGE, 9, name="phi0", rank=rank, avoid=avoid)
    allowed = window_sums(IMAGE, 9)[:, 200:]
    assert window.column >= 200
    expected = np.quantile(allowed, rank, method="nearest")
    assert window.of(IMAGE).sum(dtype=float) == pytest.approx(expected, abs=1e-3)
