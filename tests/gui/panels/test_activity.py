import threading
from dataclasses import replace
from pathlib import Path

import pytest

from napari_percopick.core.progress import Cancelled, step
from napari_percopick.gui.state import sample_model, trainer


def endless(stopped):
    def work(*_, **__):
        try:
            while not stopped.wait(0.01):
                step("round 1 of 2")
        except Cancelled:
            stopped.set()
            raise

    return work


@pytest.mark.parametrize("job", ["Classifying", "Training"])
def test_a_long_job_shows_its_step_and_a_cancel_stops_it(user, monkeypatch, request, job):
    user.open()
    activity, stopped = user.widget.activity, threading.Event()
    request.addfinalizer(stopped.set)
    settings = user.state.tuning.settings
    assert activity.isHidden()
    if job == "Training":
        monkeypatch.setattr(trainer, "learn", endless(stopped))
        user.state.corrections.edit(replace(user.state.view.edits, checked=True))
        user.widget.curate.training.train.click()
    else:
        monkeypatch.setattr(sample_model, "with_sample", endless(stopped))
        user.widget.choice.classify_again(4, 3)
    user.wait_until(lambda: activity.text.text() == f"{job}: round 1 of 2")
    user.click(activity.cancel)
    assert stopped.wait(30)
    assert (activity.isHidden(), user.state.tuning.settings) == (True, settings)
    assert user.widget.status.notice.text().startswith("Cancelled")
    assert user.widget.choice.is_final


def test_after_the_first_classes_are_cancelled_the_micrograph_is_picked(user, monkeypatch, request):
    stopped = threading.Event()
    request.addfinalizer(stopped.set)
    monkeypatch.setattr(sample_model, "with_sample", endless(stopped))
    user.state.opener.start_with({"diameter": "48px", "method": "full"})
    user.widget.data_set.open([Path("mics").absolute()])
    user.wait_until(lambda: "round" in user.widget.activity.text.text())
    user.click(user.widget.activity.cancel)
    assert len(user.state.picker.result.picks) == 20
