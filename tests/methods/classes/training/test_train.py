"""Learning from examples, on rings among solid discs that no rule could tell are unwanted."""

import json
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from marks import slow
from mixture import among_debris
from scipy.ndimage import maximum_filter
from skimage.draw import disk

from napari_percopick import (
    Edits,
    PercopickError,
    Settings,
    classify,
    learn,
    pick,
    read_settings,
    simulate,
)
from napari_percopick.core.model import FEATURE_COUNT
from napari_percopick.imaging.filters import block_mean, to_binned, values_at
from napari_percopick.io.images import Micrograph
from napari_percopick.io.project_file import write_settings
from napari_percopick.measuring.comparison import compare, rescaled
from napari_percopick.methods.classes.scoring.features import chances_by
from napari_percopick.methods.classes.training import trees
from napari_percopick.methods.classes.training.examples import nearest_within

pytestmark = pytest.mark.usefixtures("shared_classes")

SETTINGS, FIXTURES = Settings(diameter="48px"), Path(__file__).parents[3] / "fixtures"


@cache
def mixed(seed):
    """Give an image and its wanted centres: every third ring is filled in."""
    truth = simulate((800, 800), count=90, form="ring", contrast=0.45, seed=seed)
    image = truth.image.copy()
    for centre in truth.centres[::3]:
        image[disk(centre, 15)] -= 4
    return image, np.delete(truth.centres, np.s_[::3], axis=0)


def f1(settings, seed=9):
    image, centres = mixed(seed)
    return compare(pick(image, settings).picks.centres, centres, 48).f1


@cache
def lesson():
    images, centres = zip(*map(mixed, range(2)), strict=True)
    return learn(images, SETTINGS, picks=centres)


def false_picks(seed):
    image, centres = mixed(seed)
    picks = pick(image, SETTINGS).picks.centres
    return picks[nearest_within(picks, centres, 48) < 0]


def test_reference_picks_teach_and_the_agreement_is_honest():
    assert f1(SETTINGS) < 0.85 < 0.96 < f1(lesson().settings)
    assert lesson().before == pytest.approx(f1(SETTINGS), abs=0.05)
    assert lesson().after == pytest.approx(f1(lesson().settings), abs=0.04)
    assert (lesson().good, lesson().bad) == (120, len(false_picks(0)) + len(false_picks(1)))
    assert lesson().good_average[16, 16] > lesson().bad_average[16, 16]  # dark in the middle


def test_twenty_deletions_give_most_of_the_gain():
    taught = learn([mixed(0)[0]], SETTINGS, edits=[Edits(deleted=false_picks(0)[:20])])
    assert f1(taught.settings) > (f1(SETTINGS) + f1(lesson().settings)) / 2
    assert "untouched" in str(taught)


def test_a_checked_micrograph_vouches_for_its_untouched_picks():
    taught = learn([mixed(0)[0]], SETTINGS, edits=[Edits(deleted=false_picks(0), checked=True)])
    assert "untouched" not in str(taught)
    assert f1(taught.settings) > 0.95


def test_partial_picks_do_not_make_the_unlisted_particles_bad():
    images, centres = zip(*map(mixed, range(3)), strict=True)
    taught = learn(images, SETTINGS, picks=[each[::3] for each in centres], partial=True)
    assert f1(taught.settings) > 0.88


@pytest.mark.parametrize(
    "wrong", [Settings(diameter="48px", particles="bright"), Settings(diameter="15px")]
)
def test_eight_clicks_give_the_size_and_the_polarity(wrong):
    truth = simulate(contrast=0.4, ctf=True)
    clicks = truth.centres[:8] + np.random.default_rng(0).uniform(-4, 4, (8, 2))
    taught = learn([truth.image], wrong, edits=[Edits(added=clicks)]).settings
    result = pick(truth.image, taught)
    assert (taught.particles, 40 < result.plan.diameter < 62) == ("dark", True)
    assert compare(result.picks.centres, truth.centres, 48).f1 > 0.9


def test_clicks_on_faint_particles_displace_the_ice():
    truth = simulate(count=50, contrast=0.3)
    image = truth.image.copy()
    for centre in np.random.default_rng(0).integers(60, 960, (25, 2)):
        image[disk(centre, 22)] -= 15
    clear = truth.centres[values_at(maximum_filter(truth.image - image, 60), truth.centres) == 0]
    taught = learn([image], SETTINGS, edits=[Edits(added=clear[:8])]).settings
    before, after = (
        compare(pick(image, s).picks.centres, clear, 48).f1 for s in (SETTINGS, taught)
    )
    assert before < 0.2 < 0.7 < after


def test_the_clusters_still_decide_and_edits_still_win():
    image, taught = mixed(9)[0], lesson().settings
    result = pick(image, taught)
    assert values_at(result.detection.labels, to_binned(result.picks.centres, 3)).all()
    assert pick(image, replace(taught, phi0=90)).score_cut > result.score_cut
    assert pick(image, replace(taught, phi1=24)).score_cut < 0.8 * result.score_cut
    assert len(pick(image, replace(taught, min_cluster_size=250)).picks) < len(result.picks) / 2
    edits = Edits(added=false_picks(9)[:1], deleted=result.picks.centres[:1])
    edited = pick(image, taught, edits=edits).picks.centres
    assert nearest_within([edits.added[0], edits.deleted[0]], edited, 48).tolist() == [0, -1]


def test_noise_stays_empty_under_a_model():
    assert len(pick(simulate((800, 800), count=0).image, lesson().settings).picks) == 0


def test_too_few_or_random_corrections_change_nothing():
    image, centres = mixed(0)
    with pytest.raises(PercopickError, match="at least 5 examples, and has 2"):
        learn([image], SETTINGS, edits=[Edits(deleted=centres[:2])])
    picks = pick(image, SETTINGS).picks.centres
    with pytest.raises(PercopickError, match="Too few particles are left"):
        learn([image], SETTINGS, edits=[Edits(deleted=picks)])


