"""Guards on seeded simulations: the defaults pick well, and each stage does its job."""

import numpy as np
import pytest
from marks import FORMS, slow
from scipy.spatial import KDTree
from skimage.draw import disk, polygon

from napari_percopick import Settings, pick, simulate
from napari_percopick.imaging.evidence import NOISE, tails_off
from napari_percopick.imaging.filters import values_at
from napari_percopick.measuring.comparison import compare
from napari_percopick.methods.classes.matching.correlation import Correlation

FIELDS = {
    "sparse": ({"count": 25, "contrast": 0.35}, 0.9),
    "crowded": ({"count": 400, "contrast": 0.25, "ctf": True}, 0.93),
    "dirty": ({"contrast": 0.3, "ctf": True, "ice": 4, "carbon": True, "ramp": 2}, 0.88),
    "heavy-tailed": ({"contrast": 0.3, "noise": "heavy"}, 0.93),
    "faint": ({"count": 150, "contrast": 0.13}, 0.65),
    "very clear": ({"contrast": 3, "ctf": True, "noise": "poisson"}, 0.96),
}


def centres(image, **changes):
    return pick(image, Settings(diameter="48px", **changes)).picks.centres


def f1(truth, image=None, **changes):
    return compare(
        centres(truth.image if image is None else image, **changes), truth.centres, 48
    ).f1


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("field", "least"), FIELDS.values(), ids=FIELDS)
def test_f1(form, field, least):
    assert f1(simulate(form=form, seed=1, **field)) >= least


def test_large_hollow_particles_among_rods():
    truth = simulate((1500, 1500), count=30, diameter=140, form="ring", contrast=0.2, ice=2)
    rod = np.zeros(truth.image.shape, bool)
    rod[polygon([0, 0, 1499, 1499], [300, 360, 900, 840])] = True
    picks = pick(truth.image - 5 * rod, Settings(diameter="140px")).picks.centres
    assert compare(picks, truth.centres, 140).precision >= 0.95
    assert compare(picks, truth.centres, 140).recall >= 0.75


@pytest.mark.parametrize("seed", range(3))
def test_side_views_are_kept_beside_clearer_top_views(seed):
    random, image = np.random.default_rng(seed), np.zeros((560, 560))
    places = 60 + 73 * np.argwhere(np.ones((7, 7))) + random.integers(-8, 9, (49, 2))
    for number, (row, column) in enumerate(places):
        if number % 2:
            image[row - 22 : row + 22, column - 18 : column + 18] = -0.7
            image[row - 22 : row + 22, column - 11 : column + 11] = -0.35
        else:
            image[disk((row, column), 22)] = -1
            image[disk((row, column), 14)] = 0
    found = compare(centres(image + random.normal(size=image.shape)), places, 48)
    assert found.f1 > 0.95


def test_bright_particles_mirror_dark_ones():
    image = simulate(seed=3).image
    assert np.array_equal(centres(-image, particles="bright"), centres(image))


def test_flatten_copes_with_a_ramp_and_hot_pixels():
    truth = simulate(contrast=0.3, ramp=6)
    image = truth.image.copy()
    image[tuple(np.random.default_rng(0).integers(0, 1024, (2, 60)))] = -3000
    assert f1(truth, image) > 0.95 > f1(truth, image, flatten=False) + 0.1


def test_robust_scan_keeps_ice_from_setting_the_threshold():
    truth = simulate(ice=3, contrast=0.3)
    kept = {"reject_junk": False}
    assert f1(truth, **kept) > max(f1(truth, robust_scan=False, **kept) + 0.1, 0.8)


def with_small_ice(truth, count, depth):
    """Add solid blobs of about a particle's size, `depth` standard deviations dense."""
    image = truth.image.copy()
    for centre in np.random.default_rng(0).integers(60, 960, (count, 2)):
        image[disk(centre, 27)] -= depth * truth.image.std()
    return image


def test_ice_of_a_particles_size_leaves_the_threshold_alone():
    truth = simulate(form="ring", count=220, contrast=0.5)
    clean, icy = (
        pick(image, Settings(diameter="48px")).detection.threshold
        for image in (truth.image, with_small_ice(truth, 12, 1.5))
    )
    assert icy == pytest.approx(clean, rel=0.2)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("count", "depth"), [(3, 2), (12, 1)])
def test_a_few_dense_blobs_do_not_outshine_faint_particles(form, count, depth):
    truth = simulate(form=form, count=150, contrast=0.2, ctf=True)
    assert f1(truth, with_small_ice(truth, count, depth)) > 0.8 * f1(truth) > 0.55


def test_a_diameter_that_is_too_small_does_not_make_ice_the_particle():
    truth = simulate(form="lobed", count=150, contrast=0.2, ctf=True)
    picks = pick(with_small_ice(truth, 3, 2), Settings(diameter="38px")).picks.centres
    assert compare(picks, truth.centres, 48).f1 > 0.8 * f1(truth)


