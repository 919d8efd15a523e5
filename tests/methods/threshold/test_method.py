"""The threshold method as a user meets it, on drawn objects whose outlines are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from napari_percopick import Settings, pick, simulate
from napari_percopick.core.edits import Edits
from napari_percopick.picking.method import advice_on
from napari_percopick.picking.pipeline import Pipeline

ROWS, COLUMNS = np.mgrid[:400, :400]
SETTINGS = Settings(method="threshold", diameter="30px")


def disc(row, column, radius):
    return np.hypot(ROWS - row, COLUMNS - column) <= radius


def box(top, left, rows, columns):
    return (top <= ROWS) & (top + rows > ROWS) & (left <= COLUMNS) & (left + columns > COLUMNS)


USUAL = [disc(40, column, 15) for column in range(40, 380, 52)]


def imaged(*densities, noise=0.1):
    return np.random.default_rng(0).normal(0, noise, ROWS.shape) - np.sum(densities, axis=0)


def assert_outlined(result, truths, iou=0.85):
    labels = result.labels
    assert len(result.picks) == len(truths)
    for truth in truths:
        found = labels == np.bincount(labels[truth]).argmax()
        assert (found & truth).sum() / (found | truth).sum() > iou


@pytest.fixture(scope="module")
def faint():
    return simulate((768, 768), count=130, diameter=36, contrast=0.25, ramp=1)


def test_the_rule_is_exact_on_the_image_that_is_shown(faint):
    result = pick(faint.image, replace(SETTINGS, diameter="36px"))
    found, image = result.detection, result.working.astype(float)
    windows = found.background_window, found.foreground_window
    assert [window.side for window in windows] == [result.plan.phi0, result.plan.phi1]
    a, b = (window.of(image).mean() for window in windows)
    assert (found.background, found.foreground) == pytest.approx((a, b))
    assert found.threshold == pytest.approx((a + b) / 2)
    assert np.array_equal(found.binary, image >= found.threshold)
    assert len(result.picks) == pytest.approx(130, rel=0.1)


def test_each_control_governs_a_faint_image_and_leaves_the_scanned_one_alone(faint):
    pipeline, settings = Pipeline(faint.image), replace(SETTINGS, diameter="36px")
    usual = pipeline.run(settings, Edits())

    def scaled(name, factor):
        value = max(1, round(factor * getattr(usual.plan, name)))
        result = pipeline.run(replace(settings, **{name: value}), Edits())
        assert result.working is usual.working
        return result

    def area(name, factor):
        return scaled(name, factor).detection.binary.sum()

    assert area("phi0", 0.25) > 1.05 * area("phi0", 4)
    assert area("phi1", 2) > 1.05 * area("phi1", 0.5)
    assert len(scaled("min_cluster_size", 4).picks) < 0.95 * len(usual.picks)


SHAPES = {
    "a third to three times": [disc(150, 60, 5), disc(150, 120, 8), disc(270, 250, 45)],
    "a neck": [disc(200, 100, 15), disc(200, 128, 15)],
    "long": [box(200, 50, 12, 150)],
    "bent": [box(250, 200, 14, 70) | box(250, 200, 70, 14)],
    "an arc": [disc(200, 200, 45) & ~disc(200, 200, 31) & (ROWS < 205)],
    "cut by the edge": [disc(395, 200, 18), disc(200, 2, 18)],
}


@pytest.mark.parametrize("name", SHAPES)
def test_each_object_gets_its_own_outline(name):
    truths = USUAL + SHAPES[name]
    assert_outlined(pick(imaged(np.any(truths, axis=0)), SETTINGS), truths)


def test_cubes_are_parted_at_a_seam_that_stays_above_theta():
    cubes = [box(200, left, 28, 28) for left in (100, 128, 156)]
    seams = box(200, 127, 28, 2) | box(200, 155, 28, 2)
    result = pick(imaged(*USUAL, *cubes, -0.45 * seams, noise=0.02), SETTINGS)
    assert len(result.detection.sizes) == len(USUAL) + 1
    assert_outlined(result, USUAL + cubes)


def test_a_hollow_is_filled_but_the_gap_between_objects_is_not():
    raft = [disc(row, column, 15.6) for row in (280, 310) for column in (280, 310)]
    ring = disc(200, 100, 24)
    image = imaged(np.any(USUAL + raft, axis=0), ring & ~disc(200, 100, 19))
    result = pick(image, SETTINGS)
    assert_outlined(result, [*USUAL, *raft, ring])
    assert result.labels[295, 295] == 0


def test_sizes_are_finer_than_the_binning_and_do_not_depend_on_contrast():
    radii = np.linspace(20, 36, 9)
    centres = 75 + 125 * np.argwhere(np.ones((3, 3)))
    discs = [disc(*centre, radius) for centre, radius in zip(centres, radii, strict=True)]
    image = ndimage.gaussian_filter(imaged(*map(np.multiply, discs, [1, 0.7, 1.4] * 3)), 2)
    result = pick(image, replace(SETTINGS, diameter="56px", binning=4))
    assert np.sort(result.picks.diameters) == pytest.approx(2 * radii, rel=0.025)


def test_an_object_in_the_pixels_that_binning_leaves_over_is_on_the_edge():
    image = imaged(disc(100, 100, 30), disc(395, 200, 30))[:399]
    picks = pick(image, replace(SETTINGS, diameter="60px", binning=4)).picks
    assert picks.on_edge[np.argsort(picks.centres[:, 0])].tolist() == [False, True]


@pytest.mark.parametrize("factor", [0.5, 2])
def test_the_diameter_is_only_a_scale(factor):
    truths = USUAL + SHAPES["a neck"] + SHAPES["bent"]
    image = imaged(np.any(truths, axis=0), COLUMNS / 200)
    assert_outlined(pick(image, replace(SETTINGS, diameter=f"{30 * factor}px")), truths, 0.8)


def test_grey_values_may_have_any_scale_offset_and_sign():
    image = imaged(*USUAL)
    labels = pick(image, SETTINGS).labels
    for scale, offset in (1e-6, 0), (-300, 1e6):
        settings = replace(SETTINGS, particles="dark" if scale > 0 else "bright")
        assert np.mean((pick(scale * image + offset, settings).labels > 0) != (labels > 0)) < 1e-4


def test_a_smudge_falls_below_the_score_cut_which_the_user_can_lower():
    image = imaged(*USUAL, 2.5 * ndimage.gaussian_filter(1.0 * disc(250, 200, 10), 9))
    assert len(pick(image, SETTINGS).picks) == len(USUAL)
    assert len(pick(image, replace(SETTINGS, score_cut=0)).picks) == len(USUAL) + 1
    assert "lower cut" in advice_on(pick(image, replace(SETTINGS, score_cut=3))).why_empty()


def test_noise_gives_no_objects_and_says_why_until_theta_is_set():
    result = pick(imaged(noise=1), SETTINGS)
    assert not len(result.picks)
    assert "Set θ by hand" in advice_on(result).why_empty()
    assert len(pick(imaged(noise=1), replace(SETTINGS, threshold=result.detection.threshold)).picks)


@pytest.mark.slow
@pytest.mark.parametrize("grain", [0, 1, 2])
def test_false_alarms_are_rarer_than_alpha(grain):
    noises = (np.random.default_rng(seed).normal(size=(384, 384)) for seed in range(100))
    images = (ndimage.gaussian_filter(noise, grain) + COLUMNS[:384, :384] / 400 for noise in noises)
    assert np.mean([len(pick(image, SETTINGS).picks) > 0 for image in images]) <= SETTINGS.alpha


def test_padding_is_masked_unless_the_mask_is_off():
    image = np.where(ROWS > 300, -5, imaged(*USUAL))
    result = pick(image, SETTINGS)
    assert result.junk[310:].all()
    assert_outlined(result, USUAL)
    assert not pick(image, replace(SETTINGS, reject_junk=False)).junk.any()


@pytest.mark.parametrize("shape", [(30, 30), (31, 400), (200, 200)])
@pytest.mark.parametrize("theta", [None, -1e9, 1e9])
def test_blank_and_tiny_images_and_any_theta_give_a_result(shape, theta):
    settings = replace(SETTINGS, threshold=theta)
    assert not len(pick(np.ones(shape), settings).picks)
    assert pick(imaged(*USUAL)[: shape[0], : shape[1]], settings).labels.shape == shape


def test_a_dense_line_along_the_frame_does_not_set_the_particle_level():
    result = pick(imaged(*USUAL, 20 * (COLUMNS < 3)), SETTINGS)
    assert result.detection.foreground == pytest.approx(1, abs=0.2)
