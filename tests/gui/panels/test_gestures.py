from dataclasses import replace

from qtpy.QtCore import Qt


def test_a_drag_is_one_step(user):
    user.open("mics/a.mrc")
    tune, values = user.widget.tune, []
    user.state.tuning.changed.connect(lambda: values.append(user.state.tuning.settings))
    before = user.state.tuning.settings
    for slider in (tune.controls["phi0"].slider, tune.threshold.slider):
        handle = 8 + (slider.width() - 16) * slider.value() / slider.maximum()
        user.drag_on(slider, *((handle + x, slider.height() / 2) for x in range(0, 50, 10)))
    assert len(set(values)) >= 6
    user.click(user.widget.header.undo)
    assert user.state.tuning.settings == replace(values[-2], score_cut=None) != before
    assert values[-2].score_cut is not None
    user.click(user.widget.header.undo)
    assert (user.state.tuning.settings, user.widget.header.undo.isEnabled()) == (before, False)


def test_the_keys_work_while_a_number_has_the_focus(user, qtbot):
    user.open("mics/a.mrc")
    box, control = (
        user.widget.tune.controls["diameter"].input.native,
        Qt.KeyboardModifier.ControlModifier,
    )
    user.widget.window().activateWindow()
    box.setFocus()
    user.wait_until(box.hasFocus)
    box.selectAll()
    qtbot.keyClicks(box, "55")
    user.press(box, "Return")
    assert user.state.tuning.settings.diameter == "55px"
    qtbot.keyClick(box, Qt.Key.Key_Z, control)
    assert (user.state.tuning.settings.diameter, box.value()) == ("48px", 48)
    qtbot.keyClick(box, Qt.Key.Key_Z, control | Qt.KeyboardModifier.ShiftModifier)
    assert user.state.tuning.settings.diameter == "55px"
    box.selectAll()
    qtbot.keyClicks(box, "7")
    qtbot.keyClick(box, Qt.Key.Key_Z, control)  # which is now for the typing
    assert (user.state.tuning.settings.diameter, box.value()) == ("55px", 55)