@pytest.mark.parametrize("form", ["ring", "rectangle"])
def test_large_particles_among_ice_of_many_sizes(form):
    truth = simulate((1500, 1500), count=30, diameter=140, form=form, contrast=0.2, ctf=True)
    image, random = truth.image.copy(), np.random.default_rng(5)
    for centre in random.integers(120, 1380, (6, 2)):
        image[disk(centre, random.uniform(20, 110))] -= random.uniform(0.3, 1.6) * truth.image.std()
    assert (
        compare(pick(image, Settings(diameter="140px")).picks.centres, truth.centres, 140).f1 > 0.75
    )


@pytest.mark.parametrize("count", [3, 5, 35])
def test_sparse_particles_in_heavy_tailed_noise_are_not_taken_for_ice(count):
    truth = simulate(count=count, form="rectangle", contrast=0.5, ctf=True, noise="heavy", seed=1)
    found = compare(centres(truth.image), truth.centres, 48)
    assert found.false <= 2
    assert found.recall > 0.9


@pytest.mark.parametrize("depth", [1, 4])
@pytest.mark.parametrize("third", [(200, 208), (238, 142)], ids=["row", "huddle"])
def test_touching_particles_are_split_and_not_taken_for_junk(depth, third):
    image, group = np.zeros((400, 400)), np.array([(200, 120), (200, 164), third])
    for centre in group:
        image[disk(centre, 24)] = -depth
    image += np.random.default_rng(0).normal(size=image.shape)
    picks = pick(image, Settings(diameter="48px")).picks
    assert compare(picks.centres, group, 36).f1 == 1


def test_particles_in_one_cluster_get_a_pick_each():
    truth, changes = simulate(count=300, contrast=0.3), {"score_cut": 0.5}
    apart, joined = (
        compare(centres(truth.image, separate=separate, **changes), truth.centres, 48).recall
        for separate in (True, False)
    )
    assert apart > 0.95 > joined + 0.1


def test_rings_are_centred_within_a_pixel():
    truth = simulate(form="ring", count=200, contrast=0.3)
    assert np.median(KDTree(truth.centres).query(centres(truth.image))[0]) < 1


@pytest.mark.slow
def test_refine_finds_what_a_plain_disc_does_not():
    # Rounding alone moves one field's F1 by 0.01.
    scene = {"form": "rectangle", "count": 200, "contrast": 0.25, "ctf": True}
    fields = (simulate(seed=seed, **scene) for seed in range(20))
    assert np.mean([f1(truth) - f1(truth, refine=False) for truth in fields]) > 0.03


def test_junk_is_rejected_and_shown():
    truth = simulate(ice=5, carbon=True, ctf=True, seed=2)
    result = pick(truth.image, Settings(diameter="48px"))
    on_junk = values_at(truth.junk, result.picks.centres).sum()
    assert on_junk <= 2 < 10 < values_at(truth.junk, centres(truth.image, reject_junk=False)).sum()
    assert result.junk[truth.junk[1:-1:3, 1:-1:3]].mean() > 0.8


def test_a_faint_carbon_edge_is_masked_before_it_can_make_a_class():
    truth = simulate(form="lobed", seed=1, contrast=0.3, ctf=True, ice=4, carbon=True, ramp=2)
    assert values_at(truth.junk, centres(truth.image)).sum() <= 4


def test_the_edge_margin():
    image = simulate(count=250).image[40:-40, 40:-40]
    assert centres(image).min() >= 23.5 > centres(image, edge_margin=False).min()


def test_faint_particles_stay_when_the_classes_score_below_the_round_template(monkeypatch):
    truth = simulate(form="rectangle", count=400, contrast=0.12)
    usual = f1(truth)
    monkeypatch.setattr(Correlation, "count_particles", lambda *_: 1)
    assert f1(truth) > 0.8 * usual > 0.4


def test_a_few_matches_on_ice_do_not_make_a_faint_class_count_as_debris():
    random, ice = np.random.default_rng(0), np.linspace(10, 14, 12)
    particles, debris = random.normal(5, 0.8, 200), NOISE + random.exponential(1.5, 200)
    assert not tails_off(np.append(particles, ice))
    assert tails_off(debris)
    assert tails_off(np.append(debris, ice))


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 4))])
def test_a_trace_of_noise_leaves_the_picks_of_a_crowded_faint_field(seed):
    image = simulate((1024, 1024), count=600, diameter=30, contrast=0.3, ctf=True).image
    trace = np.random.default_rng(seed).normal(0, 0.001 * image.std(), image.shape)
    one, other = (pick(each, Settings(diameter="30px")).picks for each in (image, image + trace))
    assert compare(other.centres, one.centres, 15).recall >= 0.96  # a tenth moved in 0.3
