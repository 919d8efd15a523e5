import mrcfile
import numpy as np
import pytest


def as_shown(layer):
    black, white = layer.contrast_limits
    return (layer.data - black) / (white - black)


def test_the_low_pass_and_the_contrast_last_through_the_data_set(user):
    mrcfile.write("mics/b.mrc", 1000 + 50 * user.truth["a"].image, overwrite=True)
    user.open()
    default = as_shown(user.layer("smoothed"))
    user.widget.display_row.low_pass.setValue(12)
    user.widget.display_row.contrast.setValue((0.25, 0.75))
    user.settle()
    chosen = as_shown(user.layer("smoothed"))
    assert chosen.size < default.size
    assert np.ptp(chosen) > 1.5 * np.ptp(default)
    user.click(user.widget.header.forward)
    assert np.allclose(as_shown(user.layer("smoothed")), chosen, atol=0.02)

    user.widget.display_row.low_pass.setValue(0)
    user.settle()
    assert np.array_equal(user.layer("smoothed").data, user.viewer.layers["b.mrc"].data)


def test_naparis_controls_for_the_covered_micrograph_act_on_what_is_seen(user):
    user.open()
    micrograph, smoothed = user.viewer.layers["a.mrc"], user.layer("smoothed")
    before, (black, white) = np.ptp(smoothed.contrast_limits), micrograph.contrast_limits
    micrograph.contrast_limits, micrograph.gamma = (black, (black + white) / 2), 0.5
    assert (np.ptp(smoothed.contrast_limits), smoothed.gamma) == (pytest.approx(before / 2), 0.5)
    assert user.widget.display_row.contrast.value() == pytest.approx((0, 0.5))


def test_gamma_and_colours_are_those_of_the_image_in_view(user):
    def looks():
        layers = user.state.view.image.layer, user.layer("smoothed")
        return {(layer.gamma, layer.colormap.name) for layer in layers}

    user.make_other_specimen()
    user.open()
    user.layer("smoothed").gamma, user.state.view.image.layer.colormap = 0.5, "green"
    user.click(user.widget.header.forward)
    assert looks() == {(0.5, "green")}
    user.viewer.open("mics/c.mrc", plugin="napari-percopick")
    user.settle()
    assert looks() == {(1, "gray")}
    user.choose_layer("b.mrc")
    assert looks() == {(0.5, "green")}
    user.open("other")
    assert looks() == {(1, "gray")}
