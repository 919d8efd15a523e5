"""The quick filters equal SciPy's and scikit-image's."""

import numpy as np
import pytest
from scipy import ndimage, signal, special
from skimage.measure import block_reduce
from skimage.morphology import diamond, reconstruction

from napari_percopick.imaging import filters, linear, morphology
from napari_percopick.imaging.whitening import _total_power
from napari_percopick.methods.classes.classify2d.poses import Poses
from napari_percopick.methods.classes.matching.bank import _with_one_top
from napari_percopick.methods.classes.templates.rotation import at_all_angles, sum_upright
from napari_percopick.percolation.runs import join_runs
from napari_percopick.percolation.scan import scan, window_sums

IMAGE = np.random.default_rng(0).standard_normal((301, 530), np.float32)


@pytest.mark.parametrize("dtype", [float, np.float32])
@pytest.mark.parametrize("side", [1, 2, 3, 8])
def test_block_mean(side, dtype):
    whole_blocks = IMAGE[: 301 // side * side, : 530 // side * side]
    expected = block_reduce(whole_blocks, side, np.mean)
    assert np.allclose(filters.block_mean(IMAGE, side, dtype), expected, atol=1e-6)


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


@pytest.mark.parametrize(("left", "right"), [(0, 0), (1, 0), (1, 1)])
@pytest.mark.parametrize("level", [-9, -0.25, 0, 0.25, 9])
def test_joined_runs_are_scipys_clusters(left, right, level):
    for binary in (part > level for part in (IMAGE, IMAGE[:1], IMAGE[:, :1], IMAGE[:, :2])):
        expected, count = ndimage.label(binary, [[left, 1, right], [1, 1, 1], [right, 1, left]])
        labels, sums = join_runs(binary, left, right, 1)
        assert np.array_equal(labels, expected)
        for column, values in enumerate([binary, *np.indices(binary.shape)]):
            totals = np.bincount(expected.ravel(), values.ravel(), count + 1)[1:]
            assert np.array_equal(sums[:, column], totals)


def test_a_body_with_one_top_is_scikit_images_reconstruction():
    bodies = np.abs(IMAGE[:45, :9]).reshape(5, 9, 9) / 5
    for body, lowered in zip(bodies, _with_one_top(bodies), strict=True):
        seed = body * (body == body.max())
        assert np.array_equal(lowered, reconstruction(seed, body, footprint=diamond(1)))


def test_halved_poses_add_up_as_all_pixels_at_all_angles_do():
    particles, templates = IMAGE[:260, :13].reshape(20, 13, 13), IMAGE[:27, 20:29].reshape(3, 9, 9)
    turned, variance = at_all_angles(templates), 30.0
    steps = filters.NEIGHBOURS[filters.CROSS] * 2 + 2
    copies = np.stack([particles[:, top : top + 9, left : left + 9] for top, left in steps], 1)
    logs = -np.square(copies[:, :, None, None] - turned).sum((4, 5), float)
    logs += np.square(copies).sum((2, 3))[:, :, None, None]
    chances = special.softmax(logs / (2 * variance), (1, 2, 3))
    chances *= chances.sum((2, 3), keepdims=True) > 0.05

    poses = Poses(particles, 9)
    sums, counts = poses.gather(templates, variance, 2)
    assert np.allclose(counts, chances.sum((0, 1, 3)), atol=1e-4)
    assert np.allclose(sums, sum_upright(np.einsum("nska,nsyx->kayx", chances, copies)), atol=1e-4)
    assert np.array_equal(poses.classes, chances.sum((1, 3)).argmax(1))
    in_class = chances[np.arange(20), :, poses.classes]
    assert np.array_equal(poses.turns, in_class.max(1).argmax(1))
    assert np.array_equal(poses.cut(), copies[np.arange(20), in_class.max(2).argmax(1)])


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
