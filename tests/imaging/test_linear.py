import numpy as np
import pytest
from scipy import ndimage, signal

from napari_percopick.imaging import filters, linear

IMAGE = np.random.default_rng(0).standard_normal((301, 530), np.float32)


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
    assert np.allclose(linear.halved(image), expected[::2, ::2], atol=1e-5)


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
    assert np.allclose(linear.correlated(image, kernel), expected, atol=1e-4)
