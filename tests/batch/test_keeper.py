"""A run removes picks only to replace them, because they were rejected, or when it is allowed."""

import os
import shutil
import threading
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

import mrcfile
import numpy as np
import pytest
import tifffile

from napari_percopick import Edits, classes_of, read_micrograph, read_settings
from napari_percopick.batch import earlier, job
from napari_percopick.io.coordinates import FORMATS, ExportOptions, read_picks
from napari_percopick.io.output import ForeignFileError

EVERY_FORMAT = ",".join([*(name for name in FORMATS if FORMATS[name].rows), "labels"])
LISTS = "autopick.star", "percopick_micrographs.star", "cryosparc_particles.star"
TABLES = (*LISTS, "topaz_particles.txt", "percopick_summary.tsv")


def retune(scene, **changes):
    scene.project.settings = replace(scene.project.settings, **changes or {"binning": 1})


def assert_nothing_lost(before, after):
    for name, content in before.items():
        if name in TABLES:
            assert set(content.splitlines()) <= set(after[name].splitlines()), name
        elif not name.startswith("percopick_"):
            assert after[name] == content, name


@pytest.mark.parametrize("overwrite", [False, True])
def test_archived_micrographs_stay_in_every_file_and_table(scene, overwrite):
    image = read_micrograph("mics/a.mrc").data
    mrcfile.write("mics/a.mrc", image, voxel_size=1.5, overwrite=True)
    tifffile.imwrite("mics/turned.tif", image, extratags=[(274, "H", 1, 6)])
    scene.run(formats=EVERY_FORMAT)
    before = scene.files()
    Path("mics").rename("archive")
    scene.add("mics/z.mrc", 9)
    outcome = scene.run(overwrite=overwrite)
    assert_nothing_lost(before, scene.files())
    assert len(scene.summary()) == 6
    assert "mics/a.mrc and 4 more: The micrograph is no longer there" in "".join(outcome.warnings)
    assert "other settings" not in "".join(outcome.warnings)


@pytest.mark.parametrize("overwrite", [False, True])
def test_one_file_at_a_time_ends_as_one_run_does(scene, overwrite):
    for name in "abcd":
        scene.run(f"mics/{name}.mrc", formats=EVERY_FORMAT, overwrite=overwrite)
    Path("out").rename("singly")
    scene.project.settings = read_settings("singly/percopick_settings.json")
    scene.run()
    singly, together = scene.files("singly"), scene.files()
    del singly["percopick_report.html"], together["percopick_report.html"]
    assert singly == together


def test_a_sample_s_model_in_the_settings_is_not_the_user_s_choice(scene):
    scene.add("more/z.mrc", 9)
    scene.run("more", out="other")
    scene.run()
    before = scene.files()
    scene.project.settings = read_settings("other/percopick_settings.json")
    (used,) = classes_of(scene.run("more", overwrite=True).settings)
    np.testing.assert_array_equal(used.average, classes_of(scene.project.settings)[0].average)
    assert_nothing_lost(before, scene.files())


def test_other_formats_follow_with_their_own_options(scene):
    scene.project.export = ExportOptions(("relion", "box"), 40, True, voltage=200)
    scene.run()
    scene.project.set_edits("mics/a.mrc", Edits(rejected=True))
    scene.project.set_edits("mics/b.mrc", Edits(added=((50, 50),)))
    asked = scene.project.export
    scene.run(formats="cryosparc")
    followed = scene.files()
    assert followed["autopick.star"].count(b".mrc") == 3
    Path("out").rename("followed")
    scene.project.export, scene.project.settings = (
        asked,
        read_settings("followed/percopick_settings.json"),
    )
    scene.run()
    for name, content in scene.files().items():
        assert name.endswith((".json", ".html")) or followed[name] == content
    assert followed.keys() - scene.files().keys() == {"cryosparc_particles.star"}


def test_new_formats_and_options_reach_micrographs_that_are_gone(scene):
    scene.run(formats="box")
    Path("mics/a.mrc").unlink()
    scene.project.export = ExportOptions(("box", "relion"), 64)
    scene.run()
    assert Path("out/a.box").read_text().split()[2:4] == ["64", "64"]
    assert len(read_picks("out/mics/a_autopick.star")) == len(read_picks("out/a.box")) > 9


