"""The window keeps its data set while the widget is closed, or shows another image."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from napari_percopick.io.project import Project

STAR = """data_
loop_
_rlnMicrographName
_rlnMicrographPixelSize
mics/c.mrc 2.0
mics/b.mrc 2.0
"""


def detours(user):
    """Leave b.mrc and come back to it, in every way that there is."""
    user.reopen_dock()
    yield "reopening the widget"
    user.viewer.open("x.mrc", plugin="napari-percopick")
    user.settle()
    assert user.widget.header.position.text() == "1 of 1"
    user.choose_layer("b.mrc")
    yield "the layer menu"
    user.reopen_dock()
    yield "reopening beside another file's layer"
    user.choose_layer("x.mrc")
    user.reopen_dock()
    assert user.state.view.image.path.name == "x.mrc"
    user.viewer.layers.remove("x.mrc")
    user.settle()
    yield "deleting the other layer"
    Path("broken.mrc").write_bytes(b"not an image")
    user.open_as_it_is("broken.mrc")
    user.choose_layer("b.mrc")
    yield "a file that cannot be read"
    user.open_as_it_is("other/y.png")
    user.open_as_it_is("mics/b.mrc")
    yield "opening one of its files"


@pytest.mark.parametrize(
    ("opened", "names"),
    [(["mics"], "abc"), (["mics/a.mrc", "mics/b.mrc"], "ab"), (["list.star"], "cb")],
    ids=["folder", "files", "star"],
)
@pytest.mark.slow
def test_the_list_and_its_settings_outlast_any_detour(user, answers, opened, names):
    user.make_other_specimen()
    shutil.copy("mics/a.mrc", "x.mrc")
    Path("list.star").write_text(STAR)
    user.open(*opened)
    user.click(user.widget.header.forward)
    before = user.widget.data_set.inputs, user.state.tuning.settings, user.state.tuning.pixel_size
    for detour in detours(user):
        data = user.widget.data_set
        assert "".join(entry.name for entry in data.entries) == names, detour
        assert (data.position, len(user.picks.data)) == (1, 23), detour
        assert (data.inputs, user.state.tuning.settings, user.state.tuning.pixel_size) == before, (
            detour
        )
    assert not Path("mics/percopick.json").exists()
    user.widget.save.format.value, answers.path = "csv", "out"
    user.pick_all()
    assert {path.stem for path in Path("out").glob("*.csv")} == set(names)


def test_reopening_keeps_the_sum_and_the_project_in_use(user, answers):
    for grid in ("one", "two"):
        user.make_stack(f"{grid}/s.mrcs")
    user.open("one", "two")
    answers.path = "mine.json"
    user.click(user.widget.save.buttons["Save project as…"])
    user.widget.header.stack.activated.emit(1)
    user.settle()
    user.reopen_dock()
    assert [entry.name for entry in user.widget.data_set.entries] == ["one/s", "two/s"]
    user.picks.add((7, 9))
    assert Project.load("mine.json").edits("one/s.mrcs").added == ((7, 9),)
    assert list(Path().rglob("percopick.json")) == []


def test_reopening_keeps_work_that_could_not_be_saved(user):
    Path("mics/percopick.json").write_text("{ oops")
    user.open()
    user.picks.add((7, 9))
    user.reopen_dock()
    assert user.state.view.edits.added == ((7, 9),)
    assert "not being saved" in user.widget.status.error.text()


def test_a_project_that_was_changed_meanwhile_wins(user):
    shutil.copy("mics/a.mrc", "mics/d.mrc")
    user.open("mics/a.mrc", "mics/b.mrc")
    user.open("mics/c.mrc", "mics/d.mrc")
    user.state.editor.change(phi1=4)
    user.open_as_it_is("mics/a.mrc")
    assert (len(user.widget.data_set.entries), user.state.tuning.settings.phi1) == (2, 4)
    user.close_dock()
    project = Project.load("mics/percopick.json")
    project.settings = replace(project.settings, phi1=6)
    project.save()
    user.open_dock()
    user.settle()
    assert (len(user.widget.data_set.entries), user.state.tuning.settings.phi1) == (2, 6)
