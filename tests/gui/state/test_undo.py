"""One history for the settings and the edits."""

from dataclasses import fields

import mrcfile
import numpy as np

from napari_percopick import Edits, Settings
from napari_percopick.core.settings import SPECS
from napari_percopick.io.project import Project


def test_settings_and_edits_are_undone_in_the_order_of_doing(user):
    user.open()
    header, seen = user.widget.header, []
    assert not header.undo.isEnabled()
    for action in (
        lambda: user.set("diameter", 52),
        lambda: user.picks.add((7, 9)),
        lambda: user.set("min_cluster_size", 60),
        lambda: user.widget.save.box_size.setValue(80),
        lambda: user.delete_pick(0),
        lambda: None,
    ):
        seen.append((user.state.tuning.choices, user.state.view.edits, user.picks.data.tolist()))
        action()
        user.settle()
    for button, expected in ((header.undo, seen[-2::-1]), (header.redo, seen[1:])):
        for each in expected:
            user.click(button)
            assert (
                user.state.tuning.choices,
                user.state.view.edits,
                user.picks.data.tolist(),
            ) == each
        assert not button.isEnabled()
    for _ in range(3):
        user.click(header.undo)
    assert user.widget.status.notice.text() == "Undid the change of “Minimum cluster size”."
    assert user.stored()["settings"]["min_cluster_size"] is None
    user.picks.add((9, 90))
    assert not header.redo.isEnabled()


def test_undo_leaves_alone_what_is_out_of_sight(user):
    user.make_other_specimen()
    user.open()
    user.set("phi1", 4)
    user.picks.add((7, 9))
    user.open("other")
    assert not user.widget.header.undo.isEnabled()
    user.open_as_it_is("mics/b.mrc")
    user.reopen_dock()
    header = user.widget.header
    user.click(header.undo)
    assert (user.state.tuning.settings.phi1, header.undo.isEnabled()) == (None, False)
    user.click(header.back)
    assert user.state.view.edits.added == ((7, 9),)
    user.click(header.undo)
    assert user.state.view.edits == Edits()


def test_every_setting_can_be_undone(user):
    user.open()
    state = user.state
    state.editor.change(threshold=3)
    before = state.tuning.settings
    others = {"diameter": "50px", "model": None, "threshold_on_micrograph": True}
    lengths = (name for name, spec in SPECS.items() if spec.kind is str and not spec.choices)
    others |= dict.fromkeys(lengths, "50px") | {"keep": "diameter=9px..", "mask": "mics"}
    for name in (field.name for field in fields(Settings)):
        value = getattr(before, name)
        if name in SPECS and name not in others:
            spec = SPECS[name]
            candidates = spec.choices or ([not value] if spec.kind is bool else [min(4, spec.high)])
            others[name] = next(each for each in candidates if each != value)
        if name in others:
            state.editor.change(**{name: others[name]})
            after = state.tuning.settings
            state.undo.go("undo")
            assert state.tuning.settings == before != after, name
            state.undo.go("redo")
            assert state.tuning.settings == after, name
            state.undo.go("undo")


def test_estimating_again_is_one_step(user):
    for name, truth in user.truth.items():
        mrcfile.write(f"mics/{name}.mrc", -truth.image, overwrite=True)
    project = Project.of_folder("mics")
    project.settings = Settings(diameter="70px", particles="dark")
    project.save()
    user.open_as_it_is()
    before, picks = user.state.tuning.choices, user.picks.data.copy()
    user.click(user.widget.tune.estimate)
    estimated = user.state.tuning.choices
    assert (estimated.settings.particles, estimated.diameter_is_estimate) == ("bright", True)
    user.click(user.widget.header.undo)
    assert (user.state.tuning.choices, user.widget.header.undo.isEnabled()) == (before, False)
    assert np.array_equal(user.picks.data, picks)
    user.click(user.widget.header.redo)
    assert user.state.tuning.choices == estimated
    user.click(user.widget.header.undo)
    user.widget.tune.estimate.click()
    user.click(user.widget.header.undo)  # before the estimate is there
    assert user.state.tuning.choices == before


def test_training_and_forgetting_can_be_undone(user):
    user.open()
    panel, before = user.widget.curate.training, user.state.tuning.settings
    for button in (panel.checked, panel.train):
        user.click(button)
    trained = user.state.tuning.settings
    user.click(panel.forget)
    for expected in (trained, before):
        user.click(user.widget.header.undo)
        assert user.state.tuning.settings == expected
    assert trained != before
