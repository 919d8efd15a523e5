"""The one threshold, and the layers that show what it decided."""

import threading

import mrcfile
import numpy as np
import pytest

from napari_percopick import simulate
from napari_percopick.comparison import compare
from napari_percopick.gui.layers.marks import REMOVED
from napari_percopick.gui.state import advice
from napari_percopick.settings import STAGES


def marked(layer, lines):
    """Give the middle of each mark that is made of so many `lines`."""
    starts, steps = np.moveaxis(layer.data.reshape(-1, lines, 2, 2), 2, 0)
    return (starts + steps / 2).mean(axis=1)


def test_lowering_the_slider_shows_more_above_the_threshold_and_takes_more_picks(user):
    user.open()
    user.show("binary", "clusters")
    panel, automatic, seen = user.widget.tune.threshold, user.state.picker.result.automatic_cut, []
    for share in (1, 0.6, 0.1):
        panel.slider.setValue(round(share * panel.slider.maximum()))
        user.settle()
        seen.append((user.layer("binary").data.sum(), len(user.picks.data)))
        assert user.state.picker.result.detection.threshold == user.state.tuning.settings.score_cut
    assert (np.diff(seen, axis=0) > 0).all()
    assert not panel.control.automatic.value
    panel.control.automatic.value = True
    user.settle()
    assert (dict(panel.histogram.marks)["θ"], len(user.picks.data)) == (automatic, 20)


def test_the_papers_method_has_its_own_threshold_and_the_noise_figure(user):
    user.open("mics/a.mrc")
    tune = user.widget.tune
    tune.more.expand(animate=False)
    user.set("threshold", 4)
    assert not tune.why.noise_size.isVisible()
    user.click(tune.paper)
    assert "Cleared the threshold of 4" in user.widget.status.notice.text()
    assert "Noise alone" in tune.why.noise_size.text()
    tune.threshold.slider.setValue(400)
    user.settle()
    settings = user.state.tuning.settings
    assert (settings.threshold, settings.score_cut) == (
        user.state.picker.result.detection.threshold,
        None,
    )


@pytest.mark.parametrize(("particles", "sign"), [("dark", -1), ("bright", 1)])
def test_the_papers_levels_are_the_images_own_grey_values(user, answers, particles, sign):
    for name, truth in user.truth.items():
        mrcfile.write(f"mics/{name}.mrc", 120 - 20 * sign * truth.image, overwrite=True)
    user.state.opener.start_with({"method": "paper", "particles": particles})
    user.open()
    tune, found = user.widget.tune, user.state.picker.result.detection
    tune.more.expand(animate=False)
    user.show("windows", "working")
    grey = user.layer("working").data
    assert grey.mean() == pytest.approx(user.state.view.image.micrograph.data.mean(), abs=0.1)
    levels = [
        window.of(grey).mean() for window in (found.background_window, found.foreground_window)
    ]
    theta, marks = np.mean(levels), dict(tune.threshold.histogram.marks)
    assert [marks[n] for n in ("background", "particle", "θ")] == pytest.approx([*levels, theta])
    assert tune.threshold.control.input.value == pytest.approx(theta, abs=0.001)
    assert tune.threshold.histogram.counts.sum() > 0.99 * grey.size
    for level, mark in zip(levels, user.layer("windows").features["mark"], strict=True):
        assert f" {level:.4g}" in mark
        assert f"level {level:.4g}" in tune.why.estimates.text()

    user.show("threshold")
    user.set("threshold", typed := round(theta))
    assert user.state.tuning.settings.threshold == sign * typed
    assert np.array_equal(user.state.picker.result.detection.binary, sign * grey >= sign * typed)
    layer = user.layer("threshold")
    assert (layer.name, np.mean(layer.contrast_limits)) == (f"Threshold θ = {typed}", typed)
    red, _, blue, _ = layer.colormap.map([(1 + sign) / 2])[0]
    assert red > blue  # particles are orange
    answers.path = "out"
    user.pick_all()
    assert user.widget.save.batch.overview.chart.series["Threshold θ"].tolist() == [typed] * 3
    user.set("method", "full")
    assert f"Cleared the threshold of {typed}," in user.widget.status.notice.text()


def test_each_method_shows_only_its_own_controls(user):
    user.state.opener.start_with({"method": "paper"})
    user.open("mics/a.mrc")
    tune = user.widget.tune
    tune.more.toggleButton().click()
    for paper in (False, True):
        user.set("method", "paper" if paper else "full")
        content = tune.more.content()
        user.wait_until(lambda c=content: c.height() >= c.minimumSizeHint().height())
        assert {tune.controls[stage].isVisible() for stage in STAGES} == {not paper}
        assert tune.controls["score_cut"].isVisible() == paper
        assert tune.controls["alpha"].remark.isVisible() == paper
        assert tune.switches.boxes["contamination"].isEnabled() != paper


