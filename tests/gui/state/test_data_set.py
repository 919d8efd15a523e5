import shutil
from pathlib import Path

import numpy as np
import pytest
from qtpy.QtWidgets import QShortcut

from napari_percopick import read_micrograph
from napari_percopick.cli import main
from napari_percopick.io.coordinates import read_picks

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


@pytest.fixture(params=["file", "array"])
def stack(user, request):
    """Open a stack of a, b and c."""
    user.make_stack()
    user.state.opener.start_with({"diameter": "48px"})
    if request.param == "file":
        user.open_as_it_is("stacks")
    else:
        pixels = read_micrograph("stacks/s.mrcs", frames="keep").data
        user.viewer.add_image(pixels[:, None], name="s", scale=(4, 1, 2, 2))
        user.viewer.dims.set_current_step(0, 0)
    user.settle()


def page_down(user):
    next(k for k in user.widget.findChildren(QShortcut) if k.key() == "PgDown").activated.emit()
    user.settle()


@pytest.mark.live
def test_slices_are_stepped_through_and_exported_in_their_place(user, stack):
    assert (user.widget.header.position.text(), len(user.picks.data)) == ("1 of 3", 20)
    page_down(user)
    assert (user.viewer.dims.current_step[0], len(user.picks.data)) == (1, 23)
    user.click(user.widget.tune.export)
    image = user.state.view.image.layer
    labels, points = (user.viewer.layers[f"s_slice001 {kind}"] for kind in ("labels", "points"))
    assert labels.data.shape == image.data.shape
    assert [each.max() for each in labels.data] == [0, 23, 0]
    assert (points.ndim, set(points.data[:, 0])) == (image.ndim, {1})
    assert np.array_equal(points.scale, image.scale)

    def shows_yellow():  # as the exported points are
        red, green, blue, _ = np.moveaxis(user.viewer.screenshot(flash=False).astype(int), -1, 0)
        return (np.minimum(red, green) - blue > 100).any()

    assert shows_yellow()
    user.viewer.dims.set_current_step(0, 2)
    user.settle()
    assert user.widget.header.position.text() == "3 of 3"
    assert not shows_yellow()


def test_pick_all_writes_each_slice_with_its_picks(user, stack, answers):
    user.picks.add((7, 9))
    user.widget.data_set.reject([user.widget.data_set.entries[1]], True)
    user.widget.save.format.value, answers.path = "csv", "out"
    for ending in ("", " (2 already done)"):
        user.pick_all()
        outcome = user.widget.save.batch.outcome.text()
        assert outcome.startswith(f"47 picks in 2 micrographs{ending}; 1 rejected.")
    assert np.allclose(read_picks("out/s_slice000.csv").centres, user.picks.data, atol=0.006)
    assert np.array_equal(read_micrograph("out/slices/s_slice002.mrc").data, user.truth["c"].image)


def test_pick_all_finds_the_stacks_that_were_not_looked_at(user, answers):
    user.make_stack("mics/s.mrcs")
    user.open()
    answers.path = "out"
    user.pick_all()
    assert user.widget.save.batch.outcome.text().startswith("138 picks in 6 micrographs")


def test_the_sum_is_picked_as_on_the_command_line_and_remembered(user, answers):
    user.make_stack()
    user.open("stacks")
    user.widget.header.stack.activated.emit(1)
    user.settle()
    assert len(user.widget.data_set.entries) == 1
    user.picks.add((7, 9))
    user.widget.save.format.value, answers.path = "csv", "out"
    user.settle()
    user.pick_all()
    user.state.autosave.save()
    assert main("pick --settings stacks/percopick.json --sum-frames --out theirs".split()) == 0
    assert Path("out/s.csv").read_text() == Path("theirs/s.csv").read_text()
    assert np.allclose(read_picks("out/s.csv").centres, user.picks.data, atol=0.006)

    user.open("mics")
    user.open("stacks")
    assert user.widget.header.stack.currentText() == "Their sum"
    assert user.state.view.edits.added == ((7, 9),)
