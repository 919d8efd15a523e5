import threading

import pytest

from napari_percopick.picking import pipeline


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
    assert len(user.viewer.layers) == {"delete previews": 2, "clear": 4}.get(upset, 5)
