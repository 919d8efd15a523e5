import threading

import mrcfile
import numpy as np
import pytest

from napari_percopick import Edits
from napari_percopick.gui.layers import kernels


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


@pytest.mark.live
def test_picks_stay_in_the_3d_view(user):
    def ring_pixels():
        red, green, _, _ = np.moveaxis(user.viewer.screenshot(flash=False).astype(int), -1, 0)
        return (green - red > 100).sum()

    user.open("mics/a.mrc")
    flat = ring_pixels()
    user.viewer.dims.ndisplay = 3
    user.settle()
    assert ring_pixels() > 0.7 * flat > 1000


def test_layers_that_need_numba_wait_until_it_has_compiled(user, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(kernels, "_compile", lambda: release.wait(60))
    user.open("mics/a.mrc")
    user.close_dock()
    user.open_dock()
    user.wait_until(lambda: user.state.picker.result)
    boxes, roles = user.widget.tune.switches.boxes, ("windows", "clusters", "exclusions")
    for role in ("windows", "clusters", "clusters"):
        boxes[role].click()
    user.state.corrections.edit(Edits(exclusions=[[(0, 0), (0, 50), (50, 0)]]))
    assert (boxes["windows"].isChecked(), list(map(user.layer, roles))) == (True, [None] * 3)
    release.set()
    user.settle()
    assert [user.layer(role) is not None for role in roles] == [True, False, True]
    assert user.layer("windows").nshapes == 2
