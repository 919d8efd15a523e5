"""The one threshold, and the layers that show what it decided."""

import threading

import numpy as np

from napari_percopick import simulate
from napari_percopick.gui.layers.marks import REMOVED
from napari_percopick.gui.state import advice


def marked(layer, lines):
    """Give the middle of each mark that is made of so many `lines`."""
    starts, steps = np.moveaxis(layer.data.reshape(-1, lines, 2, 2), 2, 0)
    return (starts + steps / 2).mean(axis=1)


def test_lowering_the_slider_shows_more_black_and_takes_more_picks(user):
    user.open()
    user.show("binary", "clusters")
    panel, automatic, seen = user.widget.tune.threshold, user.state.result.automatic_cut, []
    for share in (1, 0.6, 0.1):
        panel.slider.setValue(round(share * panel.slider.maximum()))
        user.settle()
        seen.append((user.layer("binary").data.sum(), len(user.picks.data)))
        assert user.state.result.detection.threshold == user.state.settings.score_cut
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
    settings = user.state.settings
    assert (settings.threshold, settings.score_cut) == (user.state.result.detection.threshold, None)


def test_a_stored_threshold_stays_in_sight_until_it_is_cleared(user):
    user.state.start_with({"threshold": 4.25})
    user.open("mics/a.mrc")
    panel = user.widget.tune.threshold
    user.set("flatten", False)
    assert (panel.control.input.value, panel.control.automatic.value) == (4.25, False)
    assert not panel.older.isVisible()
    user.state.change(threshold=-7.5, threshold_on_micrograph=True)
    user.set("threshold", 3)
    assert (user.state.settings.threshold, user.state.result.detection.threshold) == (-7.5, 3)
    assert (panel.older.isVisible(), "-7.5" in panel.older_note.text()) == (True, True)
    user.click(panel.clear)
    assert (user.state.settings.threshold, panel.older.isVisible()) == (None, False)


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


def test_junk_is_shown_and_can_be_drawn_back_in(user):
    user.state.start_with({"diameter": "48px", "particles": "dark"})
    user.viewer.add_image(simulate((600, 600), count=35, contrast=1, carbon=True, ice=2).image)
    user.settle()
    share = user.state.result.usable_share
    assert f"{share:.0%} usable" in user.widget.status.count.text()
    user.take("include")
    assert user.layer("junk").data.mean() > 0.02
    user.drag((0, 0), (300, 300), (599, 599))
    assert user.layer("inclusions").nshapes == len(user.state.edits.inclusions) == 1
    assert user.layer("junk").data.mean() < 0.01
    user.click(user.widget.curate.undo)
    assert (user.layer("inclusions").nshapes, user.state.result.usable_share) == (0, share)


def test_a_wrong_size_and_an_empty_result_are_explained(user, monkeypatch):
    user.open("mics/a.mrc")
    user.set("diameter", 68)
    result = user.state.result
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
    user.show("binary", "clusters", "junk")
    slider = user.widget.tune.threshold.slider
    slider.setSliderDown(True)
    slider.setValue(200)
    user.settle()
    assert user.layer("outlines").data.any()
    slider.setSliderDown(False)
    user.wait_until(lambda: user.layer("outlines") is None)
