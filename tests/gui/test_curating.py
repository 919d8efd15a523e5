from pathlib import Path

import numpy as np
import pytest

from napari_percopick import Edits


def test_add_move_delete_undo_and_redo(user):
    user.open()
    deleted, moved = user.picks.data[:2].copy()
    user.delete_pick(0)
    user.picks.add((7, 9))
    user.settle()
    data = user.picks.data.copy()
    data[1] += 10
    user.picks.data = data
    user.settle()
    assert user.picks_near(deleted) == 0
    assert np.allclose(user.picks.data[:2], [(7, 9), moved + 10], atol=0.01)
    assert user.picks.features["manual"].tolist() == [True] * 2 + [False] * 18
    assert tuple(user.picks.border_color[0]) != tuple(user.picks.border_color[2])

    edited = user.picks.data.copy()
    for _ in range(3):
        user.click(user.widget.header.undo)
    assert (user.state.view.edits, user.picks_near(deleted, 1)) == (Edits(), 1)
    for _ in range(3):
        user.click(user.widget.header.redo)
    assert np.array_equal(user.picks.data, edited)


@pytest.mark.live
def test_only_the_moved_pick_is_highlighted(user):
    def highlighted():
        user.viewer.canvas.overlays.scale_bar.visible = False
        red, green, blue, _ = np.moveaxis(user.viewer.screenshot(flash=False).astype(int), -1, 0)
        return np.argwhere((blue - red > 100) & (blue > green))

    user.open()
    user.take("move")
    centre = user.picks.data[7].copy()
    user.drag(centre, centre + 4, centre + 9)
    (selected,) = user.picks.selected_data
    assert np.allclose(user.picks.data[selected], centre + 9, atol=1)
    ring = highlighted()
    user.picks.selected_data = set()  # which leaves the pick that napari thinks is under the mouse
    assert np.allclose(highlighted().mean(axis=0), ring.mean(axis=0), atol=3)


def test_edits_survive_binning_stepping_and_a_restart(user):
    user.open()
    deleted, doubled = user.picks.data[:2].copy()
    user.delete_pick(0)
    user.picks.add(doubled + 5)
    user.set("binning", 5)
    user.click(user.widget.header.forward)
    assert user.state.view.edits == Edits()
    user.close_dock()
    user.viewer.layers.clear()
    user.open_dock()
    user.open()
    assert user.state.picker.result.plan.binning == 5
    assert [user.picks_near(point) for point in (deleted, doubled)] == [0, 1]
    assert user.picks.features["manual"].sum() == 1


def test_the_tool_in_hand_is_lit(user):
    user.open()
    buttons = user.widget.curate.tools

    def lit():
        return [tool for tool, button in buttons.items() if button.isChecked()]

    for tool in buttons:
        user.click(buttons[tool])
        assert lit() == [tool]
    user.click(buttons[tool])
    assert (lit(), user.viewer.scene.camera.mouse_pan) == ([], True)
    user.picks.mode = "add"
    user.wait_until(lambda: lit() == ["add"])
    user.viewer.layers.selection.active = user.viewer.layers["a.mrc"]
    user.wait_until(lambda: lit() == [])


@pytest.mark.parametrize("tool", ["add", "erase"])
def test_a_tool_lasts_through_its_data_set_and_no_further(user, tool):
    user.make_other_specimen()
    user.open()
    user.take(tool)
    user.click(user.widget.header.forward)
    assert user.widget.tools.active == tool
    user.open("other")
    assert (user.widget.tools.active, user.viewer.scene.camera.mouse_pan) == (None, True)


def test_a_right_click_deletes_a_pick_whatever_the_tool(user):
    user.open()
    for deleted, tool in enumerate([None, "add", "move", "erase", "exclude"], 1):
        user.widget.tools.use(tool)
        centre = user.picks.data[0].copy()
        user.drag(centre + 5, centre + 6, button="Right")
        assert (len(user.picks.data), user.picks_near(centre)) == (20 - deleted, 0)
        assert (user.state.view.edits.added, user.widget.tools.active) == ((), tool)