@pytest.mark.parametrize("method", ["full", "paper"])
def test_the_windows_say_that_a_set_threshold_leaves_them_no_effect(user, method):
    user.state.opener.start_with({"method": method})
    user.open("mics/a.mrc")
    tune = user.widget.tune
    sizes = [tune.controls[name] for name in ("phi0", "phi1", "min_cluster_size")]
    assert not any(size.remark.isVisible() for size in sizes)
    place = tune.threshold.slider.mapTo(tune, tune.threshold.slider.rect().topLeft())
    tune.threshold.control.automatic.value = False
    user.settle()
    assert [size.remark.isVisible() for size in sizes] == [True, True, False]
    assert tune.threshold.slider.mapTo(tune, tune.threshold.slider.rect().topLeft()) == place
    assert all(size.label.width() >= size.label.sizeHint().width() for size in sizes)
    picks = user.picks.data.copy()
    user.set("phi0", 9)
    user.set("phi1", 2)
    assert len(picks) >= 15
    assert np.array_equal(user.picks.data, picks)


def test_a_stored_threshold_stays_in_sight_until_it_is_cleared(user):
    user.state.opener.start_with({"threshold": 4.25})
    user.open("mics/a.mrc")
    panel = user.widget.tune.threshold
    user.set("flatten", False)
    assert (panel.control.input.value, panel.control.automatic.value) == (4.25, False)
    assert not panel.older.isVisible()
    user.state.editor.change(threshold=-7.5, threshold_on_micrograph=True)
    user.set("threshold", 3)
    assert (user.state.tuning.settings.threshold, user.state.picker.result.detection.threshold) == (
        -7.5,
        3,
    )
    assert (panel.older.isVisible(), "value of 7.5" in panel.older_note.text()) == (True, True)
    user.click(panel.clear)
    assert (user.state.tuning.settings.threshold, panel.older.isVisible()) == (None, False)


def test_near_misses_and_removed_clusters_are_marked_on_request(user):
    user.open()
    everything = user.picks.data.copy()
    scores = user.picks.features["score"].to_numpy()
    everything = everything[scores >= 0.7 * scores[10]]
    user.show("near", "removed")
    user.set("threshold", float(scores[10]))
    user.delete_pick(0)
    user.settle()
    near, removed = marked(user.layer("near"), 6), marked(user.layer("removed"), 2)
    assert len(near) >= 7
    assert np.allclose(removed, everything[:1])
    assert np.allclose(user.layer("removed").edge_color, REMOVED["edit"])
    assert np.allclose(np.sort([*near, *removed, *user.picks.data], 0), np.sort(everything, 0))
    assert user.widget.status.removed.text() == "Removed: 1 by you"
    user.picks.add(user.picks.data[0] + 3)  # in place of an automatic pick, which is no removal
    user.settle()
    assert np.allclose(marked(user.layer("removed"), 2), removed)


def test_contamination_is_shown_and_can_be_drawn_back_in(user):
    user.state.opener.start_with({"diameter": "48px", "particles": "dark"})
    user.viewer.add_image(simulate((600, 600), count=35, contrast=1, carbon=True, ice=2).image)
    user.settle()
    share = user.state.picker.result.usable_share
    assert f"{share:.0%} usable" in user.widget.status.count.text()
    user.take("include")
    assert user.layer("contamination").data.mean() > 0.02
    user.drag((0, 0), (300, 300), (599, 599))
    assert user.layer("inclusions").nshapes == len(user.state.view.edits.inclusions) == 1
    assert user.layer("contamination").data.mean() < 0.01
    user.click(user.widget.header.undo)
    assert (user.layer("inclusions").nshapes, user.state.picker.result.usable_share) == (0, share)


def test_a_wrong_size_and_an_empty_result_are_explained(user, monkeypatch):
    user.open("mics/a.mrc")
    user.set("diameter", 68)
    result = user.state.picker.result
    assert f"look about {result.apparent_diameter:.0f} px" in user.widget.status.advice.text()
    assert user.widget.tune.controls["phi0"].input.value == result.plan.phi0
    threads, real = [], advice.explain
    monkeypatch.setattr(
        advice, "explain", lambda r: threads.append(threading.current_thread()) or real(r)
    )
    user.set("min_cluster_size", 10**5)
    assert "No cluster reaches the minimum size" in user.widget.status.advice.text()
    assert threading.main_thread() not in threads


def test_the_outlines_leave_a_crowded_layer_list_after_a_drag(user):
    user.open("mics/a.mrc")
    user.show("binary", "clusters", "contamination")
    slider = user.widget.tune.threshold.slider
    slider.setSliderDown(True)
    slider.setValue(200)
    user.settle()
    assert user.layer("outlines").data.any()
    slider.setSliderDown(False)
    user.wait_until(lambda: user.layer("outlines") is None)


def test_the_published_method_can_subtract_the_background(user):
    truth = user.truth["a"]
    mrcfile.write("ramp.mrc", truth.image + np.linspace(-30, 30, 517, dtype=np.float32))
    user.open("ramp.mrc")
    control = user.widget.tune.controls["subtract_background"]
    assert control.isHidden()
    user.set("method", "paper")
    assert not control.isHidden()
    assert compare(user.picks.data, truth.centres, 48).f1 < 0.6
    user.set("subtract_background", True)
    assert compare(user.picks.data, truth.centres, 48).f1 > 0.9
    assert 90 < user.widget.tune.threshold.control.input.value < 100
