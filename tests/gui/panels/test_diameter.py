import pytest


def test_the_diameter_converts_to_angstroms(user):
    user.open()
    user.widget.tune.controls["diameter"].unit.value = "A"
    user.settle()
    assert (user.state.tuning.settings.diameter, user.state.picker.result.plan.diameter) == (
        "120A",
        48,
    )


def test_sizes_are_in_angstroms_when_the_pixel_size_is_known(user):
    user.make_other_specimen()
    user.open_as_it_is()
    controls, pixels = user.widget.tune.controls, user.state.picker.result.plan.diameter
    diameter = controls["diameter"]
    assert (diameter.input.value, diameter.unit.value) == (2.5 * pixels, "A")
    diameter.unit.value = "px"
    assert (diameter.input.value, user.state.tuning.diameter_is_estimate) == (pixels, True)
    diameter.unit.value = "A"
    user.set("diameter", 121)  # no whole number of pixels, so never the estimate
    assert user.state.tuning.settings.diameter == "121A"
    user.state.editor.change(binning=4, phi0=20, phi1=3, min_cluster_size=12)
    sizes = [controls[name].label for name in ("phi0", "phi1", "min_cluster_size")]
    assert [s.text().split(" = ")[1] for s in sizes] == ["200 Å", "30 Å", "1,200 Å²"]
    user.open_as_it_is("other")
    assert diameter.unit.value == "px"
    assert not any("Å" in size.text() for size in sizes)


@pytest.mark.parametrize(("given", "unit", "converted"), [("70px", "A", 105), ("105A", "px", 70)])
def test_another_unit_asks_for_a_missing_pixel_size(user, given, unit, converted):
    user.make_other_specimen()
    user.state.opener.start_with({"diameter": given})
    user.open_as_it_is("other")
    diameter = user.widget.tune.controls["diameter"]
    diameter.unit.value = unit
    user.settle()
    assert user.state.tuning.settings.diameter == given
    assert diameter.question.isVisible()
    assert diameter.pixel_size.input.native.text() == "not known"
    assert not diameter.pixel_size.automatic.native.isVisible()
    assert "--" not in user.widget.status.error.text()
    user.set("pixel_size", 1.5)
    assert user.state.tuning.settings.diameter == f"{converted}{unit}"
    assert (user.state.picker.result.plan.diameter, diameter.question.isVisible()) == (70, False)
