import numpy as np
import pytest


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
