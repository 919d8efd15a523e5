"""`detect` equals a slow, literal reading of Algorithms 1 to 3, in exact arithmetic."""

from fractions import Fraction
from itertools import product
from statistics import mean, variance
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from napari_percopick import PercopickError, Settings, detect, pick
from napari_percopick.percolation import scan

EDGES = [(0, 1), (1, 0), (0, -1), (-1, 0)]
NEIGHBOURS = {
    "square4": EDGES,
    "triangular": [*EDGES, (1, 1), (-1, -1)],
    "square8": [*EDGES, (1, 1), (-1, -1), (1, -1), (-1, 1)],
}
BOTH_KERNELS = pytest.mark.parametrize("compiled_from", [0, 10**9], ids=["numba", "numpy"])


def windows(values, side):
    height, width = values.shape
    corners = product(range(height - side + 1), range(width - side + 1))
    return {(r, c): list(values[r : r + side, c : c + side].flat) for r, c in corners}


def clusters_of(black, lattice):
    left = {tuple(pixel) for pixel in np.argwhere(black).tolist()}
    while left:
        cluster = [min(left)]
        left.remove(cluster[0])
        for row, column in cluster:
            touching = left & {(row + r, column + c) for r, c in NEIGHBOURS[lattice]}
            left -= touching
            cluster += touching
        yield cluster


@st.composite
def cases(draw):
    shape = draw(st.integers(2, 16)), draw(st.integers(2, 16))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    dtype = np.dtype(draw(st.sampled_from(["u1", "i1", ">i2", "u2", "i4", "f2", "f4", "f8"])))
    if dtype.kind == "f" and draw(st.booleans()):
        image = np.round(random.standard_t(3, shape) * 1024) / 1024
    else:  # few levels, so that windows tie and pixels fall exactly on θ
        image = random.integers(0, draw(st.sampled_from([2, 3, 100])), shape)
    offset = {"i4": 2 * 10**9, "u2": 65_000, "f4": 10**6, "f8": 10**12}.get(dtype.str[1:], 0)
    image = (image + offset * draw(st.booleans())).astype(dtype)
    sides = st.integers(1, min(shape))
    return image, draw(sides), draw(sides), draw(st.none() | st.integers(1, 6))


@BOTH_KERNELS
@settings(max_examples=250)
@given(case=cases(), lattice=st.sampled_from(list(NEIGHBOURS)))
def test_equals_brute_force(compiled_from, case, lattice):
    image, phi0, phi1, size = case
    with patch.object(scan, "COMPILED_FROM", compiled_from):
        found = detect(image, phi0=phi0, phi1=phi1, min_cluster_size=size, lattice=lattice)

    exact = np.array([[Fraction(value) for value in row] for row in image.tolist()])
    low_corner, noise = min(windows(exact, phi0).items(), key=lambda item: sum(item[1]))
    high_corner, dense = max(windows(exact, phi1).items(), key=lambda item: sum(item[1]))
    theta = (mean(noise) + mean(dense)) / 2
    kept = [c for c in clusters_of(exact >= theta, lattice) if len(c) >= (size or phi1)]
    kept *= len(set(exact.flat)) > 1
    labels = np.zeros(image.shape, int)
    for number, cluster in enumerate(kept, 1):
        labels[tuple(np.transpose(cluster))] = number

    assert found.background_window == scan.Window(*low_corner, phi0)
    assert found.foreground_window == scan.Window(*high_corner, phi1)
    assert (found.background, found.foreground) == (float(mean(noise)), float(mean(dense)))
    assert found.threshold == float(theta)
    assert np.array_equal(found.binary, exact >= theta)
    assert np.array_equal(found.labels, labels)
    assert found.sizes.tolist() == [len(cluster) for cluster in kept]
    centroids = np.reshape([np.mean(cluster, axis=0) for cluster in kept], (-1, 2))
    assert np.allclose(found.centroids, centroids)
    if phi0 > 1:
        assert found.noise_variance == pytest.approx(float(variance(noise)), rel=1e-6)
    level = exact[0, 0]
    assert found.noise_distribution(float(level)) == sum(v <= level for v in noise) / len(noise)


@BOTH_KERNELS
def test_a_large_offset_changes_nothing(compiled_from, monkeypatch):
    monkeypatch.setattr(scan, "COMPILED_FROM", compiled_from)
    image = np.random.default_rng(0).integers(0, 50, (700, 900))
    plain, shifted = (detect(image + offset, phi0=65, phi1=9) for offset in (0, 10**12))
    assert plain.background_window == shifted.background_window
    assert plain.foreground_window == shifted.foreground_window
    assert np.array_equal(plain.labels, shifted.labels)


def test_the_paper_method_is_detect_on_the_inverted_image():
    image = np.random.default_rng(0).normal(size=(150, 200)).astype(np.float32)
    found = detect(-image, phi0=65, phi1=9, min_cluster_size=30)
    result = pick(image, Settings(method="paper"))
    assert len(found.sizes) > 5
    assert np.array_equal(result.detection.labels, found.labels)
    assert sorted(result.picks.centres.tolist()) == sorted(found.centroids.tolist())


@pytest.mark.parametrize(
    ("image", "options", "words"),
    [
        (np.eye(8), {"phi0": 9}, "phi0 = 9 is larger than the image"),
        (np.eye(8), {"phi1": 0}, "phi1 must be a whole number of at least 1"),
        (np.eye(8), {"phi0": 2.5}, "phi0 must be a whole number"),
        (np.eye(8), {"lattice": "hex"}, "one of triangular, square4, square8"),
        (np.ones((2, 8, 8)), {}, "2-D array"),
        (np.eye(8) * 1j, {}, "real numbers"),
        (np.full((8, 8), np.nan), {}, "NaN or infinite"),
    ],
)
def test_bad_input(image, options, words):
    with pytest.raises(PercopickError, match=words):
        detect(image, **{"phi0": 3, "phi1": 2} | options)
