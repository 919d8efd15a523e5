"""STAR files, folders of folders, and what RELION is told about the microscope."""

import shutil
from pathlib import Path

import pytest

from napari_percopick.gui.state import batch_run

STAR = """data_optics
loop_
_rlnOpticsGroup
_rlnMicrographPixelSize
_rlnVoltage
1 2.0 300
2 4.0 200
data_micrographs
loop_
_rlnMicrographName
_rlnOpticsGroup
mics/c.mrc 1
mics/a.mrc 2
"""


def test_a_star_file_is_a_data_set_with_its_own_pixel_sizes(user, answers):
    Path("list.star").write_text(STAR)
    user.state.opener.start_with({"diameter": "120A"})
    user.open_as_it_is("list.star")
    assert [entry.name for entry in user.widget.data_set.entries] == ["c", "a"]
    counts = []
    for diameter, voltage in ((60, "300"), (30, "200")):
        assert user.state.picker.result.plan.diameter == pytest.approx(diameter)
        assert "in the STAR file is used" in user.widget.status.advice.text()
        assert user.widget.save.microscope.inputs["voltage"].placeholderText() == voltage
        counts.append(len(user.state.picker.result.picks))
        user.widget.data_set.step(1)
        user.settle()
    figures = []
    user.widget.batch.finished.connect(lambda _, each: figures.extend(each))
    answers.path = "out"
    user.pick_all()
    assert [each.count for each in figures] == counts
    assert not Path("out/percopick_micrographs.star").exists()


@pytest.mark.parametrize("yes", [True, False])
def test_sub_folders_are_offered(user, answers, yes):
    for grid in ("one", "two"):
        shutil.copytree("mics", f"grids/{grid}")
    answers.yes = yes
    user.open("grids")
    assert len(answers.questions) == 1
    assert len(user.widget.data_set.entries) == 6 * yes
    assert ("sub-folders" in user.widget.status.error.text()) != yes


def test_what_was_left_out_is_said_and_its_old_picks_go(user, answers):
    user.open()
    answers.path = "out"
    user.pick_all()
    assert list(Path("out").rglob("a_autopick.star"))
    for name in "abc":
        shutil.copy(f"mics/{name}.mrc", f"mics/{name}_DW.mrc")
    user.open()
    assert [entry.name for entry in user.widget.data_set.entries] == ["a_DW", "b_DW", "c_DW"]
    assert "Left out" in user.widget.status.advice.text()
    user.pick_all()
    assert not list(Path("out").rglob("a_autopick.star"))


def test_the_batch_says_why_it_waits(user, answers, monkeypatch):
    real = batch_run.run_batch

    def waiting(*arguments, on_notice, cancel, **options):
        on_notice("Waiting.")
        cancel.wait(60)
        return real(*arguments, cancel=cancel, **options)

    monkeypatch.setattr(batch_run, "run_batch", waiting)
    user.open()
    answers.path = "out"
    panel = user.widget.save.batch
    user.click(panel.start)
    user.wait_until(lambda: panel.outcome.text() == "Waiting.")
    user.click(panel.cancel)
    user.wait_until(lambda: not user.widget.batch.busy)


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
