import re
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from qtpy.QtCore import QMimeData, QPointF, Qt, QUrl
from qtpy.QtGui import QDropEvent
from qtpy.QtWidgets import QAbstractButton, QLabel, QWidget

from napari_percopick import Settings, pick, pipeline
from napari_percopick.comparison import compare


@pytest.mark.live
def test_the_first_view_is_the_micrograph_with_picks_on_its_particles(user):
    user.open()
    truth = user.truth["a"]
    assert compare(user.picks.data, truth.centres, 12).f1 == 1
    assert (user.picks.size == 48).all()
    assert [layer.name for layer in user.viewer.layers] == ["a.mrc", "Smoothed", "Picks"]
    assert user.viewer.canvas.overlays.scale_bar.visible
    assert user.widget.status.count.text().startswith("20 picks")
    red, green, _, _ = np.moveaxis(user.viewer.screenshot(flash=False).astype(int), -1, 0)
    assert (green - red > 100).sum() > 1000
    assert not Path("mics/percopick.json").exists()  # looking changes nothing


@pytest.mark.parametrize("changes", [{}, {"method": "paper", "threshold": 1}])
def test_every_tab_fits_the_dock(user, changes):
    user.state.opener.start_with(changes)
    user.open_as_it_is()
    user.widget.tune.more.expand(animate=False)
    user.widget.save.microscope_fold.expand(animate=False)
    for index in range(user.widget.tabs.count()):
        user.widget.tabs.setCurrentIndex(index)
        user.settle()
        area = user.widget.tabs.currentWidget()
        margins = user.widget.width() - area.width()
        room = user.widget.minimumWidth() - margins - area.verticalScrollBar().sizeHint().width()
        assert area.widget().minimumSizeHint().width() <= room


def test_the_layers_follow_the_three_sliders(user):
    user.open()
    user.show("threshold", "clusters", "windows")
    user.widget.tune.more.expand(animate=False)
    controls, suggested = user.widget.tune.controls, user.state.picker.result.plan.phi0
    for name, value in {"phi0": 9, "phi1": 8}.items():
        controls[name].slider.setValue(value)
    user.settle()
    typical = int(np.median(user.state.picker.result.detection.sizes))
    controls["min_cluster_size"].slider.setValue(typical + 1)
    user.settle()
    result = pick(user.truth["a"].image, user.state.tuning.settings)
    found = result.detection
    assert 0 < len(result.picks) < 20
    assert np.array_equal(user.picks.data, result.picks.centres)
    assert np.array_equal(user.layer("clusters").data, found.labels)
    assert np.mean(user.layer("threshold").contrast_limits) == pytest.approx(found.threshold)
    assert f"{found.threshold:.4g}" in user.layer("threshold").name
    assert [np.ptp(square) > 0 for square in user.layer("windows").data] == [True, True]
    assert [np.ptp(square[:, 0]) for square in user.layer("windows").data] == [9, 8]
    assert f"{found.background:.4g}" in user.widget.tune.why.estimates.text()
    assert f"reset to {suggested}<" in controls["phi0"].hint.text()
    user.show("binary")
    assert np.array_equal(user.layer("binary").data, found.binary)
    assert user.layer("threshold") is None

    user.click(user.widget.tune.reset)
    assert (controls["phi0"].input.value, len(user.picks.data)) == (suggested, 20)


def test_the_paper_preset(user):
    user.open()
    user.click(user.widget.tune.paper)
    plan = user.state.picker.result.plan
    assert (plan.paper, plan.phi0, plan.phi1, plan.min_cluster_size) == (True, 65, 9, 30)
    user.click(user.widget.tune.paper)
    assert replace(user.state.tuning.settings, model=None) == Settings(diameter="48px")


def test_the_diameter_converts_to_angstroms(user):
    user.open()
    user.widget.tune.controls["diameter"].unit.value = "A"
    user.settle()
    assert (user.state.tuning.settings.diameter, user.state.picker.result.plan.diameter) == (
        "120A",
        48,
    )


