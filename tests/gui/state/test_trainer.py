"""Training on the user's corrections."""

import threading
from pathlib import Path

import mrcfile
import numpy as np
import pytest

from napari_percopick import PercopickError, simulate
from napari_percopick.gui.state import estimate, trainer
from napari_percopick.io.coordinates import read_picks
from napari_percopick.measuring.comparison import compare


@pytest.fixture
def panel(user):
    user.widget.tabs.setCurrentIndex(2)
    return user.widget.curate.training


def test_checked_micrographs_train_a_model_for_the_data_set_until_it_is_forgotten(
    user, panel, answers
):
    user.open()
    user.set("threshold", 1.5)
    before, right = user.state.tuning.settings, []
    for name in "ab":
        centres, truth = user.picks.data, user.truth[name].centres
        wrong = np.linalg.norm(centres[:, None] - truth, axis=2).min(axis=1) > 24
        right.append(len(centres) - wrong.sum())
        user.state.corrections.edit(user.state.view.edits.delete(centres[wrong]))
        user.click(panel.checked)
        user.click(user.widget.header.forward)
    rows = user.widget.curate.list
    assert [rows.topLevelItem(row).text(3) for row in range(3)] == ["✓", "✓", ""]
    assert (panel.checked.isChecked(), panel.forget.isEnabled()) == (False, False)
    assert len(user.picks.data) > 26

    user.click(panel.train)
    assert f"Trained on {sum(right)} particles" in panel.note.text()
    assert "in 2 micrographs" in panel.note.text()
    assert [picture.isVisible() for picture in panel.averages.values()] == [True, True]
    assert compare(user.picks.data, user.truth["c"].centres, 24).f1 == 1
    user.widget.save.format.value, answers.path = "csv", "out"
    user.pick_all()
    assert np.allclose(read_picks("out/c.csv").scores, user.picks.features["score"], atol=0.006)

    user.click(panel.train)
    user.click(panel.forget)
    assert (user.state.tuning.settings, panel.note.isVisible()) == (before, False)


def test_a_refusal_changes_nothing(user, panel):
    user.open()
    user.delete_pick(0)
    user.settle()
    before = user.state.tuning.settings
    user.click(panel.train)
    assert "at least 5 examples, and has 1" in user.widget.status.error.text()
    assert (user.state.tuning.settings, panel.train.isEnabled()) == (before, True)


def test_a_few_clicks_give_the_size_and_the_polarity(user, panel, monkeypatch):
    def cannot_tell(*_):
        raise PercopickError("Cannot tell.")

    monkeypatch.setattr(estimate, "with_estimate", cannot_tell)
    truth = simulate((700, 700), count=40, contrast=1)
    mrcfile.write("stain.mrc", -truth.image)
    user.open_as_it_is("stain.mrc")
    user.take("add")
    for centre in truth.centres[:7]:
        user.picks.add(centre + 2)
    user.click(panel.train)
    assert user.state.tuning.settings.particles == "bright"
    assert user.state.picker.result.plan.diameter == pytest.approx(48, rel=0.25)
    assert compare(user.picks.data, truth.centres, 24).f1 > 0.95
    user.click(panel.forget)
    assert (user.state.tuning.settings.diameter, len(user.picks.data)) == (None, 7)
    assert "Type the diameter" in user.widget.status.advice.text()


def test_a_model_outlasts_a_reset_and_the_dock(user, panel):
    user.open()
    user.click(panel.checked)
    user.click(panel.train)
    model = user.state.tuning.settings.model
    user.click(user.widget.tune.folded.reset)
    user.close_dock()
    user.open_dock()
    user.open()
    panel = user.widget.curate.training
    assert (user.state.tuning.settings.model, panel.note.text()) == (model, model.note)
    user.click(panel.forget)
    assert user.state.tuning.settings.model.learnt_for is not None


def test_a_late_model_does_not_reach_another_data_set(user, panel, monkeypatch):
    user.make_other_specimen()
    user.open()
    user.click(panel.checked)
    (trained, release, ended), real = (threading.Event() for _ in range(3)), trainer.learn

    def held(*arguments, **options):
        outcome = real(*arguments, **options)  # past the last step, at which it could be cancelled
        trained.set()
        release.wait(60)
        ended.set()
        return outcome

    monkeypatch.setattr(trainer, "learn", held)
    panel.train.click()
    assert "Training…" in user.widget.status.count.text()
    user.wait_until(trained.is_set)
    user.open("other")
    release.set()
    user.wait_until(ended.is_set)
    user.click(user.widget.header.forward)
    assert not user.widget.trainer.is_trained
    assert not Path("other/percopick.json").exists()
