from pathlib import Path


def type_in(user, name, text):
    field = user.widget.save.microscope.inputs[name]
    field.setText(text)
    user.press(field, "Return")
    return field


def test_the_microscopes_values_reach_relion_and_stay_with_their_data_set(user, answers):
    user.make_other_specimen()
    user.open()
    assert not user.widget.save.microscope_fold.isExpanded()
    values = {"voltage": "300", "spherical_aberration": "0", "amplitude_contrast": "0,07"}
    fields = [type_in(user, name, text) for name, text in values.items()]
    answers.path = "out"
    user.pick_all()
    assert "placeholders" not in user.widget.save.batch.warnings.text()
    assert "2.5 300.0 0.0 0.07" in Path("out/percopick_micrographs.star").read_text()
    user.open_as_it_is("other")
    assert [field.text() for field in fields] == ["", "", ""]
    user.open_as_it_is("mics")
    assert [field.text() for field in fields] == ["300", "0", "0.07"]


def test_a_wrong_microscope_value_is_refused(user):
    user.open()
    type_in(user, "voltage", "200")
    for text, cause in (("300000", "from 1 to 3000 kV"), ("nan", "not nan"), ("x", "not a number")):
        assert type_in(user, "voltage", text).text() == "200"
        assert cause in user.widget.status.error.text()
    type_in(user, "voltage", "")
    assert (user.state.tuning.export.voltage, user.widget.status.error.text()) == (None, "")