def test_sizes_are_in_angstroms_when_the_pixel_size_is_known(user):
    user.make_other_specimen()
    user.open_as_it_is()
    controls, pixels = user.widget.tune.controls, user.state.picker.result.plan.diameter
    diameter = controls["diameter"]
    assert (diameter.input.value, diameter.unit.value) == (2.5 * pixels, "A")
    diameter.unit.value = "px"
    assert (diameter.input.value, user.state.tuning.diameter_is_estimate) == (pixels, True)
    diameter.unit.value = "A"
    user.set("diameter", 121)  # no whole number of pixels, so never the estimate
    assert user.state.tuning.settings.diameter == "121A"
    user.state.editor.change(binning=4, phi0=20, phi1=3, min_cluster_size=12)
    sizes = [controls[name].label for name in ("phi0", "phi1", "min_cluster_size")]
    assert [s.text().split(" = ")[1] for s in sizes] == ["200 Å", "30 Å", "1,200 Å²"]
    user.open_as_it_is("other")
    assert diameter.unit.value == "px"
    assert not any("Å" in size.text() for size in sizes)


@pytest.mark.parametrize(("given", "unit", "converted"), [("70px", "A", 105), ("105A", "px", 70)])
def test_another_unit_asks_for_a_missing_pixel_size(user, given, unit, converted):
    user.make_other_specimen()
    user.state.opener.start_with({"diameter": given})
    user.open_as_it_is("other")
    diameter = user.widget.tune.controls["diameter"]
    diameter.unit.value = unit
    user.settle()
    assert user.state.tuning.settings.diameter == given
    assert diameter.question.isVisible()
    assert diameter.pixel_size.input.native.text() == "not known"
    assert not diameter.pixel_size.automatic.native.isVisible()
    assert "--" not in user.widget.status.error.text()
    user.set("pixel_size", 1.5)
    assert user.state.tuning.settings.diameter == f"{converted}{unit}"
    assert (user.state.picker.result.plan.diameter, diameter.question.isVisible()) == (70, False)


def test_no_text_in_the_widget_names_a_flag_and_no_label_needs_the_paper(user):
    user.open("mics/a.mrc")
    user.widget.tune.more.expand(animate=False)
    user.show("working", "contamination", "windows")
    tips = [widget.toolTip() for widget in user.widget.findChildren(QWidget)]
    labels = [
        x.text() for kind in (QLabel, QAbstractButton) for x in user.widget.findChildren(kind)
    ]
    assert [text for text in tips + labels if "--" in text] == []
    labels += [*user.visible(), *user.layer("windows").features["mark"]]
    labels += dict(user.widget.tune.threshold.histogram.marks)
    jargon = "â|b̂|critical|black|65 /|scanned|adopt|junk|likeness"
    assert [text for text in labels if re.search(jargon, text, re.IGNORECASE)] == []


def test_a_drag_across_a_particle_sets_the_diameter(user):
    user.open()
    user.take("measure")
    user.drag((100, 100), (110, 120), (130, 140))
    assert user.state.picker.result.plan.diameter == pytest.approx(50, abs=1)
    assert not user.widget.tune.measure.isChecked()
    user.wait_until(lambda: user.layer("stroke") is None)


def test_the_outlines_show_while_a_slider_is_held(user):
    user.open()
    slider = user.widget.tune.controls["phi1"].slider
    slider.setSliderDown(True)
    for value in (3, 7):
        slider.setValue(value)
        user.settle()
    layer, kept = user.layer("outlines"), user.state.picker.result.detection.labels > 0
    zoom = len(layer.data) // len(kept)
    assert user.visible() == ["a.mrc", "Smoothed", "Cluster outlines", "Picks"]
    assert np.array_equal(layer.data[zoom // 2 :: zoom, zoom // 2 :: zoom] > 0, kept)
    assert np.allclose(layer.data_to_world((-0.5, -0.5)), user.picks.data_to_world((-0.5, -0.5)))
    slider.setSliderDown(False)
    user.wait_until(lambda: not layer.visible)


def test_a_window_of_one_pixel_gives_no_noise_figure(user):
    user.open()
    user.widget.tune.more.expand(animate=False)
    user.set("phi0", 1)
    assert user.widget.tune.why.estimates.text().endswith("noise σ needs φ₀ > 1")


@pytest.mark.parametrize(
    "placement",
    [{}, {"scale": (2, 3), "translate": (-40, 7)}, {"rotate": 30, "scale": (-1, 1)}],
    ids=["plain", "scaled", "turned"],
)
def test_previews_lie_on_the_micrograph(user, placement):
    user.state.opener.start_with({"diameter": "48px", "binning": 4})
    image = user.viewer.add_image(user.truth["a"].image, **placement)
    user.settle()
    user.show(*(roles := ("binary", "clusters", "contamination", "windows")))
    for shift in (0, 11):
        image.translate = image.translate + shift
        user.settle()
        middle_of_block = image.data_to_world((41.5, 81.5))
        for role in roles:
            assert np.allclose(user.layer(role).data_to_world((10, 20)), middle_of_block)
        assert np.allclose(user.picks.data_to_world((41.5, 81.5)), middle_of_block)


def test_a_stack_is_picked_on_the_slice_in_view(user):
    user.state.opener.start_with({"diameter": "48px"})
    user.viewer.add_image(np.stack([truth.image for truth in user.truth.values()]))
    for index, truth in enumerate(user.truth.values()):
        user.viewer.dims.set_current_step(0, index)
        user.settle()
        assert compare(user.picks.data, truth.centres, 24).f1 == 1
        user.picks.add((5, 5 + index))
    user.viewer.dims.set_current_step(0, 1)
    user.settle()
    assert user.state.view.edits.added == ((5, 6),)


def test_the_sample_a_drop_and_the_layer_menu(user):
    user.viewer.open_sample("napari-percopick", "simulated")
    user.settle()
    assert 145 < (in_sample := len(user.picks.data)) <= 135 + 16  # particles, and small ice

    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(str(Path("mics/b.mrc").absolute()))])
    no_key, left = Qt.KeyboardModifier.NoModifier, Qt.MouseButton.LeftButton
    user.widget.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, mime, left, no_key))
    user.settle()
    assert user.widget.header.images.currentText() == "b.mrc"
    assert len(user.picks.data) == 23

    user.widget.header.images.activated.emit(0)
    user.settle()
    assert len(user.picks.data) == in_sample


