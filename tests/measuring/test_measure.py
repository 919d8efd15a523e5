import pickle

import numpy as np
import pytest
from scipy import ndimage
from skimage.draw import polygon2mask
from skimage.measure import label, regionprops

from napari_percopick.measuring.measure import measure
from napari_percopick.measuring.outline import Outline, outlines_in, paint


@pytest.fixture(params=[0.7, 2, 6], ids=["specks", "ragged", "smooth"])
def labels(request):
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(150, 170)), request.param)
    return label(noise > 0.6 * noise.std())


def test_measurements_agree_with_regionprops(labels):
    image = np.random.default_rng(1).normal(size=labels.shape)
    picks = measure(outlines_in(labels), image, 1, labels.shape)
    for pick, region in zip(picks, regionprops(labels, image), strict=True):
        assert pick.centres == pytest.approx(region.centroid)
        assert pick.areas == region.area
        assert pick.diameters == pytest.approx(region.equivalent_diameter_area)
        assert pick.perimeters == pytest.approx(region.perimeter)
        assert pick.contrasts == pytest.approx(region.intensity_mean)
        # regionprops first fills the convex hull with pixels, which can add one at an end.
        assert pick.lengths - 1e-6 <= region.feret_diameter_max < pick.lengths + 1
        if region.eccentricity > 0.1:
            turn = pick.directions - (np.degrees(region.orientation) + 90)
            assert abs(np.sin(np.radians(turn))) < 1e-6
        assert pick.on_edge == (region.label not in np.setdiff1d(labels, _rim(labels)))


def test_length_and_width_are_the_extents_over_all_directions(labels):
    turns = np.exp(1j * np.linspace(0, np.pi, 1441))
    outlines = outlines_in(labels)[:150]
    for pick, outline in zip(measure(outlines, labels, 1, labels.shape), outlines, strict=True):
        sides = (np.argwhere(outline.mask) @ (1, 1j))[:, None] + np.array([1, -1, 1j, -1j]) / 2
        extents = np.ptp((np.unique(sides)[:, None] * turns).real, axis=0)
        assert (pick.lengths, pick.widths) == pytest.approx(
            (extents.max(), extents.min()), abs=0.05
        )


def test_picks_that_are_not_yet_measured_can_be_selected_and_sent(labels):
    one, other = (measure(outlines_in(labels), labels, 1, labels.shape) for _ in range(2))
    sent = pickle.loads(pickle.dumps(one[::-1][[0, 2]]))
    assert sent.contrasts.tolist() == other.contrasts[[-1, -3]].tolist() == [len(one), len(one) - 2]


def _rim(labels):
    return np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]]


@pytest.mark.parametrize("degrees", [0, 17, 45, 92.5, 150])
def test_a_rod_has_its_width_and_direction_at_any_turn(degrees):
    corners = np.array([100 + 6j, -100 + 6j, -100 - 6j, 100 - 6j]) * np.exp(
        1j * np.radians(degrees)
    )
    mask = polygon2mask((240, 240), np.c_[-corners.imag, corners.real] + 120.3)
    pick = measure([Outline.around(mask)], mask, 1, mask.shape)[0]
    assert pick.widths == pytest.approx(12, abs=1)
    assert pick.lengths == pytest.approx(np.hypot(200, 12), abs=1)
    assert pick.directions == pytest.approx(degrees, abs=0.2)


@pytest.mark.parametrize("binning", [1, 2, 3, 7])
def test_outlines_paint_the_labels_that_they_came_from(labels, binning):
    shape = tuple(size // binning for size in labels.shape)
    middles = labels[binning // 2 :: binning, binning // 2 :: binning][: shape[0], : shape[1]]
    assert np.array_equal(paint(outlines_in(labels), shape, binning), middles)
    assert np.array_equal(paint(outlines_in(labels, binning), labels.shape, binning), labels)
