import mrcfile
import numpy as np
import pytest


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
    assert not tune.folded.why.noise_size.isVisible()
    user.set("method", "paper")
    assert "Yours come back with “2-D classes”" in user.widget.status.notice.text()
    assert "Noise alone" in tune.folded.why.noise_size.text()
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
    assert [marks[n] for n in ("â", "b̂", "θ")] == pytest.approx([*levels, theta])
    assert tune.threshold.background.text() == f"Background â = {levels[0]:.4g}"
    assert tune.threshold.particle.text() == f"Particles b̂ = {levels[1]:.4g}"
    assert tune.threshold.control.input.value == pytest.approx(theta, abs=0.001)
    assert tune.threshold.histogram.counts.sum() > 0.99 * grey.size
    for level, mark in zip(levels, user.layer("windows").features["mark"], strict=True):
        assert f" {level:.4g}" in mark
        assert f"level {level:.4g}" in tune.folded.why.estimates.text()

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
    user.set("particles", "bright" if particles == "dark" else "dark")
    assert f"Cleared the threshold of {typed}," in user.widget.status.notice.text()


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
