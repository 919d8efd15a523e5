"""The measured particle shows the polarity."""

import numpy as np
import pytest

from napari_percopick import simulate
from napari_percopick.gui.layers.ruler import polarity_of
from napari_percopick.measuring.comparison import compare

ACROSS = np.array([0, 24])


@pytest.mark.parametrize("form", ["lobed", "ring", "rectangle"])
@pytest.mark.parametrize(("sign", "particles"), [(1, "dark"), (-1, "bright")])
def test_a_roughly_measured_particle_shows_its_polarity(form, sign, particles):
    truth = simulate((500, 500), count=20, contrast=1, form=form, ramp=2)
    found = {
        polarity_of(sign * truth.image, centre - share * ACROSS + 1, centre + share * ACROSS + 1)
        for centre in truth.centres
        for share in (0.85, 1, 1.15)
    }
    assert found == {particles}


def test_a_shell_that_is_filled_with_stain_is_bright():
    radii = np.hypot(*(np.indices((200, 200)) - 100)) / 24
    image = np.select([radii < 0.7, radii < 1], [-1, 1]) + np.random.default_rng(0).normal(
        size=radii.shape
    )
    assert image[radii < 0.85].mean() < 0
    assert polarity_of(image, 100 - ACROSS, 100 + ACROSS) == "bright"


@pytest.mark.parametrize("level", [0, 7, np.nan])
@pytest.mark.parametrize("centre", [50, 0, -500])
def test_a_blank_place_or_one_off_the_image_shows_nothing(level, centre):
    assert polarity_of(np.full((100, 100), level), centre - ACROSS, centre + ACROSS) is None


def test_measuring_mends_a_wrong_polarity_in_one_step(user):
    user.state.opener.start_with({"diameter": "20px", "particles": "bright"})
    user.open_as_it_is("mics/a.mrc")
    before, centres = user.state.tuning.settings, user.truth["a"].centres
    user.take("measure")
    user.drag(centres[0] - ACROSS, centres[0] + ACROSS)
    assert "so dark particles are picked now" in user.widget.status.notice.text()
    assert compare(user.picks.data, centres, 12).f1 == 1
    user.click(user.widget.header.undo)
    assert user.state.tuning.settings == before


def test_a_drag_across_a_particle_sets_the_diameter(user):
    user.open()
    user.take("measure")
    user.drag((100, 100), (110, 120), (130, 140))
    assert user.state.picker.result.plan.diameter == pytest.approx(50, abs=1)
    assert not user.widget.tune.measure.isChecked()
    user.wait_until(lambda: user.layer("stroke") is None)
