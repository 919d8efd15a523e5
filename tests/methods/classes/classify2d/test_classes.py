"""Particles of any shape: 2-D classes find every view, once, and give each pick its outline."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import KDTree
from shapes import DIAMETER, VIEWS, field

from napari_percopick import Edits, PercopickError, Settings, classes_of, classify, pick, simulate
from napari_percopick.imaging.filters import enlarge, radii, values_at
from napari_percopick.measuring.comparison import compare
from napari_percopick.methods.classes.classify2d import classes as classification
from napari_percopick.methods.classes.classify2d.alignment import Classifier
from napari_percopick.methods.classes.matching.peaks import survivors_without_bridges
from napari_percopick.methods.classes.templates.rotation import ANGLES, at_all_angles, sum_upright
from napari_percopick.picking.method import advice_on

SETTINGS = Settings(diameter=f"{DIAMETER}px")
MIXTURES = {
    "rods, a few on end": (*["rod"] * 5, "rod on end"),
    "ells": ("ell",),
    "two domains": ("two domains",),
    "barrels, a few on a side": (*["barrel on end"] * 4, "barrel on its side"),
    "two sizes": ("disc", "small disc"),
}


@cache
def picked(*views):
    truth = field(*views)
    result = pick(truth.image, replace(SETTINGS, keep_small_classes="small disc" in views))
    return truth, result, KDTree(truth.centres).query(result.picks.centres)[1]


def classes_showing(view, *views):
    truth, result, nearest = picked(*views)
    classes, shows = result.picks.classes, truth.views[nearest] == view
    return [number for number in np.unique(classes) if shows[classes == number].mean() > 0.5]


@pytest.mark.parametrize("views", MIXTURES.values(), ids=MIXTURES)
def test_every_view_is_picked_once_at_its_centre_of_mass(views):
    truth, result, _ = picked(*views)
    assert compare(result.picks.centres, truth.centres, DIAMETER).f1 > 0.95
    centred = KDTree(result.picks.centres).query(truth.centres)[0] < 0.15 * DIAMETER
    for view in set(views) - {"rod on end"}:
        assert centred[truth.views == view].mean() > 0.85


@pytest.mark.slow
def test_rods_on_end_are_picked_at_their_centres():
    """In about one field in ten, by chance, some of them make a class with a neighbour's tip."""
    centred = []
    for seed in range(8):
        truth = field(*MIXTURES["rods, a few on end"], seed=seed)
        picks = KDTree(pick(truth.image, SETTINGS).picks.centres)
        centred += list(
            picks.query(truth.centres[truth.views == "rod on end"])[0] < 0.15 * DIAMETER
        )
    assert np.mean(centred) > 0.85


@pytest.mark.parametrize("views", MIXTURES.values(), ids=MIXTURES)
def test_labels_and_clusters_have_the_particles_shapes(views):
    truth, result, nearest = picked(*views)
    labels, true = result.labels, truth.outlines
    pairs = [(labels == n, true == i + 1) for n, i in list(enumerate(nearest, 1))[::3]]
    assert np.median([(a & b).sum() / (a | b).sum() for a, b in pairs]) > 0.7
    clusters = enlarge(result.detection.labels > 0, result.plan.binning, true.shape)
    assert (clusters & (true > 0)).sum() / (clusters | (true > 0)).sum() > 0.55
    assert np.array_equal(np.bincount(labels.ravel())[1:], result.picks.areas)


@pytest.mark.parametrize(
    ("fits", "pairs", "kept"),
    [
        ((10, 9.8, 9.7), ((0, 1), (0, 2)), [1, 2]),
        ((10, 9.8, 7), ((0, 1), (0, 2)), [0]),
        ((10, 9.8, 9.7), ((0, 1), (0, 2), (1, 2)), [0]),
        ((10, 9.9, 9.8, 9.7), ((0, 2), (0, 3), (1, 3)), [0, 1]),
    ],
    ids=["a bridge", "a poor rival", "rivals for one place", "a rival that another ousts"],
)
def test_a_match_between_two_particles_yields_to_them(fits, pairs, kept):
    found = survivors_without_bridges(np.array(fits), *np.transpose(pairs))
    assert np.flatnonzero(found).tolist() == kept


def test_area_length_and_width_measure_the_particle():
    truth, result, nearest = picked(*MIXTURES["two sizes"])
    for view, radius in ("disc", 24), ("small disc", 15):
        own = result.picks[truth.views[nearest] == view]
        assert np.median(own.areas) == pytest.approx(np.pi * radius**2, rel=0.2)
    truth, result, nearest = picked(*MIXTURES["rods, a few on end"])
    rods = result.picks[truth.views[nearest] == "rod"]
    assert np.median(rods.lengths) == pytest.approx(48, rel=0.15)
    assert np.median(rods.widths) == pytest.approx(15, abs=2 * result.plan.binning)


