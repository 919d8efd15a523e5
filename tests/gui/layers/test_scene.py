import numpy as np
import pytest


def assert_alone_and_fitted(user, name):
    layer, camera = user.viewer.layers[name], user.viewer.scene.camera
    assert user.visible()[:4] == [name, "Smoothed", "Binary image", "Picks"]
    assert user.viewer.layers.units is not None  # or else napari warns
    assert np.allclose(layer.world_to_data(camera.center), np.divide(layer.data.shape, 2), atol=1)
    on_screen = np.multiply(layer.data.shape, layer.scale) * camera.zoom / user.viewer.canvas.size
    assert 0.8 < on_screen.max() <= 1


def test_one_micrograph_shows_at_a_time_with_its_own_exports(user):
    user.make_other_specimen()
    (first,) = user.viewer.open("mics/a.mrc", plugin="napari-percopick")
    user.settle()
    user.click(user.widget.tune.export)
    user.open_as_it_is("other")
    assert_alone_and_fitted(user, "x.png")
    assert (len(user.visible()), user.viewer.canvas.overlays.scale_bar.visible) == (4, False)

    user.widget.header.images.activated.emit(0)
    user.settle()
    assert_alone_and_fitted(user, "a.mrc")
    assert user.visible()[4:] == ["a labels", "a points"]
    assert user.viewer.canvas.overlays.scale_bar.visible
    for layer in (first, user.viewer.layers["a points"]):
        assert (layer.scale[0], str(layer.units[0])) == (pytest.approx(0.25), "nanometer")


def test_a_micrograph_is_fitted_beside_a_layer_of_more_dimensions(user):
    user.make_other_specimen()
    user.viewer.add_points([(3, 5, 5)], visible=False)
    user.open_as_it_is("other")
    layer, camera = user.viewer.layers["x.png"], user.viewer.scene.camera
    assert np.allclose(camera.center[1:], np.divide(layer.data.shape, 2), atol=1)
    assert 0.8 < max(np.multiply(layer.data.shape, camera.zoom) / user.viewer.canvas.size) <= 1


@pytest.mark.parametrize("unit", ["pixel", "angstrom"])
def test_the_users_own_layers_stay_as_they_are(user, unit):
    user.make_other_specimen()
    theirs = user.viewer.add_points([(0, 0), (9000, 9000)], units=(unit, unit))
    for folder, name in (("mics", "a.mrc"), ("other", "x.png")):
        user.open(folder)
        assert_alone_and_fitted(user, name)
        assert (theirs.visible, theirs.scale[0], str(theirs.units[0])) == (True, 1, unit)
        true_lengths = (folder, unit) == ("mics", "angstrom")
        assert user.viewer.canvas.overlays.scale_bar.visible == true_lengths