def test_errors_are_sentences_and_pass(user):
    user.open()
    user.set("phi0", 5000)
    assert "phi0 = 5000 is larger than the image" in user.widget.status.error.text()
    assert len(user.picks.data) == 0
    user.set("phi0", 20)
    assert (user.widget.status.error.text(), len(user.picks.data)) == ("", 20)
    Path("mics/b.mrc").write_bytes(Path("mics/b.mrc").read_bytes()[:5000])
    user.click(user.widget.header.forward)
    assert "b.mrc: it is truncated" in user.widget.status.error.text()
    user.click(user.widget.header.forward)
    assert (user.widget.status.error.text(), len(user.picks.data)) == ("", 26)


@pytest.fixture
def held_run(user, monkeypatch):
    """Start a run with φ₀ = 10, and hold it on its thread until the event is set."""
    user.widget.curate.list.stop()
    user.open()
    user.show("binary", "clusters")
    release, seen, run = threading.Event(), [], pipeline.Pipeline.run

    def held(self, settings, edits):
        seen.append((settings.phi0, threading.current_thread() is threading.main_thread()))
        release.wait(60)
        return run(self, settings, edits)

    monkeypatch.setattr(pipeline.Pipeline, "run", held)
    user.state.editor.change(phi0=10)
    user.wait_until(lambda: seen)
    yield release, seen
    release.set()


def test_work_is_off_the_gui_thread_and_the_newest_setting_wins(user, held_run, qtbot):
    release, seen = held_run
    for phi0 in (11, 12, 13):
        user.state.editor.change(phi0=phi0)
        qtbot.wait(100)
    release.set()
    user.settle()
    assert seen == [(10, False), (13, False)]
    assert user.state.picker.result.plan.phi0 == 13


@pytest.mark.parametrize("upset", ["rename", "delete previews", "clear", "switch", "close"])
def test_nothing_sticks_when_things_change_mid_run(user, held_run, upset):
    if upset == "rename":
        for layer in user.viewer.layers:
            layer.name = "mine"
    elif upset == "delete previews":
        for role in ("smoothed", "binary", "clusters", "picks"):
            user.viewer.layers.remove(user.layer(role))
    elif upset == "clear":
        user.viewer.layers.clear()
    elif upset == "switch":
        user.widget.header.forward.click()
    else:
        user.close_dock()
        user.open_dock()
    held_run[0].set()
    user.settle()
    if upset == "clear":
        assert len(user.viewer.layers) == 0
        user.open()
    assert len(user.picks.data) == (23 if upset == "switch" else 20)
    assert user.state.picker.result.plan.phi0 == 10
    assert len(user.viewer.layers) == {"delete previews": 2, "clear": 3}.get(upset, 5)


def test_a_deleted_preview_comes_back_with_its_switch(user):
    user.open()
    user.show("binary")
    user.viewer.layers.remove(user.layer("binary"))
    user.set("phi1", 4)
    assert user.layer("binary") is None
    user.click(user.widget.tune.switches.boxes["binary"])
    assert user.layer("binary").visible