def test_the_eraser_takes_all_that_one_stroke_touches(user):
    user.open()
    before = user.picks.data.copy()
    user.take("erase")
    user.drag((row := before[0, 0], 0), (row, 516))
    spared = before[np.abs(before[:, 0] - row) > 24]
    assert len(spared) < 19
    assert np.array_equal(user.picks.data, spared)
    user.click(user.widget.header.undo)
    assert np.array_equal(user.picks.data, before)


@pytest.mark.parametrize(
    "stroke",
    [[(0, 0), (200, 130), (403, 251)], [(0, 0), (403, 0), (403, 251), (0, 251)]],
    ids=["box", "lasso"],
)
def test_an_exclusion_area(user, stroke):
    user.open()
    right_of_it = (user.picks.data[:, 1] > 275).sum()
    user.take("exclude")
    user.drag((50, 50))
    assert "Drag a box" in user.widget.status.error.text()
    user.drag(*stroke)
    assert len(user.picks.data) >= right_of_it > 0
    assert user.picks.data[:, 1].min() > 250
    assert len(user.stored()["micrographs"][0]["exclusions"]) == 1
    user.click(user.widget.header.undo)
    assert (user.layer("exclusions").nshapes, len(user.picks.data)) == (0, 20)


def test_the_list_counts_and_rejects(user):
    user.open()
    rows = user.widget.curate.list
    user.wait_until(lambda: [rows.topLevelItem(i).text(1) for i in range(3)] == ["20", "23", "26"])
    user.press(rows, "Down")
    user.press(rows, "Space")
    assert [(m["path"], m["rejected"]) for m in user.stored()["micrographs"]] == [("b.mrc", True)]
    assert "rejected" in user.widget.status.count.text()


@pytest.mark.live
def test_an_unticked_micrograph_shows_an_empty_box(user):
    user.open()
    user.widget.tabs.setCurrentIndex(1)
    rows, data = user.widget.curate.list, user.widget.data_set
    data.reject([data.entries[2]], True)
    corner = rows.visualItemRect(rows.topLevelItem(2))
    corner.setWidth(16)
    box = rows.viewport().grab(corner).toImage()
    greys = [box.pixelColor(x, box.height() // 2).lightness() for x in range(box.width())]
    assert np.ptp(greys) > 80


def test_the_gallery_goes_to_a_pick_and_deletes_it(user):
    user.open()
    user.widget.tabs.setCurrentIndex(1)
    gallery = user.widget.curate.gallery
    user.wait_until(lambda: gallery.model.rowCount() == 20)
    assert (np.diff(gallery.model.picks.scores) <= 0).all()
    centre, index = user.picks.data[4].copy(), gallery.model.index(4)
    gallery.view.setCurrentIndex(index)
    gallery.view.clicked.emit(index)
    assert np.allclose(user.viewer.scene.camera.center[-2:], user.picks.data_to_world(centre))
    assert set(user.picks.selected_data) == {4}
    user.press(gallery.view, "Delete")
    assert (len(user.picks.data), user.picks_near(centre)) == (19, 0)

    for left in (18, 17):
        following = user.picks.data[4].copy()
        assert set(user.picks.selected_data) == {4}
        assert np.allclose(
            user.viewer.scene.camera.center[-2:], user.picks.data_to_world(following)
        )
        user.press(gallery.view, "Delete")
        assert (len(user.picks.data), user.picks_near(following)) == (left, 0)


def test_picks_from_a_file_are_adopted(user, answers):
    user.open()
    Path("theirs.csv").write_text("x,y\n30,10\n500,390\n")
    answers.path = "theirs.csv"
    user.click(user.widget.curate.load)
    user.click(user.widget.curate.adopt)
    assert user.state.view.edits.added == ((10, 30), (390, 500))


def test_a_damaged_project_is_left_alone_and_the_work_goes_elsewhere(user, answers):
    Path("mics/percopick.json").write_text("{ oops")
    user.open()
    user.picks.add((7, 9))
    user.settle()
    assert "damaged" in user.widget.status.error.text()
    answers.path = "rescued.json"
    user.click(user.widget.save.buttons["Save project as…"])
    assert user.widget.status.error.text() == ""
    assert Path("mics/percopick.json").read_text() == "{ oops"
    assert "[[9.0, 7.0]]" in Path("rescued.json").read_text()
