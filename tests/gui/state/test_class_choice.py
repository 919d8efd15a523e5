"""Choosing by 2-D class."""

from functools import cache
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from mixture import SIDE, among_debris

from napari_percopick import Edits
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.state import window_memory
from napari_percopick.imaging.simulation import sample
from napari_percopick.io.coordinates import read_picks
from napari_percopick.measuring.comparison import compare
from napari_percopick.methods.classes import method
from napari_percopick.methods.classes.files import encode_classes

icy = cache(sample)


@pytest.fixture
def panel(user):
    """Add icy/0.mrc and 1.mrc, which show two views of a barrel, and small ice crystals."""
    Path("icy").mkdir()
    for seed in range(2):
        mrcfile.write(f"icy/{seed}.mrc", icy(seed).image, voxel_size=3.75)
    return user.widget.classes


def tiles(user):
    return user.widget.classes.tiles.by_number


def on_ice(centres, seed=0):
    return icy(seed).junk[tuple(np.rint(centres).astype(int).T)]


def drop_the_ice(user):
    picks = user.state.picker.result.picks
    assert on_ice(picks.centres).sum() >= 14
    number = int(np.bincount(picks.classes[on_ice(picks.centres)]).argmax())
    user.click(tiles(user)[number].kept)
    assert_clean(user)
    return number


def assert_clean(user, seed=0):
    assert on_ice(user.picks.data, seed).sum() <= 1
    assert compare(user.picks.data, icy(seed).centres, 48).recall > 0.95


def unticked(user):
    return [number for number, tile in tiles(user).items() if not tile.kept.isChecked()]


def test_a_dropped_class_holds_for_the_folder_the_project_and_pick_all(
    user, panel, answers, monkeypatch
):
    user.open("icy")
    for tile in tiles(user).values():
        assert tile.visibleRegion().boundingRect() == tile.rect()
    assert tiles(user)[1].picture.scale_bar == (pytest.approx(100 / 180 / 1.44, 0.05), "100 Å")
    before, number = len(user.picks.data), drop_the_ice(user)
    user.click(user.widget.header.undo)
    assert (len(user.picks.data), unticked(user)) == (before, [])
    user.click(user.widget.header.redo)
    user.click(user.widget.tune.folded.reset)
    user.click(user.widget.header.forward)
    assert_clean(user, 1)

    user.close_dock()
    user.viewer.layers.remove("1.mrc")
    monkeypatch.setattr(window_memory, "_MEMORIES", {})
    user.open_dock()
    user.open_as_it_is("icy")
    assert unticked(user) == [number]
    user.widget.save.format.value, answers.path = "csv", "out"
    user.pick_all()
    assert np.allclose(read_picks("out/0.csv").centres, user.picks.data, atol=0.006)
    assert_clean(user)


def test_a_lone_micrographs_drop_outlasts_new_classes_but_not_the_polarity(
    user, panel, monkeypatch
):
    user.open("icy/0.mrc")
    number = drop_the_ice(user)
    user.set("diameter", 52)
    assert (user.state.tuning.settings.model_in_force.diameter, unticked(user)) == (
        "52px",
        [number],
    )
    assert_clean(user)
    monkeypatch.setattr(dialogs, "ask_for_counts", lambda *_: [1, 2])
    user.click(panel.again)
    assert (len(tiles(user)), unticked(user)) == (3, [number])
    assert_clean(user)
    user.set("particles", "bright")
    assert unticked(user) == []
    assert "No class is dropped now" in user.widget.status.notice.text()
    user.click(user.widget.header.undo)
    assert (len(tiles(user)), unticked(user)) == (3, [number])


def test_selecting_and_colouring_change_only_the_view(user, panel):
    user.open("icy")
    user.widget.tabs.setCurrentIndex(2)
    settings, gallery = user.state.tuning.settings, user.widget.curate.gallery
    user.click(tiles(user)[2].picture)
    user.click(panel.coloured)
    user.click(user.widget.header.forward)
    classes, colours = user.picks.features["class"].to_numpy(), user.picks.border_color
    assert np.array_equal(colours[:, 3] == 1, classes == 2)
    assert len({*map(tuple, colours[:, :3])}) == len({*classes}) > 2
    user.wait_until(lambda: gallery.model.rowCount() == (classes == 2).sum())
    user.click(tiles(user)[2].picture)
    assert (user.picks.border_color[:, 3] == 1).all()
    user.wait_until(lambda: gallery.model.rowCount() == len(classes))
    assert user.state.tuning.settings == settings


