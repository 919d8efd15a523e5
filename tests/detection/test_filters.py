"""The quick filters equal the libraries' slower ones."""

import numpy as np
import pytest
from scipy import ndimage, signal
from skimage.measure import block_reduce

from napari_percopick.detection import filters, linear
from napari_percopick.detection.paper.scan import scan, window_sums
from napari_percopick.detection.preprocess.whitening import _total_power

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


SHAPES = pytest.mark.parametrize(
    "image", [IMAGE, IMAGE.T, IMAGE[:4, :33]], ids=["wide", "transposed", "narrower than a kernel"]
)


@SHAPES
@pytest.mark.parametrize("sigma", [1.0, 2.0])
def test_blur(image, sigma):
    expected = ndimage.gaussian_filter(image, sigma, truncate=3)
    assert np.allclose(linear.blur(image, sigma), expected, atol=1e-5)


@SHAPES
def test_halved(image):
    expected = ndimage.correlate(image, np.outer([1, 2, 1], [1, 2, 1]) / 16, mode="nearest")
    assert np.allclose(linear.halved(np.stack([-image, image]))[1], expected[::2, ::2], atol=1e-5)


@SHAPES
def test_interpolate(image):
    expected = ndimage.zoom(image, 3, order=1, mode="nearest", grid_mode=True)
    assert np.allclose(linear.interpolate(image, 3, expected.shape), expected, atol=1e-5)


@SHAPES
@pytest.mark.parametrize("reach", [2, 9])
def test_a_round_kernel_within_or_beyond_the_correlators_reach(image, reach):
    kernel = np.cos(filters.radii(reach))
    expected = signal.correlate(np.pad(image, reach, "symmetric"), kernel, "valid")
    assert np.allclose(linear.Correlator(image, 5)(kernel), expected, atol=1e-4)


def test_the_tiles_power():
    tiles = IMAGE[:215, :43].reshape(5, 43, 43)
    assert np.allclose(_total_power(tiles), (np.abs(np.fft.fft2(tiles)) ** 2).sum(0), rtol=1e-4)


@pytest.mark.parametrize("share", [0.05, 0.5, 0.9])
def test_weighted_quantile(share):
    for values, weights in zip(IMAGE[:20, :9], IMAGE[20:40, :9] ** 2, strict=True):
        expected = np.quantile(values, share, weights=weights, method="inverted_cdf")
        assert filters.weighted_quantile(values, weights, share) == expected


def test_neighbourhoods_repeat_the_edge():
    pixels, framed = np.array([(0, 0), (7, 529), (300, 40), (9, 9)]), np.pad(IMAGE, 1, "edge")
    expected = [framed[row : row + 3, column : column + 3].ravel() for row, column in pixels]
    assert np.array_equal(filters.neighbourhoods(IMAGE, pixels).T, expected)


@pytest.mark.parametrize("rank", [0.05, 0.5, 0.99])
def test_a_ranked_scan_keeps_off_what_it_must_avoid(rank):
    avoid = np.zeros(IMAGE.shape, bool)
    avoid[:, :200] = True
    window = scan(IMAGE, 9, name="phi0", rank=rank, avoid=avoid)
    allowed = window_sums(IMAGE, 9)[:, 200:]
    assert window.column >= 200
    expected = np.quantile(allowed, rank, method="nearest")
    assert window.of(IMAGE).sum(dtype=float) == pytest.approx(expected, abs=1e-3)
