import os
from dataclasses import replace
from pathlib import Path

import pytest

from napari_percopick import Edits, read_settings
from napari_percopick.batch import job
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.output import ForeignFileError
from napari_percopick.project import Project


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
    "input now bad": (lambda scene: os.truncate("mics/a.mrc", 2000), 0),
    "new input": (lambda scene: scene.add("mics/e.mrc", 9), 1),
    "namesake": (lambda scene: scene.add("more/a.mrc", 9), 1),
    "deleted output": (lambda scene: Path("out/a.box").unlink(), 0),
    "deleted table": (lambda scene: Path("out/topaz_particles.txt").unlink(), 0),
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


def test_another_data_set_in_the_same_folder_gets_a_sample_of_its_own(scene):
    scene.run()
    first = read_settings("out/percopick_settings.json").model
    scene.add("more/z.mrc", 7)
    scene.run("more", overwrite=True)
    assert read_settings("out/percopick_settings.json").model not in (first, None)


def test_a_new_version_picks_again(scene, monkeypatch):
    scene.run()
    monkeypatch.setattr(job, "package_version", lambda: "99")
    assert scene.run().picked == 4


def test_old_results_are_gone_before_the_first_new_one(scene):
    scene.run(formats="csv,topaz")
    retune(scene)
    seen = []
    scene.run(on_progress=lambda _: seen.append(sorted(scene.files())))
    assert seen[0] == ["a.csv", "percopick_settings.json"]


def test_other_formats_stay_while_they_are_right(scene):
    scene.run(formats="box,topaz")
    assert scene.run(formats="csv").reused == 4
    assert {"a.box", "a.csv", "topaz_particles.txt"} <= scene.files().keys()
    Path("out/b.box").write_text("edited")
    retune(scene)
    scene.run(overwrite=True)
    assert scene.files(pattern="*.box") == {"b.box": b"edited"}
    assert not Path("out/topaz_particles.txt").exists()


def test_an_edited_output_is_replaced_only_when_asked(scene):
    scene.run()
    before = scene.files()
    Path("out/a.csv").write_text("edited")
    with pytest.raises(ForeignFileError):
        scene.run()
    assert scene.run(overwrite=True).reused == 4
    assert scene.files() == before


def test_fewer_inputs_keep_the_others_files_but_not_their_rows(scene):
    scene.run(formats="csv,cryosparc")
    (warning,) = scene.run("mics/b.mrc").warnings
    assert "3 other micrographs" in warning
    assert len(scene.files(pattern="*.csv")) == 4
    assert list(scene.summary()) == ["mics/b.mrc"]
    assert "a.mrc" not in Path("out/cryosparc_particles.star").read_text()


def test_fewer_inputs_with_other_settings_need_overwrite(scene):
    scene.run()
    before = scene.files()
    retune(scene)
    with pytest.raises(ForeignFileError, match="earlier picks of another micrograph"):
        scene.run("mics/b.mrc")
    assert scene.files() == before
    scene.run("mics/b.mrc", overwrite=True)
    assert list(scene.files(pattern="*.csv")) == ["b.csv"]


def test_outdated_picks_of_a_deleted_micrograph_go_unasked(scene):
    scene.run()
    Path("mics/a.mrc").unlink()
    retune(scene)
    scene.run()
    assert sorted(scene.files(pattern="*.csv")) == ["b.csv", "c.csv", "d.csv"]


def test_a_namesake_in_a_later_run_never_passes_for_the_first(scene):
    scene.add("more/a.mrc", 9)
    scene.run("mics/a.mrc")
    first = scene.files()
    with pytest.raises(ForeignFileError, match=r"a\.csv holds earlier picks"):
        scene.run("more")
    assert scene.run("more", overwrite=True).picked == 1
    assert scene.files()["a.csv"] != first["a.csv"]
    assert scene.run("mics/a.mrc", overwrite=True).reused == 1
    assert scene.files() == first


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
