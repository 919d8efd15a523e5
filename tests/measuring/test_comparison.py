import numpy as np
import pytest

from napari_percopick.measuring.comparison import Comparison, compare


def test_the_closest_pair_goes_first():
    # In the picks' own order, both could be matched.
    assert compare([(0, 4), (0, 9)], [(0, 7), (0, 14)], 10) == Comparison(1, 1, 1)


@pytest.mark.parametrize(("distance", "true"), [(0, 1), (5, 1), (5.01, 0)])
def test_a_match_is_within_half_a_diameter(distance, true):
    assert compare([(20, 20 + distance)], [(20, 20)], 10) == Comparison(true, 1 - true, 1 - true)


def test_the_margin_is_not_counted():
    picks = [(50, 9), (50, 50), (95, 50), (30, 11), (70, 150)]
    reference = [(50, 11), (5, 50), (30, 9), (20, 189)]
    assert compare(picks, reference, 10, shape=(100, 200), margin=10) == Comparison(1, 2, 1)


def test_pooled_ratios():
    pooled = Comparison(2, 1, 0) + Comparison(1, 0, 3)
    assert (pooled.precision, pooled.recall, pooled.f1) == (0.75, 0.5, 0.6)


def test_nothing_to_count():
    assert compare(np.empty((0, 2)), [(1, 1)], 10) == Comparison(0, 0, 1)
    assert str(compare([], [], 10)) == "precision 0.000  recall 0.000  F1 0.000"
