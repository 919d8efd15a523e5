"""Corrections and picks belong to an image, whatever its name and whichever file is given."""

import shutil
from pathlib import Path

import pytest

from napari_percopick import Edits
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.project import Project


@pytest.fixture
def corrected(scene):
    scene.project.set_edits("mics/a.mrc", Edits(added=((50, 50),)))
    scene.project.set_edits("mics/b.mrc", Edits(rejected=True))
    scene.project.save()
    scene.run()
    scene.project = Project.load("mics/percopick.json")
    return scene


def state(out="out", added="a", rejected="b"):
    return read_picks(f"{out}/{added}.csv").manual.sum(), Path(out, f"{rejected}.csv").exists()


@pytest.mark.parametrize("out", ["out", "new"])
def test_the_folder_s_settings_file_brings_them(corrected, out):
    corrected.project = Project.load("out/percopick_settings.json")
    (notice,) = corrected.run(out=out, overwrite=True).notices
    assert notice == "mics/a.mrc and 1 more: The corrections of an earlier run stay."
    assert state(out) == (1, False)


def test_the_project_of_another_folder_has_no_say(corrected):
    corrected.project.folder = Path("more").absolute()
    corrected.project._edits.clear()
    corrected.run()
    assert state() == (1, False)


def test_their_own_project_takes_them_back_and_that_is_said(corrected):
    for name in "ab":
        corrected.project.set_edits(f"mics/{name}.mrc", Edits())
    corrected.project.save()
    corrected.project = Project.load("mics/percopick.json")
    assert "mics/a.mrc and 1 more: The earlier corrections go" in corrected.run().notices[-1]
    assert state() == (0, True)
    corrected.project = Project.load("out/percopick_settings.json")
    assert (corrected.run().notices, state()) == ((), (0, True))


def test_they_follow_a_renamed_micrograph_which_is_listed_once(corrected):
    before = corrected.files()["a.csv"]
    for name in "ab":
        Path(f"mics/{name}.mrc").rename(f"mics/{name}_good.mrc")
    assert "mics/a_good.mrc: The file was renamed" in corrected.run().notices[-1]
    assert corrected.run().reused == 3
    assert sorted(corrected.files(pattern="*.csv")) == ["a_good.csv", "c.csv", "d.csv"]
    assert corrected.files()["a_good.csv"] == before
    assert len(corrected.summary()) == 4


def test_the_next_grid_gets_none_of_them_and_the_first_one_s_picks_are_kept(corrected):
    before = corrected.files(pattern="*.csv")
    shutil.move("mics", "grid1")
    for name in "abcd":
        corrected.add(f"mics/{name}.mrc", ord(name))
    corrected.project = Project.load("out/percopick_settings.json")
    said = " ".join(corrected.run().notices)
    assert "mics/a.mrc and 2 more: This is no longer the image that was picked" in said
    assert "mics/a.mrc and 1 more: The corrections of an earlier file" in said
    assert state() == (0, True)
    aside = Path("out/.percopick/replaced").glob("*.csv")
    assert {f"{path.name[0]}.csv": path.read_bytes() for path in aside} == before


def test_a_copy_under_another_name_is_pointed_out(scene):
    scene.run()
    shutil.copy("mics/a.mrc", "copy.mrc")
    assert (
        "mics/a.mrc: One of this run's micrographs is the same" in scene.run("copy.mrc").warnings[1]
    )
