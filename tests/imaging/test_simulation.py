import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from napari_percopick import PercopickError, Settings, pick, simulate
from napari_percopick.imaging.filters import values_at
from napari_percopick.imaging.simulation import sample


def test_the_seed_decides():
    first, again, other = (simulate((200, 300), seed=seed).image for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_particles_are_dark_apart_and_off_the_junk():
    truth = simulate(contrast=6, ice=4, carbon=True)
    assert values_at(truth.image, truth.centres).max() < 85
    assert pdist(truth.centres).min() >= truth.diameter
    assert truth.junk.any()
    assert not values_at(truth.junk, truth.centres).any()


@pytest.mark.parametrize(
    ("noise", "low", "high"),
    [
        ("uniform", -1.3, -1.1),
        ("gaussian", -0.1, 0.1),
        ("poisson", -0.1, 0.1),
        ("heavy", 5, np.inf),
    ],
)
def test_noise_has_the_same_spread_and_its_own_tails(noise, low, high):
    pixels = simulate((500, 500), count=0, noise=noise).image.ravel()
    assert pixels.std() == pytest.approx(10, rel=0.1)
    assert low < stats.kurtosis(pixels) < high


def test_an_unknown_noise():
    with pytest.raises(PercopickError, match="'pink' is not one of gaussian"):
        simulate(noise="pink")


def test_the_sample_has_classes_of_end_views_side_views_and_ice():
    truth = sample()
    picks = pick(truth.image, Settings(diameter=f"{truth.diameter}px")).picks
    is_ice = values_at(truth.junk, picks.centres)
    kinds = np.select([is_ice, picks.widths > 0.8 * picks.lengths], ["ice", "end"], "side")
    for number in set(picks.classes):
        assert len(set(kinds[picks.classes == number])) == 1
    assert min((kinds == kind).sum() for kind in ("ice", "end", "side")) >= 14
