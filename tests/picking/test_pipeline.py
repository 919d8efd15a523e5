from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from napari_percopick import Edits, PercopickError, Settings, pick, simulate
from napari_percopick.core.settings import STAGES
from napari_percopick.imaging.filters import enlarge, values_at
from napari_percopick.io.images import Micrograph
from napari_percopick.measuring.comparison import compare
from napari_percopick.methods.classes import method
from napari_percopick.methods.classes.matching import prepared
from napari_percopick.methods.classes.method import match
from napari_percopick.methods.classes.scoring.scans import ScoreScans
from napari_percopick.methods.classes.templates.packing import packed
from napari_percopick.picking import pipeline
from napari_percopick.picking import stages as stages_
from napari_percopick.picking.method import advice_on

pytestmark = pytest.mark.usefixtures("shared_classes")

TRUTH = simulate((403, 517), count=30, contrast=1)
IMAGE, SETTINGS = TRUTH.image, Settings(diameter="48px")
STEPS = [
    "bin_image", "whiten", "with_model", "correlate", "find_matches", "paint", "background_window",
    "particle_window", "apply_rule", "clusters_of",
]  # fmt: skip


def with_(edits=None, image=IMAGE, **changes):
    return pick(image, replace(SETTINGS, **changes), edits=edits)


@pytest.mark.parametrize("binning", [1, 3, 8])
@pytest.mark.parametrize("method", ["full", "paper"])
def test_picks_are_in_unbinned_pixels(binning, method):
    truth = simulate((403, 517), count=30, contrast=4)
    picks = with_(image=truth.image, binning=binning, method=method).picks.centres
    _, nearest = KDTree(picks).query(truth.centres)
    assert np.abs(np.median(picks[nearest] - truth.centres, axis=0)).max() < 1


@pytest.mark.parametrize("changes", [{}, {"method": "paper"}, *({s: False} for s in STAGES)])
def test_each_pick_has_its_own_label(changes):
    result = with_(**changes)
    labels, picks = result.labels, result.picks
    assert labels.shape == IMAGE.shape
    assert labels.max() == len(picks) > 10
    if "method" in changes:  # there a label is its cluster, outside which the centroid may lie
        clusters = enlarge(result.detection.labels, result.plan.binning, IMAGE.shape)
        for number, cluster in enumerate(picks.clusters, 1):
            assert set(clusters[labels == number]) == {cluster} != {0}
    else:
        assert values_at(labels, picks.centres).tolist() == list(range(1, len(picks) + 1))
    assert np.allclose(np.bincount(labels.ravel())[1:], picks.areas, rtol=0.15)


def test_either_setting_sets_the_threshold_by_hand_and_the_higher_wins():
    assert with_(threshold=1.25).detection.threshold == 1.25
    assert with_(threshold=1.25, score_cut=2).detection.threshold == 2


def test_a_diameter_in_angstroms_takes_the_header_or_the_setting():
    micrograph = Micrograph(IMAGE, Path("a.mrc"), pixel_size=2.5)
    assert with_(image=micrograph, diameter="120A").plan.diameter == 48
    assert with_(image=micrograph, diameter="120A", pixel_size=2).plan.diameter == 60
    with pytest.raises(PercopickError, match="needs a pixel size"):
        with_(diameter="120A")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"diameter": "48"}, "100px for pixels or 180A"),
        ({"diameter": 48}, "100px for pixels or 180A"),
        ({"diameter": "500px"}, "larger than the image"),
        ({"binning": 30}, "fewer than 3 pixels across"),
        ({"phi0": 200}, "phi0 = 200 is larger than the image"),
        ({"alpha": 1}, "alpha must be a finite number from"),
        ({"flatten": "no"}, "flatten must be true or false"),
    ],
)
def test_bad_settings(changes, words):
    with pytest.raises(PercopickError, match=words):
        with_(**changes)


@pytest.mark.parametrize("method", ["full", "paper"])
def test_a_constant_image_has_no_picks(method):
    result = with_(image=np.full((300, 300), 7, np.uint8), method=method)
    assert len(result.picks) == 0
    assert "blank" in advice_on(result).explain().advice[0]


@pytest.mark.parametrize("level", [np.float32(1), 0.1, np.uint8(7)])
def test_rounding_gives_a_constant_image_no_scores(level):
    settings = with_().settings_in_force
    flat = pipeline.Pipeline(np.full((403, 517), level))
    assert not match(flat, settings, settings.model, Edits())[0].scores.any()


def test_a_blank_class_matches_nothing():
    settings = with_().settings_in_force
    first = settings.model.classes[0]
    blank = replace(first, number=99, template=packed(np.zeros((21, 21)), first.template.span))
    picks = with_(model=replace(settings.model, classes=(first, blank))).picks
    assert set(picks.classes) == {first.number}


def test_a_few_bad_pixels_are_repaired_and_many_are_refused():
    image = IMAGE.copy()
    image[5, :3] = np.nan, np.inf, -np.inf
    model = with_().settings_in_force.model
    assert len(with_(image=image).picks) == len(with_().picks)
    result = with_(image=image, model=model)
    assert result.warnings == ("3 NaN or infinite pixels were replaced by the image's median.",)
    assert np.allclose(result.picks.centres, with_().picks.centres, atol=0.2)
    image[:200] = np.nan
    with pytest.raises(PercopickError, match="too many to repair"):
        with_(image=image)


