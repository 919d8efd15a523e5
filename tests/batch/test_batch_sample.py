"""A template from few micrographs is provisional."""

from pathlib import Path

import mrcfile
import numpy as np
import pytest

from napari_percopick import Edits, read_settings
from napari_percopick.batch import sample
from napari_percopick.io.coordinates import read_picks
from napari_percopick.project import Project


def test_the_template_is_learnt_again_as_the_data_set_grows(scene):
    scene.project.set_edits("mics/a.mrc", Edits(added=((50, 50),)))
    first = scene.run("mics/a.mrc").settings
    scene.project.set_edits("mics/a.mrc", Edits())  # a later command need not know the edits
    outcome = scene.run("mics/b.mrc", "mics/c.mrc", "mics/d.mrc")
    assert "so 1 earlier file was picked again" in outcome.warnings[0]
    assert first != outcome.settings == scene.run(out="fresh").settings
    assert read_picks("out/a.csv").manual.sum() == 1
    assert scene.run("mics/b.mrc").picked == 0


def test_it_holds_until_the_data_set_has_grown_enough_and_for_good_from_plenty(scene, monkeypatch):
    monkeypatch.setattr(sample, "_PLENTY", 7)
    scene.add("mics/e.mrc", 4)
    picked = [scene.run().picked]
    for names in "f", "g", "hij":
        for name in names:
            scene.add(f"mics/{name}.mrc", ord(name))
        picked.append(scene.run().picked)
    assert picked == [5, 1, 7, 3]


def test_plenty_of_empty_micrographs_do_not_make_it_final(scene, monkeypatch):
    monkeypatch.setattr(sample, "_PLENTY", 3)
    for name in "xy":
        mrcfile.write(f"mics/{name}.mrc", np.ones((200, 200), np.float32))
    first = scene.run("mics/a.mrc", "mics/x.mrc", "mics/y.mrc").settings
    assert scene.run().settings.model not in (first.model, None)


def test_an_earlier_micrograph_whose_file_was_edited_is_not_picked_again(scene):
    scene.run("mics/a.mrc")
    Path("out/a.csv").write_text("edited")
    assert scene.run("mics/b.mrc", overwrite=True).picked == 1
    assert Path("out/a.csv").read_text() == "edited"


def test_another_data_set_in_its_place_gets_a_sample_of_its_own(scene):
    first = scene.run().settings
    for name in "abcd":
        scene.add(f"mics/{name}.mrc", ord(name))
    assert scene.run().settings.model not in (first.model, None)


@pytest.mark.parametrize("out", ["out", "new"])
def test_a_run_s_saved_template_is_as_provisional_as_it_was(scene, out):
    fresh = scene.run(out="fresh").settings
    thin = scene.run("mics/a.mrc").settings
    scene.project = Project.load("out/percopick_settings.json")
    assert scene.run("mics/a.mrc", out=out).settings == thin
    assert scene.run(out=out).settings == fresh
    assert scene.run(out=out).reused == 4


def test_a_project_s_template_is_used_as_shown_until_its_folder_grows(scene):
    scene.project.settings = shown = scene.run("mics/d.mrc", out="other").settings
    assert scene.run("mics/a.mrc", "mics/b.mrc").settings == shown
    assert "2 earlier files were picked again" in scene.run().warnings[0]


def test_a_template_from_elsewhere_is_final(scene):
    scene.run(out="other")
    scene.project = Project(Path("other/percopick_settings.json").rename("mine.json"))
    scene.project.settings = read_settings("mine.json")
    scene.run("mics/a.mrc")
    assert scene.run().settings == scene.project.settings
