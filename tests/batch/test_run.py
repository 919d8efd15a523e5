import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import mrcfile
import numpy as np
import pytest

from napari_percopick import Edits, PercopickError, Settings, pick, read_micrograph, read_settings
from napari_percopick.batch import job, processes
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.output import ForeignFileError
from napari_percopick.picking.advice import NO_PARTICLES


def test_picks_and_summary_are_the_pipeline_s(scene):
    edits = Edits(added=((100, 100),), exclusions=(((0, 0), (0, 90), (90, 90), (90, 0)),))
    scene.project.set_edits("mics/b.mrc", edits)
    scene.project.set_edits("mics/c.mrc", Edits(rejected=True))
    seen = []
    outcome = scene.run(on_progress=seen.append)
    used = read_settings("out/percopick_settings.json")
    result = pick(read_micrograph("mics/b.mrc"), used, edits=edits)
    assert len(result.picks) > 5
    assert read_picks("out/b.csv").centres == pytest.approx(result.picks.centres, abs=0.006)
    assert sorted(scene.files(pattern="*.csv")) == ["a.csv", "b.csv", "d.csv"]
    row, found = scene.summary()["mics/b.mrc"], result.detection
    columns = "count", "background", "foreground", "threshold", "sigma"
    assert [float(row[name]) for name in columns] == pytest.approx(
        [
            len(result.picks),
            found.background,
            found.foreground,
            found.threshold,
            found.noise_variance**0.5,
        ]
    )
    assert scene.summary()["mics/c.mrc"]["status"] == "rejected"
    assert float(row["usable"]) == pytest.approx(result.usable_share, abs=0.001)
    assert used != replace(used, model=None) == scene.project.settings
    assert [(now.done, now.source.key, now.status) for now in seen] == [
        (1, "c", "rejected"), (2, "a", "picked"), (3, "b", "picked"), (4, "d", "picked"),
    ]  # fmt: skip
    assert (seen[0].seconds_left, seen[-1].seconds_left) == (None, 0)
    assert outcome.sentence == f"{sum(n.count for n in seen)} picks in 3 micrographs; 1 rejected."
    assert not Path("mics/percopick.json").exists()


def test_spawned_workers_give_the_same_files_from_another_thread(scene):
    scene.run(formats="csv,topaz,cryosparc")
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(scene.run, out="two", workers=2).result().picked == 4
    assert scene.files("two") == scene.files()


def test_bad_files_are_named_and_the_rest_go_on(scene):
    os.truncate("mics/a.mrc", 5000)
    mrcfile.write("mics/tiny.mrc", np.zeros((8, 8), np.float32))
    outcome = scene.run("mics", "gone.mrc", formats="csv,relion")
    assert [name for name, _ in outcome.failures] == ["mics/a.mrc", "mics/tiny.mrc", "gone.mrc"]
    for failure, cause in zip(outcome.failures, ["truncated", "larger", "no such"], strict=True):
        assert failure.name in failure.sentence
        assert cause in failure.sentence
        assert scene.summary()[failure.name]["note"] == failure.sentence
    assert outcome.picked == Path("out/autopick.star").read_text().count(".mrc") == 3


def test_a_bug_fails_one_micrograph(scene, monkeypatch):
    monkeypatch.setattr(job, "pick", lambda *_, **__: 1 / 0)
    (failure,) = scene.run("mics/a.mrc").failures
    assert "a.mrc: picking ended with an unexpected ZeroDivisionError" in failure.sentence


def test_a_lone_bad_file_leaves_nothing(scene):
    assert scene.run("gone.mrc", out="new/out").report is None
    assert not Path("new").exists()


def test_empty_micrographs_get_valid_files_and_one_warning(scene):
    for name in "abc":
        mrcfile.write(f"mics/{name}.mrc", np.ones((200, 200), np.float32), overwrite=True)
    (warning,) = scene.run().warnings
    assert warning.startswith(f"mics/a.mrc and 2 more: {NO_PARTICLES}")
    assert len(read_picks("out/a.csv")) == 0
    assert scene.summary()["mics/a.mrc"]["status"] == "empty"
    assert scene.run().warnings == (warning,)


def test_a_missing_pixel_size_is_refused_before_old_results_go(scene):
    scene.run()
    before = scene.files()
    scene.project.settings = Settings(diameter="48A")
    with pytest.raises(PercopickError, match="needs a pixel size"):
        scene.run()
    assert scene.files() == before


@pytest.mark.parametrize("name", ["c.csv", "percopick_summary.tsv", "percopick_settings.json"])
def test_a_foreign_file_stops_the_run_before_it_starts(scene, name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    with pytest.raises(ForeignFileError, match=name):
        scene.run()
    assert os.listdir("out") == [name]  # noqa: PTH208
    scene.run(overwrite=True)
    assert Path("out", name).read_text() != "mine"


def test_cancel_keeps_what_is_done_and_writes_no_tables(scene):
    cancel = threading.Event()
    outcome = scene.run(formats="csv,topaz", cancel=cancel, on_progress=lambda _: cancel.set())
    assert (outcome.cancelled, outcome.picked, outcome.report) == (True, 1, None)
    assert sorted(scene.files()) == ["a.csv", "percopick_settings.json"]
    outcome = scene.run()
    assert (outcome.cancelled, outcome.picked, outcome.reused) == (False, 3, 1)


def test_a_full_disk_stops_the_run_and_finished_results_stay(scene, monkeypatch):
    def fsync(_):
        if Path("out/c.csv").exists():
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(PercopickError, match=r"c\.box: no space left.*finished results stay"):
            scene.run(formats="csv,box")
    assert sorted(scene.files()) == ["a.box", "a.csv", "b.box", "b.csv", "percopick_settings.json"]
    assert scene.run().reused == 2
    scene.run(out="clean")
    assert scene.files() == scene.files("clean")


def test_an_output_name_that_is_too_long_fails_one_micrograph(scene):
    scene.add(f"mics/{'x' * 250}.mrc", 9)
    outcome = scene.run(formats="relion")
    assert (outcome.picked, len(outcome.failures)) == (4, 1)


def test_a_second_run_into_the_folder_is_refused(scene):
    def intrude(_):
        with pytest.raises(PercopickError, match="Another run is writing to out"):
            scene.run()

    assert scene.run(on_progress=intrude).picked == 4


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_is_no_reason_not_to_run(scene, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    outcome = scene.run("mics/a.mrc")
    assert outcome.picked == 1
    assert "out has no locks, so the folder is not protected" in outcome.notices[0]


@pytest.mark.parametrize(("platform", "count"), [("win32", 61), ("darwin", 128)])
def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch, platform, count):
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(processes, "_in_workers", lambda _jobs, _cancel, count, _process: count)
    assert processes.run_locally(range(500), threading.Event(), workers=128) == count


def test_all_cores_are_those_allowed(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {1, 5, 7}, raising=False)
    assert processes.available_cores() == 3
