import numpy as np
import pytest

from napari_percopick import Picks
from napari_percopick.measuring.distribution import Distribution


def discs(diameters, on_edge=False):
    areas = np.pi * np.square(diameters) / 4
    return Picks.at(np.zeros((len(areas), 2)), areas=areas, on_edge=on_edge)


def test_figures_leave_out_cut_objects_and_never_mix_units():
    sizes = Distribution()
    sizes.add(discs([500, 600]), None)
    assert (sizes.unit, sizes.figures().mean) == ("px", pytest.approx(550))
    sizes.add(discs(range(1, 7)) + discs([90], on_edge=True), 10)
    sizes.add(discs([3.5, 4, 4.5, 5, 5.5, 0]), 20)
    assert sizes.figures() == pytest.approx((11, 6, 11**0.5, 2, 6, 10))
    assert sizes.summary() == "11 objects: mean 6 nm, deviation 3.32 nm; D10 2, D50 6, D90 10 nm."
    assert list(sizes.remarks()) == [
        "Left out: 1 object cut by the image's edge.",
        "Left out: 1 micrograph with no pixel size.",
        "Left out: 1 object with no outline to measure.",
    ]


@pytest.mark.parametrize("diameters", [[], [7], [7, 7], [0.01, 0.3], [1, 2, 4000], range(1, 9999)])
def test_the_bars_hold_every_object(diameters):
    sizes = Distribution()
    sizes.add(discs(diameters), None)
    counts = np.histogram(sizes.values, sizes.edges())[0]
    assert (counts.sum(), len(counts) <= 62) == (len(diameters), True)
