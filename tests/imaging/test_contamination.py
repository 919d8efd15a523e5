"""Whatever its share of the field, an unusable part gets no picks and costs few beside it."""

from functools import cache

import numpy as np
import pytest
from marks import FORMS, slow
from scipy import ndimage

from napari_percopick import Edits, Settings, pick, simulate
from napari_percopick.imaging.contamination import contamination_mask, unusable_area
from napari_percopick.imaging.filters import block_mean, enlarge, values_at
from napari_percopick.imaging.regions import find_blank
from napari_percopick.imaging.whitening import whiten
from napari_percopick.measuring.comparison import Comparison, compare

SETTINGS = Settings(diameter="48px")
SCENES = [
    scene
    for flaw in ("vacuum", "foil", "film", "padding")
    for scene in (slow(flaw, 0.3), (flaw, 0.6), slow(flaw, 0.75))
]


@cache
def field(form, **flaw):
    truth = simulate(count=150, form=form, ctf=True, seed=3, **flaw)
    return truth, pick(truth.image, SETTINGS)


@pytest.mark.parametrize("form", ["lobed", slow("ring")])
@pytest.mark.parametrize(("flaw", "share"), [*SCENES, ("border", 0), ("column", 0)])
def test_an_unusable_part(form, flaw, share):
    truth, result = field(form, flaw=flaw, flaw_share=share)
    beside = truth.centres[
        values_at(ndimage.distance_transform_edt(~truth.junk), truth.centres) > 48
    ]
    found, without_flaw = (
        compare(each.picks.centres, beside, 48).true for each in (result, field(form)[1])
    )
    assert found >= 0.95 * without_flaw > 15
    # A particle that the edge cuts in two may be centred a little beyond it.
    depths = values_at(ndimage.distance_transform_edt(truth.junk), result.picks.centres)
    assert np.count_nonzero(depths > 12) <= (flaw == "film")  # whose edge is faint in places
    assert compare(result.picks.centres, truth.centres, 48).precision > 0.85
    assert enlarge(result.junk, result.plan.binning, truth.junk.shape)[truth.junk].mean() > 0.9
    assert 1 - share - 0.17 < result.usable_share < 1 - share + 0.03


@pytest.mark.parametrize("form", FORMS)
def test_a_packed_raft_is_not_junk(form):
    truth = simulate(count=60, form=form, ctf=True, raft=True)
    assert compare(pick(truth.image, SETTINGS).picks.centres, truth.centres, 48).f1 > 0.9


def test_padding_of_any_level_or_width_changes_no_statistic():
    image = simulate((600, 600), count=60, ctf=True).image
    plain = pick(image, SETTINGS)
    for level in 0, 100, 255:
        alike = pick(np.pad(image, 300, constant_values=level), plain.settings_in_force)
        assert compare(alike.picks.centres - 300, plain.picks.centres, 10).f1 > 0.97
        assert alike.score_cut == pytest.approx(plain.score_cut, rel=0.1)


@pytest.mark.slow
def test_padding_hardly_changes_the_picks_of_classes_that_are_made_again():
    """Rounding moves the agreement of one run by 0.02, so several runs are pooled."""
    exact, agreement = simulate((600, 600), count=60, ctf=True).image, Comparison()
    for seed, level in enumerate([0, 100, 255] * 4):
        image = exact + np.random.default_rng(seed).normal(0, 1e-4 * exact.std(), exact.shape)
        padded = pick(np.pad(image, 300, constant_values=level), SETTINGS)
        agreement += compare(padded.picks.centres - 300, pick(image, SETTINGS).picks.centres, 10)
    assert agreement.f1 > 0.97


def test_an_area_that_is_drawn_back_in_is_picked():
    truth, result = field("lobed", flaw="film", flaw_share=0.6)
    corner = [(800, 800), (800, 1000), (1000, 1000), (1000, 800)]
    again = pick(
        truth.image, Settings(diameter="48px", score_cut=2), edits=Edits(inclusions=[corner])
    )
    assert values_at(result.junk, np.array([[300, 300]]))
    assert not values_at(again.junk, np.array([[300, 300]]))
    assert (again.picks.centres > 800).all(axis=1).sum() > 3


