import numpy as np
import pytest
from marks import FORMS, slow
from scipy import ndimage, stats

from napari_percopick import Settings, false_alarm_size, pick, simulate
from napari_percopick.imaging.linear import blur
from napari_percopick.measuring.comparison import Comparison, compare
from napari_percopick.percolation.clusters import find_clusters
from napari_percopick.picking.advice import NO_PARTICLES
from napari_percopick.picking.method import advice_on

SHAPE = (400, 500)
RAMP = np.add.outer(np.linspace(5, 15, SHAPE[0]), np.linspace(0, 10, SHAPE[1]))
NOISES = {
    "gaussian": lambda random: random.normal(size=SHAPE),
    "heavy-tailed": lambda random: random.standard_t(3, SHAPE),
    "poisson on a ramp": lambda random: random.poisson(RAMP),
    "blurred": lambda random: ndimage.gaussian_filter(random.normal(size=SHAPE), 1.5),
}


def assert_rate_is_near(alarms, alpha):
    """Not above `alpha` by more than chance, and not so far below it that particles are lost."""
    assert stats.binomtest(sum(alarms), len(alarms), alpha, "greater").pvalue > 0.01
    assert np.mean(alarms) > alpha / 5


@pytest.mark.parametrize("lattice", ["triangular", slow("square4"), slow("square8")])
@pytest.mark.parametrize("alpha", [0.05, slow(0.3)])
def test_noise_reaches_the_size_at_the_stated_rate_in_the_paper_method(lattice, alpha):
    random = np.random.default_rng(1)
    settings = Settings(phi0=33, phi1=4, min_cluster_size=1, lattice=lattice, alpha=alpha)
    results = (pick(random.normal(size=(200, 240)), settings) for _ in range(400))
    pairs = [(r.detection.sizes.max(), advice_on(r).explain().false_alarm_size) for r in results]
    assert_rate_is_near([largest >= size for largest, size in pairs if size], alpha)


@pytest.mark.parametrize("black", [0.05, slow(0.25)])
def test_the_size_allows_for_smoothing(black):
    random, size = np.random.default_rng(1), false_alarm_size(300**2, black, smoothed=True)
    fields = (blur(random.standard_normal((300, 300), np.float32), 1) for _ in range(400))
    found = (find_clusters(f >= np.quantile(f, 1 - black), "triangular", size) for f in fields)
    assert_rate_is_near([len(sizes) > 0 for _, sizes, _ in found], 0.05)


def test_no_size_helps_once_noise_percolates():
    assert false_alarm_size(10**6, 0.5) is None
    assert false_alarm_size(10**6, 0.5, lattice="square4") > 100


@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
@pytest.mark.parametrize("diameter", ["20px", "80px"])
@pytest.mark.slow
def test_noise_gives_no_picks(noise, diameter):
    random = np.random.default_rng(2)
    counts = [len(pick(noise(random), Settings(diameter=diameter)).picks) for _ in range(60)]
    assert np.mean(np.equal(counts, 0)) >= 0.95


def test_an_empty_image_says_so_and_the_slider_still_gives_what_was_held_back():
    image = NOISES["gaussian"](np.random.default_rng(0))
    result = pick(image, Settings(diameter="30px"))
    assert not result.particles_evident
    assert NO_PARTICLES in advice_on(result).explain().advice[-1]
    assert (
        len(result.candidates) > len(pick(image, Settings(diameter="30px", score_cut=2)).picks) > 5
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("contrast", "seed"), [(0.5, 0), slow(0.5, 1), (3, 2)])
def test_five_clear_particles_in_a_large_field(form, contrast, seed):
    truth = simulate((2048, 2048), count=5, form=form, contrast=contrast, ctf=seed > 0, seed=seed)
    picks = pick(truth.image, Settings(diameter="48px")).picks
    assert compare(picks.centres, truth.centres, 48) == Comparison(5, 0, 0)
