"""What the widget works out from a sample of the data set."""

from dataclasses import replace
from pathlib import Path

import mrcfile
import numpy as np
import pytest

from napari_percopick import simulate
from napari_percopick.calibration.estimate import Estimate, Reading
from napari_percopick.cli import main
from napari_percopick.gui.state import estimate
from napari_percopick.io.coordinates import read_picks
from napari_percopick.measuring.comparison import compare


@pytest.fixture
def stain(user):
    """Add stain/, whose particles are bright."""
    Path("stain").mkdir()
    for name, truth in user.truth.items():
        mrcfile.write(f"stain/{name}.mrc", -truth.image)


def test_size_and_polarity_come_from_a_sample_until_the_user_gives_them(user, stain, monkeypatch):
    calls = user.spy(monkeypatch, estimate, "with_estimate")
    user.open_as_it_is("stain")
    foot = user.widget.status
    assert calls == [(None, 3, False)]
    assert user.state.tuning.settings.particles == "bright"
    assert compare(user.picks.data, user.truth["a"].centres, 24).f1 > 0.9
    assert "look bright and about" in foot.notice.text() + foot.advice.text()
    assert not Path("stain/percopick.json").exists()
    user.set("diameter", 57)
    user.set("particles", "dark")
    assert (user.state.tuning.settings.diameter, user.state.tuning.settings.particles) == (
        "57px",
        "dark",
    )
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("flags", "particles"),
    [({"diameter": "44px"}, "bright"), ({"diameter": "44px", "particles": "dark"}, "dark")],
)
def test_flags_win_over_the_estimate(user, stain, flags, particles):
    user.state.opener.start_with(flags)
    user.open_as_it_is("stain")
    assert (user.state.tuning.settings.diameter, user.state.tuning.settings.particles) == (
        "44px",
        particles,
    )


def test_it_asks_when_it_cannot_tell(user, answers):
    mrcfile.write("noise.mrc", simulate((400, 400), count=0).image)
    user.open_as_it_is("noise.mrc")
    assert (user.state.tuning.settings.diameter, user.state.picker.result) == (None, None)
    assert "Type the diameter" in user.widget.status.advice.text()
    answers.path = "out"
    user.pick_all()
    assert "First set the diameter" in user.widget.status.error.text()
    user.set("diameter", 40)
    assert "No particles stand out" in user.widget.status.advice.text()
    user.click(user.widget.tune.estimate)
    assert user.state.tuning.settings.diameter == "40px"


def test_rival_readings_are_chosen_by_eye(user, monkeypatch):
    def unsure(settings, *_):
        readings = [
            Reading(diameter=diameter, particles=particles, average=np.eye(9))
            for diameter, particles in ((24, "bright"), (48, "dark"))
        ]
        return replace(settings, diameter="24px", particles="bright"), Estimate(tuple(readings))

    monkeypatch.setattr(estimate, "with_estimate", unsure)
    user.open_as_it_is()
    readings, first = user.widget.tune.readings, user.picks.data.copy()
    user.click(readings.pictures[1])
    assert compare(user.picks.data, user.truth["a"].centres, 24).f1 == 1
    assert [picture.isChecked() for picture in readings.pictures] == [False, True]
    assert "24 px" not in user.widget.status.advice.text()
    user.click(user.widget.header.undo)
    assert (np.array_equal(user.picks.data, first), readings.isVisible()) == (True, True)
    user.set("diameter", 130)
    assert not readings.isVisible()


def test_the_widget_pick_all_and_the_command_agree(user, answers):
    data = user.widget.data_set
    user.open()
    data.reject([data.entries[1]], True)  # after the sample was taken
    user.widget.save.format.value, answers.path = "csv", "all"
    user.pick_all()
    user.state.autosave.save()
    assert main("pick --settings mics/percopick.json --format csv --out command".split()) == 0
    for position, name in ((0, "a"), (2, "c")):
        data.go_to(position)
        user.settle()
        for folder in ("all", "command"):
            written = read_picks(f"{folder}/{name}.csv")
            assert np.allclose(written.centres, user.picks.data, atol=0.006)
            assert np.allclose(written.scores, user.picks.features["score"], atol=0.006)
