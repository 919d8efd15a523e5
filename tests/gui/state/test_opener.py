"""Going from one data set to another in one window."""

from dataclasses import replace
from pathlib import Path

import pytest

from napari_percopick import Settings
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.project_file import write_settings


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