def test_an_edited_file_that_is_not_asked_for_is_left(scene):
    scene.run(formats="box,csv")
    for name in "b.box", "c.csv":
        Path("out", name).write_text("edited")
    outcome = scene.run("mics/a.mrc", "mics/b.mrc", formats="csv", overwrite=True)
    assert outcome.warnings[0].startswith("b.box: It was edited")
    assert Path("out/b.box").read_text() == Path("out/c.csv").read_text() == "edited"


def test_fewer_inputs_keep_the_others_and_their_rows(scene):
    scene.run(formats="csv,cryosparc")
    before = scene.files()
    (warning,) = scene.run("mics/b.mrc").warnings
    assert warning.startswith("mics/a.mrc and 2 more: The picks of an earlier run stay")
    assert_nothing_lost(before, scene.files())
    scene.project.set_edits("mics/a.mrc", Edits(rejected=True))
    assert "since you rejected" in scene.run("mics/b.mrc").warnings[0]
    assert "a.mrc" not in Path("out/cryosparc_particles.star").read_text()
    assert not Path("out/a.csv").exists()


def test_a_shorter_star_file_leaves_our_list_whole(scene):
    scene.run(formats="relion")
    Path("m.star").write_text("data_\nloop_\n_rlnMicrographName\nmics/a.mrc\n")
    scene.run("m.star", micrographs_star=Path("m.star"))
    assert [Path("out", name).read_text().count(".mrc") for name in LISTS[:2]] == [4, 4]


def test_fewer_inputs_with_other_settings_need_overwrite(scene):
    scene.run()
    before = scene.files()
    retune(scene)
    with pytest.raises(ForeignFileError, match="earlier picks of another micrograph"):
        scene.run("mics/b.mrc")
    scene.run("gone.mrc", overwrite=True)
    assert scene.files() == before
    (warning,) = scene.run("mics/b.mrc", overwrite=True).warnings
    assert warning.startswith("mics/a.mrc and 2 more: The earlier picks were removed")
    assert list(scene.files(pattern="*.csv")) == ["b.csv"]


def test_other_settings_keep_the_picks_of_a_deleted_micrograph_and_say_so(scene):
    scene.run()
    before = scene.files()["a.csv"]
    Path("mics/a.mrc").unlink()
    retune(scene)
    assert "mics/a.mrc: These picks were made with other settings" in scene.run().warnings[1]
    assert scene.files()["a.csv"] == before


@pytest.mark.parametrize("how", ["truncated", "missing", "bad settings"])
def test_a_micrograph_that_now_fails_keeps_its_picks(scene, how):
    scene.run(formats=EVERY_FORMAT)
    before, inputs = scene.files(), sorted(Path("mics").iterdir())
    count = scene.summary()["mics/a.mrc"]["count"]
    if how == "bad settings":
        retune(scene, phi0=999)
    else:
        os.truncate("mics/a.mrc", 2000) if how == "truncated" else Path("mics/a.mrc").unlink()
    assert scene.run(*inputs, overwrite=True).failures[0].sentence.endswith("earlier picks stay.")
    del before["percopick_summary.tsv"]
    assert_nothing_lost(before, scene.files())
    row = scene.summary()["mics/a.mrc"]
    assert (row["status"], row["count"]) == ("failed", count)


def test_a_cancelled_run_has_replaced_what_it_picked_and_nothing_else(scene):
    scene.run(formats="csv,topaz")
    before, cancel = scene.files(), threading.Event()
    retune(scene)
    outcome = scene.run(cancel=cancel, on_progress=lambda _: cancel.set())
    assert outcome.warnings == ("Until the run ends, the folder has old picks of 3 micrographs.",)
    after = scene.files()
    assert before.keys() - after.keys() == {
        "percopick_summary.tsv",
        "percopick_report.html",
        "percopick_objects.tsv",
        "percopick_classes.mrcs",
        "percopick_classes.star",
    }
    assert {n for n in after if after[n] != before[n]} == {"a.csv", "percopick_settings.json"}


