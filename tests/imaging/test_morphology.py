import numpy as np
import pytest
from scipy import ndimage

from napari_percopick.imaging import morphology

IMAGE = np.random.default_rng(0).standard_normal((301, 530), np.float32)


@pytest.mark.parametrize("reach", [0, 1, 6])
def test_extremes(reach):
    for image in IMAGE, IMAGE > 1, IMAGE.T < 2:
        highest = ndimage.maximum_filter(image, 2 * reach + 1, mode="nearest")
        lowest = ndimage.minimum_filter(image, 2 * reach + 1, mode="nearest")
        assert np.array_equal(morphology.dilated(image, reach), highest)
        assert np.array_equal(morphology.eroded(image, reach), lowest)


@pytest.mark.parametrize("mask", [IMAGE > -1.5, IMAGE.T > 0, IMAGE[:1, :40] > 0])
def test_masks(mask):
    numbers, count = ndimage.label(mask)
    assert morphology.label(mask)[1] == count
    assert np.array_equal(morphology.label(mask)[0], numbers)
    assert np.array_equal(morphology.filled(mask), ndimage.binary_fill_holes(mask))
    assert np.array_equal(morphology.depth(mask), ndimage.distance_transform_edt(mask))


def test_nearest():
    known, (rows, columns) = IMAGE > 2.5, np.indices(IMAGE.shape)
    distances = np.hypot(*(morphology.nearest(axis, known) - axis for axis in (rows, columns)))
    assert (distances <= 1.05 * ndimage.distance_transform_edt(~known)).all()
