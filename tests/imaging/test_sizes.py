"""The width, the length and the polarity of objects of which nothing is known."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from napari_percopick.imaging.pyramid import Pyramid
from napari_percopick.imaging.sizes import find_sizes

PIXELS = np.moveaxis(np.indices((400, 400)), 0, -1)
GRID = np.argwhere(np.ones((14, 14)))


def best(image, noise=0.05):
    return find_sizes([Pyramid(image + np.random.default_rng(0).normal(0, noise, image.shape))])[0]


def away_from(centres):
    return KDTree(centres).query(PIXELS)[0]


@pytest.mark.parametrize(("sign", "particles"), [(1, "bright"), (-1, "dark")])
def test_packed_spheres_are_not_taken_for_their_gaps(sign, particles):
    away = away_from(GRID @ [[52, 30], [0, 60]] - (0, 200))
    size = best(sign * np.clip(1 - (away / 30) ** 2, 0, None) ** 0.25)
    assert (size.particles, size.diameter) == (particles, pytest.approx(60, rel=0.3))


def test_vesicles_are_not_taken_for_their_holes():
    size = best(-1.0 * (abs(away_from(35 + 66 * GRID) - 19) < 3), noise=1)
    assert (size.particles, size.diameter) == ("dark", pytest.approx(44, rel=0.2))


def test_a_rod_has_a_width_and_a_length():
    size = best(1.0 * (abs(PIXELS % 66 - 32.5) < (7, 16)).all(-1), noise=0.3)
    assert (size.width, size.length) == (pytest.approx(14, rel=0.4), pytest.approx(33, rel=0.2))


def test_a_trace_of_noise_or_another_range_of_values_changes_nothing():
    image = (away_from(25 + 50 * GRID) < 12) + np.random.default_rng(9).normal(0, 2, (400, 400))
    assert best(1e12 + 1e3 * image, 2).length == pytest.approx(best(image, 0).length, rel=0.02)


@pytest.mark.parametrize("shape", [(1, 1), (3, 900), (15, 15), (400, 400)])
def test_a_blank_or_tiny_image_has_no_size(shape):
    assert find_sizes([Pyramid(np.ones(shape))]) == []