def test_nothing_is_picked_or_dropped_with_classes_that_are_about_to_go(user, monkeypatch):
    monkeypatch.setattr(method, "with_model", lambda *_: pytest.fail("Its own classes"))
    user.open()
    started, release = user.hold_up_the_sample(monkeypatch)
    user.state.editor.change(diameter="50px")
    user.wait_until(started.is_set)
    assert not tiles(user)[1].kept.isEnabled()
    user.widget.choice.drop(1, True)
    release.set()
    user.settle()
    assert (user.state.tuning.settings.drop_classes, user.state.messages.error) == ((), "")
    assert (user.state.picker.result.plan.diameter, tiles(user)[1].kept.isEnabled()) == (50, True)


def test_a_lone_micrographs_classes_wait_only_for_what_can_change_them(user):
    user.open("mics/a.mrc")
    user.state.editor.change(phi1=9)
    assert tiles(user)[1].kept.isEnabled()
    user.state.corrections.edit(Edits(exclusions=[[(0, 0), (0, 200), (200, 200), (200, 0)]]))
    assert not tiles(user)[1].kept.isEnabled()
    user.settle()
    assert tiles(user)[1].kept.isEnabled()


def test_a_trained_model_goes_only_when_the_user_says_so(user, panel, answers, monkeypatch):
    user.open("icy/0.mrc")
    number = drop_the_ice(user)
    user.click(user.widget.curate.training.checked)
    user.click(user.widget.curate.training.train)
    model = user.state.tuning.settings.model
    assert (user.widget.trainer.is_trained, unticked(user)) == (True, [number])
    monkeypatch.setattr(dialogs, "ask_for_counts", lambda *_: [1, 8])
    user.click(panel.again)
    assert (user.state.tuning.settings.model, len(answers.questions)) == (model, 1)
    answers.yes = True
    user.click(panel.again)
    assert not user.widget.trainer.is_trained
    user.click(user.widget.header.undo)
    assert user.state.tuning.settings.model == model
    user.reopen_dock()  # which no longer knows the classes from before the training
    user.click(user.widget.curate.training.forget)
    assert (user.widget.trainer.is_trained, unticked(user)) == (False, [number])
    assert_clean(user)


def test_class_averages_are_loaded_and_cleared(user, panel, answers, monkeypatch):
    user.open("icy/0.mrc")
    own = user.widget.choice.classes
    drop_the_ice(user)
    Path("bare.mrcs").write_bytes(encode_classes(own[:2], None, flip_y=False))
    answers.path, settings = "mics/a.mrc", user.state.tuning.settings
    user.click(panel.load)
    assert (user.state.tuning.settings, "a.mrc" in user.widget.status.error.text()) == (
        settings,
        True,
    )

    pixel_size = 180 * own[0].span / len(own[0].average)
    monkeypatch.setattr(dialogs, "ask_for_pixel_size", lambda *_: pixel_size)
    answers.path = "bare.mrcs"
    user.click(panel.load)
    assert (list(tiles(user)), unticked(user)) == ([1, 2], [])
    assert "Loaded 2 class averages" in user.widget.status.notice.text()
    assert compare(user.picks.data, icy().centres, 48).recall > 0.95
    user.click(panel.clear)
    assert (user.state.tuning.settings.templates, len(tiles(user))) == (None, len(own))


def test_a_small_class_says_why_it_is_out_and_one_click_restores_it(user):
    mrcfile.write("debris.mrc", among_debris())
    user.open("debris.mrc")
    user.set("diameter", 36)
    small = unticked(user)
    assert all("small" in tiles(user)[number].picture.text() for number in small)
    assert "Far smaller than the particle" in user.widget.classes.hint.text()
    other = next(number for number in tiles(user) if number not in small)
    for _ in range(2):
        user.click(tiles(user)[other].kept)
        assert (user.picks.data[:, 1] < SIDE).all()
    user.click(tiles(user)[small[0]].kept)
    assert unticked(user) == small[1:]
    assert (user.picks.data[:, 1] > SIDE).any()
    user.click(user.widget.header.undo)
    assert unticked(user) == small
