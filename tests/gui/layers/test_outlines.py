import numpy as np


def test_outlines_stay_while_they_are_ticked(user):
    user.open()
    user.show("outlines")
    user.click(user.widget.header.forward)
    layer = user.layer("outlines")
    middles = [layer.world_to_data(user.picks.data_to_world(at)) for at in user.picks.data]
    assert layer.data[tuple(np.rint(middles).astype(int).T)].all()
    layer.visible = False
    assert not user.widget.tune.switches.boxes["outlines"].isChecked()


def test_the_outlines_leave_a_crowded_layer_list_after_a_drag(user):
    user.open("mics/a.mrc")
    user.show("binary", "clusters", "contamination")
    slider = user.widget.tune.threshold.slider
    slider.setSliderDown(True)
    slider.setValue(200)
    user.settle()
    assert user.layer("outlines").data.any()
    slider.setSliderDown(False)
    user.wait_until(lambda: user.layer("outlines") is None)


def test_the_outlines_show_while_a_slider_is_held(user):
    user.open()
    slider = user.widget.tune.controls["phi1"].slider
    slider.setSliderDown(True)
    for value in (3, 7):
        slider.setValue(value)
        user.settle()
    layer, kept = user.layer("outlines"), user.state.picker.result.detection.labels > 0
    zoom = len(layer.data) // len(kept)
    assert user.visible() == ["a.mrc", "Smoothed", "Cluster outlines", "Picks"]
    assert np.array_equal(layer.data[zoom // 2 :: zoom, zoom // 2 :: zoom] > 0, kept)
    assert np.allclose(layer.data_to_world((-0.5, -0.5)), user.picks.data_to_world((-0.5, -0.5)))
    slider.setSliderDown(False)
    user.wait_until(lambda: not layer.visible)
