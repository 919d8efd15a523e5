"""Input that is not what it seems gets a message with the true cause, or is simply understood."""

import warnings
from dataclasses import fields, replace

import mrcfile
import numpy as np
import pytest

from napari_percopick import PercopickError, Picks, Settings, detect, pick, read_templates, simulate
from napari_percopick.picking.method import advice_on, method_named

pytestmark = pytest.mark.usefixtures("shared_classes")

IMAGE = simulate((384, 384), count=12, form="ring", contrast=0.8).image
PLAIN = Settings(diameter="48px", refine=False)


def test_one_grey_channel_is_an_image():
    found = pick(IMAGE[..., None], PLAIN)
    assert (found.shape, len(found.picks)) == (IMAGE.shape, 12)
    assert found.picks.centres.tolist() == pick(IMAGE, PLAIN).picks.centres.tolist()
    assert detect(IMAGE[..., None], phi0=9, phi1=3).binary.shape == IMAGE.shape
    with pytest.raises(PercopickError, match="2-D array"):
        pick(np.dstack([IMAGE, IMAGE]), PLAIN)


def test_one_pick_has_single_values():
    picks = Picks.at([(1, 2), (3, 4), (5, 6)], scores=[9, 8, 7], classes=[1, 2, 3])
    assert (picks[-1].centres.tolist(), picks[np.int64(1)].scores) == ([5, 6], 8)
    assert [each.classes for each in reversed(picks)] == [3, 2, 1]
    assert max(picks, key=lambda each: each.scores).centres.tolist() == [1, 2]
    assert [f.name for f in fields(Picks) if np.ndim(getattr(picks[0], f.name))] == ["centres"]
    assert Picks(np.array([1, 2]), 9.0, 0.0, 0, False).angles.shape == ()
    assert list(picks[:0]) == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (Settings(), r"No diameter.*GroEL \(phi0 = 65, phi1 = 9, min_cluster_size = 30\)"),
        (Settings(phi0=30, phi1=5, min_cluster_size=9), r"ran alone\. Give the diameter"),
        (replace(PLAIN, threshold=0.3), "read as percopick 0.1 did"),
    ],
)
def test_a_script_is_warned_at_its_own_line(settings, words):
    with pytest.warns(UserWarning, match=words) as caught:
        result = pick(IMAGE, settings)
    assert [(str(w.message), w.filename) for w in caught] == [(*result.warnings, __file__)]


def test_the_paper_asked_for_by_name_gives_the_same_picks_and_no_warning():
    unasked = pick(IMAGE, Settings())
    with warnings.catch_warnings(action="error"):
        asked = pick(IMAGE, Settings(method="paper"))
    assert asked.warnings == ()
    assert asked.picks.centres.tolist() == unasked.picks.centres.tolist() != []


@pytest.mark.parametrize("change", [{}, {"refine": True, "method": "paper"}])
def test_dropped_classes_that_cannot_apply_are_named(change):
    (warning,) = pick(IMAGE, replace(PLAIN, drop_classes=[1, 3], **change)).warnings
    assert "dropped classes (1, 3) do not apply" in warning


@pytest.mark.parametrize("wrong_by", [1, 1 / 3, 2, 10])
def test_templates_at_the_wrong_scale_are_blamed(tmp_path, wrong_by):
    radius = np.hypot(*(np.indices((64, 64)) - 32)) * 3.5
    ring = ((radius > 30) & (radius < 60)).astype(np.float32)
    mrcfile.write(tmp_path / "t.mrc", ring, voxel_size=3.5 * wrong_by)
    templates = read_templates(tmp_path / "t.mrc")
    result = pick(IMAGE, Settings(diameter="48px", pixel_size=2.5, templates=templates))
    advice = advice_on(result).why_empty() or advice_on(result).size_remark()
    if wrong_by == 1:
        assert (len(result.picks), result.warnings, advice) == (12, (), None)
    else:
        assert "but the diameter is 120 Å" in result.warnings[0]
        assert advice is None or "templates' pixel size" in advice


def test_a_diameter_far_too_small_for_its_image_is_refused_before_any_work():
    huge = np.broadcast_to(np.float32(0), (4096, 4096))
    with pytest.raises(PercopickError, match=r"the least is 4\.1 px.*nanometres"):
        pick(huge, Settings(diameter="3px"))
    for diameter, shape in ("4.1px", huge.shape), ("3px", (512, 512)), ("11px", (8184, 11520)):
        assert method_named("full").plan(Settings(diameter=diameter), shape, None).binning == 1
    assert method_named("paper").plan(Settings(diameter="3px"), huge.shape, None).diameter == 3