@pytest.mark.parametrize("dtype", ["u1", "i2", ">u2", "f2", "f8"])
def test_the_pixel_type_does_not_matter(dtype):
    whole = np.rint(IMAGE)
    assert np.array_equal(with_(image=whole.astype(dtype)).labels, with_(image=whole).labels)


@given(
    shape=st.tuples(st.integers(1, 90), st.integers(1, 90)),
    diameter=st.integers(1, 90),
    levels=st.sampled_from([1, 2, 1000]),
    off=st.sets(st.sampled_from(STAGES)),
)
def test_odd_images_give_picks_or_a_sentence(shape, diameter, levels, off):
    image = np.random.default_rng(0).integers(0, levels, shape)
    changes = dict.fromkeys(off, False) | {"diameter": f"{diameter}px", "score_cut": 0}
    if not 3 <= diameter <= min(shape):
        with pytest.raises(PercopickError, match="diameter"):
            with_(image=image, **changes)
    else:
        result = with_(image=image, **changes)
        assert np.isfinite(result.picks.centres).all()
        assert result.labels.max() == len(result.picks)


@pytest.mark.parametrize(
    ("changes", "repeated"),
    [
        ({"edge_margin": False}, []),
        ({"score_cut": 3.0}, STEPS[8:]),
        ({"min_cluster_size": 20}, STEPS[8:]),
        ({"phi1": 3}, STEPS[7:]),
        ({"phi0": 30}, [STEPS[6], *STEPS[8:]]),
        ({"drop_classes": [1]}, STEPS[5:]),
        ({"binning": 4}, STEPS),
    ],
)
def test_only_the_later_stages_run_again(monkeypatch, changes, repeated):
    stages, calls, expected = pipeline.Pipeline(IMAGE), [], with_(**changes)

    def counted(name, stage):
        return lambda *args, **options: calls.append(name) or stage(*args, **options)

    for name in STEPS:
        home = next(each for each in (ScoreScans, stages_, prepared, method) if hasattr(each, name))
        home = method if name == "correlate" else home
        monkeypatch.setattr(home, name, counted(name, getattr(home, name)))
    stages.run(SETTINGS, Edits())
    calls.clear()
    result = stages.run(replace(SETTINGS, **changes), Edits())
    assert calls == repeated
    assert np.array_equal(result.picks.centres, expected.picks.centres)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"score_cut": 0.0}, "Try a higher θ"),
        ({"threshold": 50.0}, "Try a lower θ"),
        ({"min_cluster_size": 10**6}, "No cluster reaches the minimum size"),
        ({"method": "paper", "min_cluster_size": 1}, "Raise the minimum cluster size to"),
    ],
)
def test_advice(changes, words):
    assert advice_on(with_()).explain().advice == ()
    assert words in " ".join(advice_on(with_(**changes)).explain().advice)


@pytest.mark.parametrize("changes", [{}, {"binning": 2}, {"binning": 6, "phi1": 2}])
def test_edits_survive_tuning(changes):
    gone, doubled, *_ = automatic = with_().picks.centres
    result = with_(Edits().delete([gone]).add([doubled + 6]), **changes)
    distances = np.hypot(*(result.picks.centres[:, None] - [gone, doubled]).T)
    assert (distances < 24).sum(axis=1).tolist() == [0, 1]
    assert len(result.picks) == len(automatic) - 1
    assert result.picks.manual.tolist() == [True] + [False] * (len(automatic) - 2)
    assert values_at(result.labels, result.picks.centres[:1]) == 1


def test_the_users_picks_pass_any_cut():
    assert with_(Edits(added=[(5, 6)]), score_cut=1e9).picks.centres.tolist() == [[5, 6]]


@pytest.mark.parametrize("method", ["full", "paper"])
def test_an_exclusion_area_is_left_out_of_the_picks_and_the_scan(method):
    image = IMAGE.copy()
    image[50:120, 30:100] -= 200
    image[250:390, 10:150] += 200
    left = Edits(exclusions=[[(-1, -1), (-1, 200), (500, 200), (500, -1)]], added=[(9, 9)])
    result = with_(left, image, method=method, robust_scan=False)
    assert result.picks.centres[:, 1].min() > 200
    for window in (result.detection.background_window, result.detection.foreground_window):
        assert window.column * result.plan.binning >= 198


def test_the_published_method_can_subtract_a_ramp_and_keep_the_grey_values():
    truth = simulate((512, 512), count=30, contrast=2, ramp=8)
    plain, levelled = (
        with_(image=truth.image, method="paper", subtract_background=on) for on in (False, True)
    )
    found, flooded = (compare(r.picks.centres, truth.centres, 48).f1 for r in (levelled, plain))
    assert found > 0.95 > 0.7 > flooded
    assert -levelled.working.mean() == pytest.approx(truth.image.mean(), abs=0.5)
    assert Settings().subtract_background is False
