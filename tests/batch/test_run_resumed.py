import os
from dataclasses import replace
from pathlib import Path

import pytest

from napari_percopick import Edits, read_settings
from napari_percopick.batch import job
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.output import ForeignFileError
from napari_percopick.io.project import Project


def retune(scene):
    scene.project.settings = replace(scene.project.settings, binning=1)


def tear_records(_):
    for path in Path("out/.percopick/records").iterdir():
        os.truncate(path, 300)


def reformat(scene, **options):
    scene.project.export = replace(scene.project.export, **options)


CHANGES = {
    "nothing": (lambda scene: None, 0),
    "settings": (retune, 4),
    "edit": (lambda scene: scene.project.set_edits("mics/a.mrc", Edits(added=((50, 50),))), 1),
    "rejection": (lambda scene: scene.project.set_edits("mics/a.mrc", Edits(rejected=True)), 0),
    "box size": (lambda scene: reformat(scene, box_size=64), 0),
    "flip": (lambda scene: reformat(scene, flip_y=True), 0),
    "input": (lambda scene: scene.add("mics/a.mrc", 9), 1),
    "new input": (lambda scene: scene.add("mics/e.mrc", 9), 1),
    "namesake": (lambda scene: scene.add("more/a.mrc", 9), 1),
    "deleted output": (lambda scene: Path("out/a.box").unlink(), 0),
    "deleted table": (lambda scene: Path("out/topaz_particles.txt").unlink(), 0),
    "moved input": (
        lambda scene: Path("more/z.mrc").rename("mics/z.mrc") and scene.add("more/y.mrc", 9),
        1,
    ),
    "torn records": (tear_records, 4),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_rerun_equals_a_fresh_run_and_picks_only_what_changed(scene, name):
    change, picked = CHANGES[name]
    scene.add("more/z.mrc", 7)
    Path("mics/d.mrc").unlink()
    scene.run("mics", "more", formats="csv,box,topaz,relion")
    change(scene)
    assert scene.run("mics", "more").picked == picked
    Path("out").rename("resumed")
    scene.project.settings = read_settings("resumed/percopick_settings.json")
    scene.run("mics", "more")
    assert scene.files("resumed") == scene.files()


def test_a_new_version_picks_again(scene, monkeypatch):
    scene.run()
    monkeypatch.setattr(job, "package_version", lambda: "99")
    assert scene.run().picked == 4


def test_an_edited_output_is_replaced_only_when_asked(scene):
    scene.run()
    before = scene.files()
    Path("out/a.csv").write_text("edited")
    with pytest.raises(ForeignFileError):
        scene.run()
    assert scene.run(overwrite=True).reused == 4
    assert scene.files() == before


def test_the_saved_settings_are_not_harmed_when_they_are_the_input(scene):
    scene.run()
    saved = Path("out/percopick_settings.json")
    saved.write_text(saved.read_text() + "\n")
    before = scene.files()
    scene.project = Project.load(saved)
    assert scene.run().reused == 4
    assert scene.files() == before
    scene.project.export = ExportOptions(("box",))
    scene.run(overwrite=True)
    assert saved.read_bytes() == before[saved.name]
    assert Project.load("out/percopick_settings_used.json").export.formats == ("box",)


def test_our_own_list_of_micrographs_can_be_the_input(scene):
    scene.project.settings = replace(scene.project.settings, pixel_size=1.25)
    scene.run(formats="relion")
    star = Path("out/percopick_micrographs.star")
    retune(scene)
    assert scene.run(star, micrographs_star=star).picked == 4
    assert "opticsGroup1 1 1.25 " in star.read_text()
