"""The window as a new user finds it."""

from pathlib import Path

import numpy as np
import pytest
from napari.layers import Labels, Points
from qtpy.QtWidgets import QAbstractButton, QLabel

from napari_percopick import Settings
from napari_percopick.gui.launch import method_for
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.project import Project

pytestmark = pytest.mark.as_shipped


def test_it_shows_the_rule_with_no_scrolling_and_exports_it(user):
    user.viewer.open_sample("napari-percopick", "nanoparticles")
    user.settle()
    tune, area = user.widget.tune, user.widget.tabs.currentWidget()
    assert (area.widget(), area.verticalScrollBar().maximum()) == (tune, 0)
    parts = [*tune.findChildren(QLabel), *tune.findChildren(QAbstractButton)]
    seen = " | ".join(part.text() for part in parts if not part.visibleRegion().isEmpty())
    for words in (
        *("any size and shape", "faint copies of one molecule", "Published", "Diameter", "φ₀"),
        *("φ₁", "Minimum cluster", "â = ", "b̂ = ", "θ", "Export to layers"),
    ):
        assert words in seen
    switches = [role for role, box in tune.switches.boxes.items() if box.isVisible()]
    assert switches[:3] == ["threshold", "binary", "clusters"]
    assert "Outlines" not in seen
    assert (user.widget.classes.isVisible(), tune.offer.isVisible()) == (False, False)
    assert [layer.name for layer in user.viewer.layers][1:] == ["Smoothed", "Binary image", "Picks"]

    slider, binary, areas = tune.controls["phi1"].slider, user.layer("binary"), []
    assert binary.opacity < 1
    slider.setSliderDown(True)
    for side in (slider.value() // 2, slider.value() * 3):
        slider.setValue(side)
        user.settle()
        result = user.state.picker.result
        assert np.array_equal(binary.data, result.detection.binary)
        assert np.array_equal(user.picks.data, result.picks.centres)
        areas.append(binary.data.sum())
    assert areas[0] < areas[1]
    slider.setSliderDown(False)
    user.settle()
    assert np.array_equal(user.picks.features["area"], result.picks.areas)
    assert np.corrcoef(user.picks.size, result.picks.diameters)[0, 1] > 0.999

    user.click(tune.export)
    labels, points = user.viewer.layers[-2:]
    assert (type(labels), type(points)) == (Labels, Points)
    areas = np.bincount(labels.data.ravel())[points.features["label"]]
    assert areas.tolist() == points.features["area"].tolist() == labels.features["area"].tolist()
    assert {"diameter", "circularity"} <= {*points.features} <= {*labels.features}


def test_a_new_data_set_opens_on_threshold_and_a_project_keeps_its_method(user):
    user.make_other_specimen()
    project = Project.of_folder("mics")
    project.settings, project.export = Settings(diameter="48px"), ExportOptions()
    project.save()
    user.open_as_it_is("mics/a.mrc")
    assert user.widget.tune.methods.buttons["full"].isChecked()
    user.open("other/x.png")
    assert user.widget.tune.methods.buttons["threshold"].isChecked()
    assert user.state.picker.result.settings.method == "threshold"


@pytest.mark.parametrize(
    ("flags", "method"),
    [
        ({}, "threshold"),
        ({"diameter": "48px", "particles": "bright", "pixel_size": 2}, "threshold"),
        ({"min_distance": "9px"}, "threshold"),
        ({"diameter": "48px", "phi1": 5}, "full"),
        ({"score_cut": 3}, "full"),
        ({"reject_junk": False}, "full"),
    ],
)
def test_a_flag_of_an_earlier_release_selects_the_method_that_it_did(flags, method):
    assert method_for(flags) == method


def test_faint_copies_are_one_click_from_the_classes(user):
    user.viewer.open_sample("napari-percopick", "simulated")
    user.settle()
    user.set("method", "threshold")
    user.state.corrections.edit(edits := user.state.view.edits.add([(20, 20)]))
    user.settle()
    offer = user.widget.tune.offer
    assert "faint copies of one molecule" in offer.reason.text()
    user.click(offer.accept)
    settings = user.state.picker.result.settings
    assert (settings.method, settings.diameter, user.state.view.edits) == ("full", "48px", edits)
    assert (user.picks_near((20, 20), 1), offer.isVisible()) == (1, False)


def test_an_image_of_another_magnification_gets_a_diameter_of_its_own(user):
    user.make_other_specimen()
    Path("other/x.png").rename("mics/x.png")
    user.open()
    user.widget.data_set.go_to(3)
    user.settle()
    user.click(user.widget.tune.controls["diameter"].own)
    user.click(user.widget.tune.estimate)
    assert user.state.picker.result.plan.diameter == pytest.approx(70, rel=0.2)
    assert user.state.tuning.settings.diameter == "48px"
    user.click(user.widget.tune.controls["diameter"].own)
    assert user.state.picker.result.plan.diameter == 48