@pytest.mark.parametrize("formats", ["csv", "topaz"])
@pytest.mark.parametrize("archived", [False, True])
def test_a_namesake_in_a_later_run_never_passes_for_the_first(scene, formats, archived):
    scene.add("more/a.mrc", 9)
    scene.run("mics/a.mrc", formats=formats)
    if archived:
        shutil.rmtree("mics")
    with pytest.raises(ForeignFileError, match="holds earlier picks"):
        scene.run("more")
    (warning,) = scene.run("more", overwrite=True).warnings
    assert warning.startswith("mics/a.mrc: The earlier picks were removed")
    scene.project.settings = read_settings("out/percopick_settings.json")
    scene.run("more", out="fresh")
    assert scene.files() == scene.files("fresh")


@pytest.mark.parametrize("how", [shutil.move, shutil.copytree])
def test_a_project_that_is_moved_or_copied_is_known_again(
    scene, monkeypatch, tmp_path_factory, how
):
    scene.run(formats=EVERY_FORMAT)
    before = scene.files()
    monkeypatch.chdir(how(Path.cwd(), tmp_path_factory.mktemp("elsewhere") / "project"))
    assert scene.run().reused == 4
    assert scene.files() == before


def test_a_moved_project_lists_the_other_micrographs_by_their_new_place(
    scene, monkeypatch, tmp_path_factory
):
    scene.run(formats="relion")
    before = scene.files()
    Path("mics/a.mrc").unlink()
    monkeypatch.chdir(shutil.move(Path.cwd(), tmp_path_factory.mktemp("elsewhere") / "project"))
    assert scene.run("mics/d.mrc").warnings[1].startswith("mics/a.mrc: The micrograph is no longer")
    assert_nothing_lost(before, scene.files())


def test_a_damaged_record_of_another_micrograph_is_reported(scene):
    scene.run()
    for path in Path("out/.percopick/records").iterdir():
        os.truncate(path, 300)
    assert "may lack 3 micrographs" in scene.run("mics/a.mrc").warnings[0]
    assert len(scene.files(pattern="*.csv")) == 4


def test_an_upgrade_neither_refuses_nor_removes(scene, monkeypatch):
    scene.run()
    before = scene.files()
    for module in job, earlier:
        monkeypatch.setattr(module, "package_version", lambda: "99")
    for overwrite in False, True:
        assert "by another release" in scene.run("mics/a.mrc", overwrite=overwrite).warnings[1]
        assert_nothing_lost(before, scene.files())


@pytest.mark.parametrize("release", ["0.1", "0.2"])
@pytest.mark.parametrize("folder", ["every_format", "one_table"])
def test_the_folder_of_an_earlier_release_loses_nothing(scene, release, folder):
    """Each release picked old/p, q and r with a flip, and then only p and q."""
    with ZipFile(Path(__file__).with_name("fixtures") / f"folders_{release}.zip") as archive:
        archive.extractall()
    before = scene.files(folder)
    scene.run(out=folder, formats="cbox", overwrite=True)
    after, summary = scene.files(folder), scene.summary(folder)
    assert list(summary)[4:] == ["old/p.mrc", "old/q.mrc", "old/r.mrc"]
    table = Path(folder, "cryosparc_particles.star")
    for name in "pqr":
        picks = read_picks(table, image=Path(f"old/{name}.mrc"), shape=(200, 260), flip_y=True)
        assert len(picks) == int(summary[f"old/{name}.mrc"]["count"]) > 9
        boxes = read_picks(Path(folder, f"{name}.cbox"))
        assert np.abs(picks.centres - boxes.centres).max() <= 1
    if folder == "every_format":
        assert all(after[n] == before[n] for n in before if Path(n).name[:2] in ("p.", "r.", "r_"))
        assert f"old/r.mrc {folder}/old/r_autopick.star\n".encode() in after["autopick.star"]
        assert b" 1.5 " in after["percopick_micrographs.star"]


def test_what_a_killed_run_was_writing_is_removed(scene):
    scene.run(formats="relion")
    for folder in "", "mics", ".percopick", ".percopick/records":
        Path("out", folder, ".percopick-0123.tmp").write_text("half")
    scene.run(formats="csv")
    assert list(Path("out").rglob("*.tmp")) == []