def test_the_angle_turns_the_class_average_onto_the_particle():
    truth, result, nearest = picked("ell")
    average, own = result.classes[0], result.picks.classes == 1
    turns = np.exp(1j * np.radians(truth.angles[nearest] - result.picks.angles))[own]
    assert abs(turns.mean()) > 0.9
    ell = ndimage.shift(VIEWS["ell"], np.subtract(30, ndimage.center_of_mass(VIEWS["ell"])))
    ell = ndimage.rotate(ell, np.angle(turns.mean(), deg=True), reshape=False)
    pixel = average.span * DIAMETER / len(average.average)
    places = (np.indices(average.average.shape) - len(average.average) // 2) * pixel + 30
    expected = ndimage.map_coordinates(ell, places)
    assert np.corrcoef(expected.ravel(), average.average.ravel())[0, 1] > 0.75


def test_a_dropped_class_is_a_decoy():
    views = MIXTURES["two sizes"]
    truth, result, _ = picked(*views)
    settings = replace(result.settings_in_force, drop_classes=classes_showing("disc", *views))
    rest = pick(truth.image, settings)
    small, large = (truth.centres[truth.views == view] for view in ("small disc", "disc"))
    assert compare(rest.picks.centres, small, DIAMETER).f1 > 0.97
    assert not values_at(enlarge(rest.detection.binary, 3, truth.image.shape), large).any()
    assert [each.number for each in rest.classes if each.dropped] == list(settings.drop_classes)


def test_dropping_every_class_or_an_unknown_one_is_explained():
    truth, result, _ = picked("ell")
    numbers = [each.number for each in result.classes]
    empty = pick(truth.image, replace(result.settings_in_force, drop_classes=numbers))
    assert len(empty.picks) == 0
    assert "class is dropped" in advice_on(empty).why_empty()
    with pytest.raises(PercopickError, match="no class 77 to drop: the classes are 1"):
        pick(truth.image, replace(result.settings_in_force, drop_classes=[77]))
    for wrong in "1,2", [0], [1.5], 2:
        with pytest.raises(PercopickError, match="drop_classes must be"):
            Settings(drop_classes=wrong)


@pytest.mark.parametrize("change", [{"classes": 6}, {"diameter": "54px"}])
def test_what_was_dropped_stays_dropped_in_new_classes(change):
    views = "rod", "disc"
    truth, result, _ = picked(*views)
    dropped = replace(result.settings_in_force, drop_classes=classes_showing("disc", *views))
    again = classify([truth.image], replace(dropped, **change))
    assert again.model != dropped.model
    assert [each.dropped for each in classes_of(again)].count(False) >= 1
    assert again.drop_classes == dropped.drop_classes != ()
    for settings in again, replace(dropped, **change):  # the second makes its own classes
        picks = pick(truth.image, settings).picks
        assert compare(picks.centres, truth.centres[truth.views == "rod"], DIAMETER).f1 > 0.95


def test_the_number_of_classes_is_a_limit():
    image = field("disc", "ell", "small disc").image
    assert len(classes_of(classify([image], replace(SETTINGS, classes=2)))) == 2
    assert 3 <= len(classes_of(classify([image], SETTINGS))) <= 12


def test_the_users_pick_gets_a_class_an_angle_and_an_outline():
    truth, result, _ = picked("ell")
    first = result.picks[:1]
    again = pick(truth.image, result.settings_in_force, edits=Edits(added=first.centres)).picks
    assert (again.manual[0], again.classes[0]) == (True, first.classes[0])
    assert again.angles[0] == pytest.approx(first.angles[0], abs=5)
    assert again.areas[0] == pytest.approx(first.areas[0], rel=0.1)


def test_noise_grows_no_class_and_matches_none():
    noise = np.random.default_rng(1).normal(size=(900, 900))
    with pytest.raises(PercopickError, match="No particles stand out"):
        classify([noise], SETTINGS)
    assert len(pick(noise, picked("ell")[1].settings_in_force).picks) == 0


@pytest.mark.parametrize("start", [None, "ell"])
def test_a_template_does_not_make_itself_out_of_noise(start):
    """Round particles are aligned to an L. Noise that fits it must not keep it alive."""
    particles = np.random.default_rng(0).normal(size=(600, 33, 33)) + 0.5 * (radii(16) < 6)
    ell = None if start is None else 0.5 * ndimage.zoom(VIEWS[start], 23 / 61, order=1)[None]
    averages = Classifier(particles.astype(np.float32), 16, 23).grow(8, ell)
    for average, round_ in zip(averages, at_all_angles(averages).mean(1), strict=True):
        inside = radii(11) < 10
        assert np.corrcoef(average[inside], round_[inside])[0, 1] > 0.95


def test_faint_round_particles_get_a_round_class():
    classes = pick(simulate(form="ring", count=200, contrast=0.2).image, SETTINGS).classes
    assert len(classes) == 1


def test_turning_agrees_with_scipy_and_is_undone():
    image = ndimage.gaussian_filter(VIEWS["ell"], 2)
    turned = at_all_angles(image[None])
    for index in 1, 8, 21:
        expected = ndimage.rotate(image, 360 * index / ANGLES, reshape=False)
        assert turned[0, index] == pytest.approx(expected, abs=0.02)
    assert sum_upright(turned)[0] / ANGLES == pytest.approx(image, abs=0.02)


def test_grain_among_the_first_picks_does_not_set_the_level_of_a_few_clear_particles(monkeypatch):
    truth = simulate((600, 600), count=8, contrast=0.7)
    grain = np.random.default_rng(0).integers(15, 185, (70, 2))
    first_picks = classification.first_picks
    monkeypatch.setattr(
        classification, "first_picks", lambda sample: [np.vstack([*first_picks(sample), grain])]
    )
    result = pick(truth.image, Settings(diameter="48px"))
    assert compare(result.picks.centres, truth.centres, 48).f1 > 0.9


@pytest.mark.slow
def test_the_order_of_the_micrographs_does_not_count():
    images = [field("ell", "rod", count=50, side=500, seed=seed).image for seed in range(4)]
    one, other = (
        pick(images[0], classify([images[n] for n in order], SETTINGS)).picks
        for order in ((0, 1, 2, 3), (1, 0, 3, 2))
    )
    assert compare(one.centres, other.centres, 1).f1 == 1
