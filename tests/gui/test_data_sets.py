"""Going from one data set to another in one window."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from npe2 import PluginManifest

from napari_percopick import Settings
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.project import write_settings


@pytest.fixture
def tuned(user):
    """Tune mics/, and go on to other/. Gives the settings of the first."""
    user.make_other_specimen()
    user.open()
    user.state.editor.change(pixel_size=3, score_cut=2, phi1=4)
    user.state.editor.change_export(box_size=64, flip_y=True)
    user.settle()
    settings = user.state.tuning.settings
    user.open_as_it_is("other")
    return settings


def test_a_new_data_set_starts_from_an_estimate_and_an_old_one_from_its_project(user, tuned):
    estimate = user.state.tuning.settings
    assert replace(estimate, diameter=None, model=None) == Settings()
    assert user.state.tuning.export == ExportOptions()
    assert estimate.model_in_force not in (None, tuned.model)
    assert user.state.picker.result.plan.diameter == pytest.approx(70, rel=0.25)
    user.click(user.widget.header.forward)
    assert user.state.tuning.settings == estimate
    assert not Path("other/percopick.json").exists()
    user.open_as_it_is("mics")
    assert (user.state.tuning.settings, user.state.tuning.export.box_size) == (tuned, 64)
    assert not user.widget.tune.previous.isVisible()


def test_the_previous_settings_and_a_new_estimate_are_a_click_away(user, tuned):
    tune, estimate = user.widget.tune, user.state.tuning.settings.diameter
    assert (tune.previous.isVisible(), tune.previous.text()[-7:]) == (True, "(48 px)")
    user.click(tune.previous)
    assert replace(user.state.tuning.settings, model=tuned.model) == tuned
    assert user.state.tuning.settings.model_in_force not in (None, tuned.model)
    user.click(tune.estimate)
    assert replace(user.state.tuning.settings, model=None) == replace(
        tuned, diameter=estimate, model=None
    )


def test_a_settings_file_goes_to_the_folder_that_is_opened_with_it(user, tuned):
    write_settings("given.json", given := Settings(diameter="50px", phi0=20))
    user.state.editor.change(phi1=3)
    user.open_as_it_is("given.json", "mics")
    assert replace(user.state.tuning.settings, model=None) == given
    user.open_as_it_is("other")
    assert (user.state.tuning.settings.phi0, user.state.tuning.settings.phi1) == (None, 3)


def test_flags_last_through_a_folder_that_has_a_project(user, tuned):
    user.state.opener.start_with({"phi1": 7})
    user.open_as_it_is("mics")
    user.click(user.widget.header.forward)
    assert user.state.tuning.settings == replace(tuned, phi1=7)


def test_pick_all_refuses_the_settings_of_another_data_set(user, answers):
    user.open()
    Path("broken.mrc").write_bytes(b"not an image")
    user.open_as_it_is("broken.mrc")
    answers.path = "out"
    user.pick_all()
    assert "First open a micrograph" in user.widget.status.error.text()
    assert not Path("out").exists()


def assert_alone_and_fitted(user, name):
    layer, camera = user.viewer.layers[name], user.viewer.scene.camera
    assert user.visible()[:3] == [name, "Smoothed", "Picks"]
    assert user.viewer.layers.units is not None  # or else napari warns
    assert np.allclose(layer.world_to_data(camera.center), np.divide(layer.data.shape, 2), atol=1)
    on_screen = np.multiply(layer.data.shape, layer.scale) * camera.zoom / user.viewer.canvas.size
    assert 0.8 < on_screen.max() <= 1


def test_one_micrograph_shows_at_a_time_with_its_own_exports(user):
    user.make_other_specimen()
    (first,) = user.viewer.open("mics/a.mrc", plugin="napari-percopick")
    user.settle()
    user.click(user.widget.save.buttons["Export to layers"])
    user.open_as_it_is("other")
    assert_alone_and_fitted(user, "x.png")
    assert (len(user.visible()), user.viewer.canvas.overlays.scale_bar.visible) == (3, False)

    user.widget.header.images.activated.emit(0)
    user.settle()
    assert_alone_and_fitted(user, "a.mrc")
    assert user.visible()[3:] == ["a labels", "a points"]
    assert user.viewer.canvas.overlays.scale_bar.visible
    for layer in (first, user.viewer.layers["a points"]):
        assert (layer.scale[0], str(layer.units[0])) == (pytest.approx(0.25), "nanometer")


def test_a_micrograph_is_fitted_beside_a_layer_of_more_dimensions(user):
    user.make_other_specimen()
    user.viewer.add_points([(3, 5, 5)], visible=False)
    user.open_as_it_is("other")
    layer, camera = user.viewer.layers["x.png"], user.viewer.scene.camera
    assert np.allclose(camera.center[1:], np.divide(layer.data.shape, 2), atol=1)
    assert 0.8 < max(np.multiply(layer.data.shape, camera.zoom) / user.viewer.canvas.size) <= 1


@pytest.mark.parametrize("unit", ["pixel", "angstrom"])
def test_the_users_own_layers_stay_as_they_are(user, unit):
    user.make_other_specimen()
    theirs = user.viewer.add_points([(0, 0), (9000, 9000)], units=(unit, unit))
    for folder, name in (("mics", "a.mrc"), ("other", "x.png")):
        user.open(folder)
        assert_alone_and_fitted(user, name)
        assert (theirs.visible, theirs.scale[0], str(theirs.units[0])) == (True, 1, unit)
        true_lengths = (folder, unit) == ("mics", "angstrom")
        assert user.viewer.canvas.overlays.scale_bar.visible == true_lengths


def test_no_file_that_napari_reads_itself_is_claimed():
    ours, napari = (
        {
            p
            for r in PluginManifest.from_distribution(name).contributions.readers
            for p in r.filename_patterns
        }
        for name in ("napari-percopick", "napari")
    )
    assert {"*.png", "*.tif", "*.csv"} <= napari
    assert "*.mrc" in ours
    assert not ours & napari