def test_a_model_that_would_pick_worse_is_refused():
    image, centres = mixed(9)
    few = centres[(centres < 240).all(axis=1)]  # too few to learn again what the model knows
    with pytest.raises(PercopickError, match=r"Nothing was changed.*against (9\d|100)% now"):
        learn([image[:270, :270]], lesson().settings, picks=[few])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda c: c * (-1, 1) + (799, 0), "mirrored top to bottom"),
        (lambda c: c * (1, -1) + (0, 799), "mirrored left to right"),
        (lambda c: c[:, ::-1], "x and y exchanged"),
        (lambda c: rescaled(c, 1 / 4), "multiply their coordinates by 4"),
        (lambda c: rescaled(c, 2), "divide their coordinates by 2"),
        (lambda c: c + 500, "lie off the image"),
        (lambda c: mixed(5)[1], "no different from other places"),
        (lambda c: c * np.nan, "finite numbers"),
    ],
)
def test_wrong_reference_picks_are_named(change, words):
    image, centres = mixed(0)
    with pytest.raises(PercopickError, match=words):
        learn([image], SETTINGS, picks=[change(centres)])


def test_one_wrong_file_among_right_ones_is_named():
    images, centres = zip(*map(mixed, range(3)), strict=True)
    with pytest.raises(PercopickError, match="picks of image 2 miss its particles"):
        learn(images, SETTINGS, picks=[centres[0], mixed(5)[1], centres[2]])


def test_the_plain_trees_agree_with_scikit_learn(monkeypatch):
    from sklearn.ensemble import ExtraTreesRegressor

    fitted, fit = [], ExtraTreesRegressor.fit
    monkeypatch.setattr(ExtraTreesRegressor, "fit", lambda *a: fitted.append(fit(*a)) or fitted[0])
    features, others = np.random.default_rng(0).normal(size=(2, 400, FEATURE_COUNT))
    forest = trees.grow(features, features[:, 3] > features[:, 7], np.ones(400))
    assert chances_by(forest, others) == pytest.approx(fitted[0].predict(others), abs=0.001)


def test_a_saved_model_gives_the_same_picks_without_scikit_learn(tmp_path):
    write_settings(tmp_path / "m.json", lesson().settings)
    assert read_settings(tmp_path / "m.json") == lesson().settings
    np.save(tmp_path / "a.npy", mixed(9)[0])
    code = (
        "import sys, numpy, napari_percopick as p; "
        "r = p.pick(numpy.load('a.npy'), p.read_settings('m.json')); "
        "print(r.picks.centres.sum(), 'sklearn' in sys.modules)"
    )
    total, loaded = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).split()
    assert float(total) == pytest.approx(pick(mixed(9)[0], lesson().settings).picks.centres.sum())
    assert loaded == b"False"


def test_a_model_serves_at_another_pixel_size():
    images = [Micrograph(mixed(seed)[0], Path("a.mrc"), 2.0) for seed in range(2)]
    taught = learn(images, SETTINGS, picks=[mixed(0)[1], mixed(1)[1]]).portable_settings
    image, centres = mixed(9)
    assert taught.diameter == "96A"
    picks = pick(Micrograph(block_mean(image, 2), Path("b.mrc"), 4.0), taught).picks.centres
    assert compare(rescaled(picks, 2), centres, 48).f1 > 0.93


def test_the_version_2_model_gives_the_picks_that_it_gave():
    result = pick(mixed(9)[0], read_settings(FIXTURES / "project_v2.json"))
    centres = json.loads((FIXTURES / "picks_v2.json").read_text())
    assert result.settings.model.forest
    assert compare(result.picks.centres, centres, 4).f1 == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: model["forest"]["above"].pop(),
        lambda model: model["forest"]["above"].__setitem__(0, 0),
        lambda model: model["forest"]["features"].__setitem__(0, FEATURE_COUNT),
        lambda model: model["template"].update(profile=[1, "x"]),
        lambda model: model["template"].update(scale=0),
        lambda model: model.pop("template"),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, damage):
    content = json.loads((FIXTURES / "project_v2.json").read_text())
    damage(content["settings"]["model"])
    (tmp_path / "m.json").write_text(json.dumps(content))
    with pytest.raises(PercopickError, match=r"m\.json: the model.*damaged"):
        read_settings(tmp_path / "m.json")


@pytest.mark.parametrize("ctf", [False, slow(True)])
@pytest.mark.parametrize("given", ["dark", slow("bright")])
def test_the_pale_middle_of_a_dark_ring_is_not_the_particle(ctf, given):
    truth = simulate((512, 512), count=25, form="ring", contrast=0.8, ctf=ctf)
    taught = learn([truth.image], replace(SETTINGS, particles=given), picks=[truth.centres])
    assert taught.settings.particles == "dark"


def test_examples_that_teach_nothing_leave_the_picks_as_they_are():
    *known, unseen = (simulate((512, 512), count=60, contrast=0.25, seed=n) for n in range(3))
    before = classify([each.image for each in known], SETTINGS)
    own = [pick(each.image, before).picks.centres for each in known]
    after = learn([each.image for each in known], before, picks=own).settings
    old, new = (pick(unseen.image, settings).picks.centres for settings in (before, after))
    assert np.array_equal(old, new)


def test_examples_of_a_small_class_restore_it():
    image, settings = among_debris(), Settings(diameter="36px")
    both = pick(image, replace(settings, keep_small_classes=True)).picks.centres
    taught = learn([image], settings, picks=[both]).settings
    assert compare(pick(image, taught).picks.centres, both, 36).f1 > 0.95