ROWS, COLUMNS = np.mgrid[:340, :340]
WIDTH = 16


def among(junk, level, seed, depth=0.8):
    """Add noise, and bright discs that keep clear of `junk`, to a `level`."""
    random, room = np.random.default_rng(seed), ndimage.distance_transform_edt(~junk)
    image, centres = level + random.normal(size=junk.shape), []
    for place in random.integers(WIDTH, len(junk) - WIDTH, (400, 2)):
        if room[tuple(place)] > WIDTH and all(np.hypot(*(place - c)) > 24 for c in centres):
            centres.append(place)
            image += depth * (np.hypot(ROWS - place[0], COLUMNS - place[1]) < WIDTH / 2)
    return image, np.array(centres)


def class_mask(image):
    return unusable_area(whiten(image, WIDTH, np.zeros(image.shape, bool)))


@pytest.mark.parametrize("seed", range(4))
def test_the_holes_of_lacey_carbon_stay(seed):
    holes = np.random.default_rng(seed).uniform(-30, 370, (2, 8))
    reach = np.sort(np.hypot(ROWS[..., None] - holes[0], COLUMNS[..., None] - holes[1]))
    carbon = ndimage.gaussian_filter(1.0 * (reach[..., 1] - reach[..., 0] < 22), 4) > 0.5
    image, centres = among(carbon, 7.0 * carbon, seed)
    assert values_at(mask := class_mask(image), centres).mean() < 0.1
    assert mask[carbon].mean() > 0.8


@pytest.mark.parametrize("seed", range(4))
def test_folds_cost_only_the_particles_on_them(seed):
    lines = np.random.default_rng(seed).uniform((0, 70, 70), (np.pi, 270, 270), (5, 3))
    away = np.min([abs((ROWS - y) * np.cos(a) + (COLUMNS - x) * np.sin(a)) for a, y, x in lines], 0)
    image, centres = among(away < 2, 4 * np.exp(-(away**2) / 8), seed)
    assert values_at(mask := class_mask(image), centres).mean() < 0.05
    assert mask[away < 2].mean() > 0.9


@pytest.mark.parametrize("mask_of", [class_mask, lambda image: contamination_mask(image, WIDTH)])
def test_a_slope_of_ice_thickness_is_not_masked(mask_of):
    image, _ = among(ROWS + COLUMNS == 0, -40 * 0.4 ** ((COLUMNS / 340) ** 2), 0, depth=0.5)
    assert mask_of(image).mean() < 0.02


@pytest.mark.parametrize("flaw", ["vacuum", "foil", "film", "padding"])
def test_with_no_template_an_unusable_part_is_masked(flaw):
    truth = simulate(count=150, ctf=True, flaw=flaw)
    mask, junk = contamination_mask(-block_mean(truth.image, 3), WIDTH), block_mean(truth.junk, 3)
    assert mask[junk == 1].mean() > 0.9
    assert mask[junk == 0].mean() < 0.2


@pytest.mark.parametrize("depth", [1, 30])
def test_with_no_template_large_objects_rods_and_rafts_are_not_dirt(depth):
    large = np.hypot(ROWS - 60, COLUMNS - 60) < 1.5 * WIDTH
    rod = (abs(ROWS - 290) < WIDTH / 2) & (abs(COLUMNS - 130) < 5 * WIDTH)
    raft = np.hypot(ROWS % 48 - 23.5, COLUMNS % 48 - 23.5) < 24
    things = large | rod | raft & (ROWS // 48 < 4) & (COLUMNS // 48 > 2) & (COLUMNS < 288)
    assert not contamination_mask(among(things, depth * things, 0, depth)[0], WIDTH).any()


def test_padding_with_a_trace_of_noise_is_blank_and_saturation_is_not():
    random, inside = np.random.default_rng(0), np.maximum(abs(ROWS - 170), abs(COLUMNS - 170)) < 90
    image = inside * random.normal(100, 10, inside.shape)
    image[150:190, 150:190] = 255
    blank = find_blank(image + random.normal(0, 1e-3 * image.std(), image.shape), WIDTH)
    assert blank[~inside].all()
    assert not blank[100:240, 100:240].any()
