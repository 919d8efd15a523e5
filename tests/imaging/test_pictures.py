import numpy as np
import pytest

from napari_percopick import simulate
from napari_percopick.imaging.pictures import (
    cut_particles,
    make_readable,
    overlay,
    suggest_low_pass,
    to_grey,
)


def test_bad_pixels_do_not_flatten_the_contrast():
    image = np.tile(np.linspace(1e6, 1e6 + 1, 100), (100, 1))
    image[0, :3] = np.nan, np.inf, 1e12
    grey = to_grey(image)
    assert grey.dtype == np.uint8
    assert grey[50, [0, 25, 99]].tolist() == [0, 64, 255]


@pytest.mark.parametrize("value", [7, np.nan])
def test_a_blank_image_is_mid_grey(value):
    assert (to_grey(np.full((4, 4), value)) == 128).all()


@pytest.mark.parametrize("diameter", [12, 48, 130])
def test_thumbnails_are_centred_and_one_and_a_half_diameters_wide(diameter):
    rows, columns = np.ogrid[:400, :600]
    image = (np.hypot(rows - 150, columns - 421) < diameter / 2).astype(np.uint8)
    (disc,) = cut_particles(image, [(150, 421)], diameter, side=32)
    assert disc.dtype == np.float32
    assert disc.mean() == pytest.approx(np.pi / 9, rel=0.1)
    assert np.argwhere(disc > 0.5).mean(axis=0) == pytest.approx([15.5, 15.5], abs=0.5)


def test_thumbnails_at_the_edge_and_of_nothing():
    image = np.full((90, 90), 3.0)
    image[4, 4] = np.nan
    assert (cut_particles(image, [(0, 0), (-500, 500)], 60, side=8) == 3).all()
    assert cut_particles(image, [], 60, side=8).shape == (0, 8, 8)


def test_circles_lie_on_their_picks():
    picture = np.asarray(overlay(np.zeros((800, 1200)), [(201.5, 901.5)], 80, side=300))
    circle = np.argwhere(picture[..., 1] != picture[..., 0])
    assert picture.shape == (200, 300, 3)
    assert [*circle.min(axis=0), *circle.max(axis=0)] == [40, 215, 60, 235]


@pytest.mark.parametrize("spoiler", ["padding", "junk", "ramp"])
def test_the_contrast_comes_from_the_usable_area(spoiler):
    clean = np.random.default_rng(0).normal(100, 5, (400, 600))
    image, junk = clean.copy(), np.zeros((100, 150), bool)
    if spoiler == "padding":
        image[:, :390] = 0
    elif spoiler == "junk":
        image[:, :390] -= 80
        junk[:, :102] = True
    else:
        image += np.linspace(-20, 20, 600)
    found, right = (make_readable(x, 20, low_pass=0.07, contamination=junk) for x in (image, clean))
    assert np.mean(found.limits) == pytest.approx(100, abs=0.5)
    assert np.ptp(found.limits) == pytest.approx(np.ptp(right.limits), rel=0.5)


@pytest.mark.parametrize("value", [0, 1e6, np.nan])
@pytest.mark.parametrize("shape", [(1, 1), (3, 80), (200, 200)])
def test_a_blank_image_still_has_a_black_and_a_white(value, shape):
    readable = make_readable(np.full(shape, value), 100, low_pass=0.07)
    assert np.isfinite(readable.pixels).all()
    assert readable.limits[0] < readable.pixels.mean() < readable.limits[1]


def test_a_noisy_image_is_blurred_more_than_a_clear_one():
    faint, clear = (simulate((512, 512), count=40, contrast=c).image for c in (0.2, 8))
    assert suggest_low_pass(faint, 48) >= 3 * suggest_low_pass(clear, 48) > 0


def test_clear_objects_are_shown_unblurred_and_not_clipped_to_black():
    image = simulate((512, 512), count=8, contrast=9).image  # whose noise is 10
    assert suggest_low_pass(image, 48, contrast=90) == 0 < suggest_low_pass(image, 48, contrast=20)
    assert make_readable(image, 48, low_pass=0).limits[0] < 100 - 90
