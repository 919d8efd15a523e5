from pathlib import Path

import pytest

from napari_percopick.gui.state import sample_model
from napari_percopick.io.project import Project


@pytest.mark.live
def test_the_sample_is_averaged_once_for_a_dragged_diameter(user, monkeypatch):
    user.open()
    calls = user.spy(monkeypatch, sample_model, "with_sample")
    for diameter in (49, 50, 51):
        user.state.editor.change(diameter=f"{diameter}px")
    user.settle()
    user.set("phi1", 4)
    user.click(user.widget.header.forward)
    assert calls == [("51px", 3, False)]
    assert user.state.picker.result.settings.model_in_force is not None
    user.state.autosave.save()
    assert Project.load("mics/percopick.json").settings == user.state.tuning.settings


def test_a_single_image_has_no_model_and_a_late_one_stays_with_its_data_set(user, monkeypatch):
    user.make_other_specimen()
    started, release = user.hold_up_the_sample(monkeypatch)
    user.state.opener.start_with({"diameter": "48px"})
    user.widget.data_set.open([Path("mics").absolute()])
    user.wait_until(started.is_set)
    user.open("other/x.png")
    release.set()
    user.set("phi1", 4)
    assert user.state.tuning.settings.model is None


def test_a_micrograph_that_is_left_out_of_the_sample_is_named(user):
    user.make_stack("mics/s.mrcs")
    user.open()
    assert user.widget.status.notice.text().startswith("s was left out of the sample")
