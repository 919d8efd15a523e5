"""Tracing, on small simulated micrographs whose axes are known."""

from dataclasses import replace

import numpy as np
import pytest
from marks import slow
from scipy.spatial import KDTree

from napari_percopick import Edits, PercopickError, Settings, pick
from napari_percopick.io.images import Micrograph
from napari_percopick.methods.filaments.curves import as_curve, as_points, resampled
from napari_percopick.methods.filaments.simulation import render, sample
from napari_percopick.picking.method import advice_on
from napari_percopick.picking.pipeline import Pipeline

SHAPE, WIDTH = (400, 440), 15
SETTINGS = Settings(method="filaments", diameter=f"{WIDTH}px")
RISING, FALLING = [(300, 40), (120, 400)], [(110, 50), (290, 390)]
ABREAST = [[(100 + 16 * i, 40), (160 + 16 * i, 400)] for i in range(4)]
SEEDS = [0, *map(slow, range(1, 6))]


def image_of(*axes, contrast=1, **options):
    return render(axes, SHAPE, WIDTH, contrast=contrast, **options)


def arc(radius, degrees, centre=(200, 220)):
    turns = np.radians(np.linspace(0, degrees, 200))
    return np.c_[np.sin(turns), np.cos(turns)] * radius + centre


def share_on(axis, other):
    ours, theirs = (as_points(resampled(as_curve(np.array(a, float)), 1)) for a in (axis, other))
    return (KDTree(theirs).query(ours)[0] < WIDTH / 4).mean()


def assert_traced(result, *axes):
    assert len(result.filaments) == len(axes)
    for axis in axes:
        agreement = [min(share_on(axis, f.axis), share_on(f.axis, axis)) for f in result.filaments]
        assert max(agreement) > 0.85


@pytest.fixture(scope="module")
def crossed():
    return Pipeline(image_of(RISING, FALLING))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "axes",
    [
        pytest.param([RISING, FALLING], id="crossing"),
        pytest.param([[(150, 30), (250, 410)], [(220, 30), (180, 410)]], id="shallow crossing"),
        pytest.param(ABREAST[:2], id="abreast"),
        pytest.param([[(200, 30), (200, 410)], [(40, 150), (195, 260)]], id="end on a side"),
        pytest.param([arc(150, 200)], id="curved"),
    ],
)
def test_each_filament_gives_one_axis(axes, seed):
    assert_traced(pick(image_of(*axes, seed=seed), SETTINGS), *axes)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_short_gap_is_bridged_and_a_long_one_is_not(seed):
    short = [(100, 30), (100, 205)], [(100, 240), (100, 410)]
    long = [(300, 30), (300, 160)], [(300, 280), (300, 410)]
    result = pick(image_of(*short, *long, seed=seed), SETTINGS)
    assert_traced(result, [(100, 30), (100, 410)], *long)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("lumen", [0.6, 0.8])
