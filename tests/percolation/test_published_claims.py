"""The paper's theorems, by seeded simulation. The background is 0 and the noise has variance 1."""

import math

import numpy as np
import pytest
from scipy import stats

from napari_percopick import PercopickError, detect, wrong_window_bound

NOISES = {
    "gaussian": stats.norm(),
    "uniform": stats.uniform(-math.sqrt(3), math.sqrt(12)),
    "heavy-tailed": stats.t(5, scale=math.sqrt(3 / 5)),
}
EVERY_NOISE = pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)


def chessboard(side, squares=4):
    """Particles in the squares whose row and column are both odd: a quarter of the image."""
    odd = np.arange(side) * squares // side % 2 == 1
    return odd[:, None] & odd


@EVERY_NOISE
def test_the_estimates_converge_and_the_image_mean_does_not(noise):
    random, grid = np.random.default_rng(0), np.linspace(-3, 3, 61)

    def errors(side):
        image = chessboard(side) + noise.rvs((side, side), random_state=random)
        found = detect(image, phi0=side // 6, phi1=side // 8)
        distance = np.abs(found.noise_distribution(grid) - noise.cdf(grid)).max()
        return np.abs(
            [
                found.background,
                found.foreground - 1,
                found.noise_variance - 1,
                distance,
                image.mean(),
            ]
        )

    small, medium, large = (np.mean([errors(n) for _ in range(8)], 0) for n in (48, 192, 768))
    assert (medium[:4] < 0.7 * small[:4]).all()
    assert (large[:4] < 0.7 * medium[:4]).all()
    assert (large[:4] < 0.04).all()
    assert large[4] == pytest.approx(0.25, abs=0.01)


@EVERY_NOISE
def test_misses_and_false_alarms_fall_as_the_sizes_grow(noise):
    random = np.random.default_rng(0)

    def mistakes(phi1):
        """The particles grow with φ₁, as the paper assumes, and the image stays."""
        inside = (np.arange(240) - 15) % 60 < 1.5 * phi1
        particles = inside[:, None] & inside
        image = 1.5 * particles + noise.rvs(particles.shape, random_state=random)
        found = detect(image, phi0=28, phi1=phi1, min_cluster_size=phi1**2 // 2)
        hit = (found.labels * particles).reshape(4, 60, 4, 60).any(axis=(1, 3))
        false = np.setdiff1d(np.arange(1, len(found.sizes) + 1), found.labels[particles])
        return (~hit).sum(), len(false)

    small, medium, large = (np.sum([mistakes(n) for _ in range(10)], 0) for n in (2, 6, 14))
    assert small[0] > medium[0] >= large[0] == 0
    assert small[1] > medium[1] > large[1] == 0


def test_the_wrong_window_bound_holds_and_is_the_papers():
    # Ten by ten windows side by side, the second with 45 pixels of a particle.
    noise = np.random.default_rng(0).uniform(-1, 1, (20_000, 2, 100)).sum(axis=2)
    rate = np.mean(noise[:, 1] + 0.4 * 45 <= noise[:, 0])
    model = {"contrast": 0.4, "noise_variance": 1 / 3, "noise_bound": 1}
    bound = wrong_window_bound([45], [100], **model)
    assert bound == pytest.approx(math.exp(-3 * 0.16 * 45**2 / (4 * 100 + 1.6 * 45)))
    assert 0 < rate < bound < 0.2
    assert wrong_window_bound([45, 45], 100, **model) == pytest.approx(2 * bound)
    assert wrong_window_bound([0], [100], **model) == 1
    with pytest.raises(PercopickError, match="contrast must be positive"):
        wrong_window_bound([45], [100], **model | {"contrast": 0})
