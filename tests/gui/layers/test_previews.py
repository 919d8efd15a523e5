import numpy as np
import pytest

from napari_percopick import pick


def test_the_layers_follow_the_three_sliders(user):
    user.open()
    user.show("threshold", "clusters", "windows")
    user.widget.tune.more.expand(animate=False)
    controls, suggested = user.widget.tune.controls, user.state.picker.result.plan.phi0
    for name, value in {"phi0": 9, "phi1": 8}.items():
        controls[name].slider.setValue(value)
    user.settle()
    typical = int(np.median(user.state.picker.result.detection.sizes))
    controls["min_cluster_size"].slider.setValue(typical + 1)
    user.settle()
    result = pick(user.truth["a"].image, user.state.tuning.settings)
    found = result.detection
    assert 0 < len(result.picks) < 20
    assert np.array_equal(user.picks.data, result.picks.centres)
    assert np.array_equal(user.layer("clusters").data, found.labels)
    assert np.mean(user.layer("threshold").contrast_limits) == pytest.approx(found.threshold)
    assert f"{found.threshold:.4g}" in user.layer("threshold").name
    assert [np.ptp(square) > 0 for square in user.layer("windows").data] == [True, True]
    assert [np.ptp(square[:, 0]) for square in user.layer("windows").data] == [9, 8]
    assert f"{found.background:.4g}" in user.widget.tune.folded.why.estimates.text()
    assert f"reset to {suggested}<" in controls["phi0"].hint.text()
    assert np.array_equal(user.layer("binary").data, found.binary)
    user.show("working")
    assert user.layer("threshold") is None

    user.click(user.widget.tune.folded.reset)
    assert (controls["phi0"].input.value, len(user.picks.data)) == (suggested, 20)


@pytest.mark.parametrize(
    "placement",
    [{}, {"scale": (2, 3), "translate": (-40, 7)}, {"rotate": 30, "scale": (-1, 1)}],
    ids=["plain", "scaled", "turned"],
)
def test_previews_lie_on_the_micrograph(user, placement):
    user.state.opener.start_with({"diameter": "48px", "binning": 4})
    image = user.viewer.add_image(user.truth["a"].image, **placement)
    user.settle()
    user.show(*(roles := ("binary", "clusters", "contamination", "windows")))
    for shift in (0, 11):
        image.translate = image.translate + shift
        user.settle()
        middle_of_block = image.data_to_world((41.5, 81.5))
        for role in roles:
            assert np.allclose(user.layer(role).data_to_world((10, 20)), middle_of_block)
        assert np.allclose(user.picks.data_to_world((41.5, 81.5)), middle_of_block)


def test_a_deleted_preview_comes_back_with_its_switch(user):
    user.open()
    user.show("binary")
    user.viewer.layers.remove(user.layer("binary"))
    user.set("phi1", 4)
    assert user.layer("binary") is None
    user.click(user.widget.tune.switches.boxes["binary"])
    assert user.layer("binary").visible