def test_a_hollow_tube_gives_one_axis(lumen, seed):
    assert_traced(
        pick(image_of(RISING, FALLING, lumen=lumen, contrast=3, seed=seed), SETTINGS),
        RISING,
        FALLING,
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_clear_raft_gives_every_filament(seed):
    """At half this contrast, the inner ones are sometimes missed."""
    assert_traced(pick(image_of(*ABREAST, contrast=2, seed=seed), SETTINGS), *ABREAST)


def test_a_ring_is_traced_once():
    (ring,) = pick(image_of(arc(140, 360)), SETTINGS).filaments
    assert ring.length == pytest.approx(2 * np.pi * 140, rel=0.1)


@pytest.mark.parametrize("diameter", ["10.5px", "19.5px"])
def test_the_width_may_be_rough(crossed, diameter):
    assert_traced(pick(crossed.image, replace(SETTINGS, diameter=diameter)), RISING, FALLING)


def test_bright_filaments(crossed):
    assert_traced(pick(-crossed.image, replace(SETTINGS, particles="bright")), RISING, FALLING)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("flaw", ["carbon", "rim", "border", "padding"])
def test_edges_are_not_traced(flaw, seed):
    axis = [(60, 40), (340, 160)]
    beyond = np.hypot(*(np.indices(SHAPE) - np.reshape((200, -100), (2, 1, 1)))) - 420
    carbon = {"carbon": beyond > 0, "rim": (beyond > 0) / 2 + (np.abs(beyond) < 4)}.get(flaw)
    image = image_of(axis, carbon=carbon, seed=seed)
    if flaw == "border":
        image[:, -4:] -= 5 * image.std()
    if flaw == "padding":
        image[:, -25:] = 0
    assert_traced(pick(image, SETTINGS), axis)


def test_an_empty_hole_gives_nothing_and_says_why():
    results = [pick(image_of(seed=seed), SETTINGS) for seed in range(10)]
    assert sum(len(result.filaments) for result in results) == 0
    assert "No filaments stand out" in advice_on(results[0]).why_empty()


@pytest.mark.parametrize("shape", [(15, 15), (20, 300), (90, 90)])
@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("threshold", [None, -5, 0])
def test_tiny_and_blank_images_and_any_threshold_end(shape, noise, threshold):
    image = np.random.default_rng(0).normal(0, noise, shape)
    result = pick(image, replace(SETTINGS, threshold=threshold))
    assert result.labels.shape == shape
    assert len(result.picks) or advice_on(result).why_empty()


def test_a_drawing_without_noise():
    image = np.zeros(SHAPE)
    image[193:208, 40:400] = -1
    assert_traced(pick(image, SETTINGS), [(200, 40), (200, 400)])


def test_the_rule_decides(crossed):
    found = crossed.run(SETTINGS, Edits()).detection
    assert found.threshold == pytest.approx((found.background + found.foreground) / 2)
    for change, advice in [
        ({"threshold": 3 * found.foreground}, "lower θ"),
        ({"min_cluster_size": 10_000}, "Minimum cluster size"),
        ({"min_length": "500px"}, "least length"),
    ]:
        result = crossed.run(replace(SETTINGS, **change), Edits())
        assert not result.filaments
        assert advice in advice_on(result).why_empty()


def test_the_controls_leave_the_ridge_image_alone(crossed):
    changed = replace(SETTINGS, phi0=30, phi1=6, min_cluster_size=5)
    before, after = (crossed.run(each, Edits()) for each in (SETTINGS, changed))
    assert after.working is before.working
    assert after.detection.threshold < before.detection.threshold


def test_measurements_and_angles():
    (straight, bent) = sorted(
        (result := pick(image_of([(90, 40), (40, 400)], arc(150, 180)), SETTINGS)).filaments,
        key=lambda filament: filament.length,
    )
    assert (straight.length, bent.length) == pytest.approx((363, 471), abs=1.5 * WIDTH)
    assert straight.curvature < 1
    assert bent.curvature == pytest.approx(np.degrees(WIDTH / 150), rel=0.2)
    assert straight.width == pytest.approx(np.sqrt(0.75) * WIDTH, rel=0.15)  # a cylinder's
    angles = result.picks.angles[result.picks.filaments == straight.number] % 180
    assert np.median(angles) == pytest.approx(np.degrees(np.arctan2(50, 360)), abs=1)
    assert result.labels[65, 220] == straight.number


def test_the_greatest_curvature_leaves_out_what_bends_more():
    straight = [(90, 40), (40, 400)]
    image = image_of(straight, arc(150, 180))
    assert_traced(pick(image, replace(SETTINGS, max_curvature=2)), straight)


def test_segments_keep_their_spacing_and_stay_off_crossings(crossed):
    micrograph, settings = Micrograph(crossed.image, None, 2.0), replace(SETTINGS, spacing="2nm")
    for keep in False, True:
        picks = pick(micrograph, replace(settings, keep_crossings=keep)).picks
        assert (np.hypot(*(picks.centres - (205, 230)).T).min() < WIDTH / 2) == keep
    for rows in picks.rows_by_filament():
        assert np.diff(picks.track_lengths[rows]) == pytest.approx(10)
        assert np.hypot(*np.diff(picks.centres[rows], axis=0).T) == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"diameter": None}, "need their width"),
        ({"spacing": "30A"}, "segment spacing 30A needs a pixel size"),
        ({"spacing": "0.1px"}, "less than one pixel"),
        ({"min_length": "30"}, "with its unit"),
        ({"max_curvature": 0}, "from 0.1 to 90"),
    ],
)
def test_bad_settings_are_named(crossed, change, message):
    with pytest.raises(PercopickError, match=message):
        crossed.run(replace(SETTINGS, **change), Edits())


@pytest.mark.parametrize("tuning", [{}, {"threshold": 3.5}, {"binning": 2}, {"diameter": "18px"}])
def test_edits_survive_tuning(crossed, tuning):
    def after(edits):
        return crossed.run(replace(SETTINGS, **tuning), edits)

    traced = max(crossed.run(SETTINGS, Edits()).filaments, key=lambda f: share_on(f.axis, RISING))
    assert_traced(after(Edits().erase(traced.axis)), FALLING)
    cut = Edits().cut([(220, 140), (280, 140)])
    assert_traced(after(cut), FALLING, [RISING[0], (250, 140)], [(250, 140), RISING[1]])
    assert_traced(after(cut.join([(280, 80), (150, 340)])), FALLING, RISING)
    drawn = [(30, 30), (40, 200), (30, 400)]
    result = after(Edits().draw(drawn).draw(RISING))
    assert_traced(result, drawn, RISING, FALLING)
    assert [filament.manual for filament in result.filaments] == [True, True, False]
    assert_traced(after(Edits().draw(drawn).erase(drawn)), RISING, FALLING)


def test_nothing_is_picked_in_an_excluded_area(crossed):
    edits = Edits(exclusions=(((0, 280), (399, 280), (399, 439), (0, 439)),))
    picks = crossed.run(SETTINGS, edits.draw([(30, 30), (30, 400)])).picks
    assert (len({*picks.filaments}), picks.centres[:, 1].max() < 280) == (3, True)


def test_a_range_keeps_whole_filaments():
    long, short = [(90, 40), (40, 400)], [(300, 100), (300, 250)]
    assert_traced(pick(image_of(long, short), replace(SETTINGS, keep=("length=..200px",))), short)


def test_the_sample_is_traced():
    made = sample()
    picks = pick(made.image, replace(SETTINGS, diameter=f"{made.diameter}px")).picks
    assert (KDTree(made.centres).query(picks.centres)[0] < made.diameter / 2).mean() > 0.95
    assert (KDTree(picks.centres).query(made.centres)[0] < made.diameter).mean() > 0.9
