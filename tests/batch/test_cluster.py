import json
import logging
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import pytest

from napari_percopick import PercopickError
from napari_percopick.batch import choice, cluster

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")

# The first worker to reach b.mrc dies, and so does every worker that reaches poison.mrc.
FAULTS = """
import os
from napari_percopick.batch import job

def faulty(micrograph, *arguments, pick=job.pick, **options):
    path = micrograph.path
    if path.name == "poison.mrc" or (path.name == "b.mrc" and not path.with_name("died").exists()):
        path.with_name("died").touch()
        os.kill(os.getpid(), 9)
    return pick(micrograph, *arguments, **options)

job.pick = faulty
"""


def loopback_cluster(workers, preload=FAULTS):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # where the scheduler's own HTTP server listens
        scheduler_kwargs={"dashboard": False, "allowed_failures": 1},
        preload=[preload],
        silence_logs=logging.CRITICAL,
    )


@pytest.fixture
def give_up():
    """A batch waits for workers for ever, so cancel it if dask fails to replace the dead."""
    cancel = threading.Event()
    timer = threading.Timer(600, cancel.set)
    timer.start()
    yield cancel
    timer.cancel()
    timer.join()


@pytest.mark.slow
def test_workers_die_and_the_picks_are_the_same(scene, give_up, monkeypatch):
    monkeypatch.setattr(choice, "_PLENTY", 4)
    scene.run(out="local")
    # By default, a worker that is down again 15 s after a death is never replaced.
    patience = dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"})
    with patience, loopback_cluster(2) as running:
        outcome = scene.run(scheduler=running.scheduler_address, cancel=give_up)
        assert Path("mics/died").exists()
        assert (outcome.picked, outcome.failures) == (4, ())
        assert scene.files() == scene.files("local")

        scene.add("mics/poison.mrc", 8)
        scene.add("mics/z.mrc", 9)
        outcome = scene.run(scheduler=running.scheduler_address, cancel=give_up)
    assert (outcome.picked, outcome.reused) == (1, 4)
    assert [failure.name for failure in outcome.failures] == ["mics/poison.mrc"]


@pytest.mark.slow
def test_dropped_classes_reach_the_workers(scene, give_up):
    scene.project.settings = replace(scene.run(out="all").settings, drop_classes=(1,))
    scene.run(out="local")
    with loopback_cluster(1, "import os") as running:
        scene.run(scheduler=running.scheduler_address, cancel=give_up)
    assert (
        scene.files("all", "*.csv") != scene.files("local", "*.csv") == scene.files("out", "*.csv")
    )


def test_an_unreachable_scheduler_costs_no_results(scene, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    scene.run()
    before = scene.files()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(PercopickError, match=r"Cannot reach a dask scheduler at 127\.0\.0\.1"):
            scene.run(scheduler=f"127.0.0.1:{deaf.getsockname()[1]}", sum_frames=True)
    assert scene.files() == before


@pytest.mark.slow
def test_a_killed_scheduler_gives_one_sentence(scene):
    serve = "scheduler --host 127.0.0.1 --port 0 --no-dashboard --dashboard-address 127.0.0.1:0"
    pick = "pick mics --out out --diameter 24px --scheduler"
    file = Path("scheduler.json")
    with subprocess.Popen(
        [sys.executable, "-m", "dask", *serve.split(), "--scheduler-file", file]
    ) as scheduler:
        try:
            while scheduler.poll() is None and not (file.exists() and file.stat().st_size):
                time.sleep(0.1)
            address = json.loads(file.read_text())["address"]
            command = [sys.executable, "-m", "napari_percopick", *pick.split(), address]
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
                assert "has no workers" in run.stderr.readline()
                scheduler.kill()
                (said,) = run.communicate(timeout=120)[1].splitlines()
        finally:
            scheduler.kill()
    assert (run.returncode, said[:27]) == (1, "The cluster stopped working")


def test_without_the_extra(scene, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(PercopickError, match="cluster extra"):
        scene.run(scheduler="unused")


WITHOUT_PERCOPICK = """
import sys
sys.modules["napari_percopick.batch.job"] = None
"""
ANOTHER_VERSION = """
from importlib import metadata
metadata.version = lambda of, real=metadata.version: "0.0.1" if "percopick" in of else real(of)
"""


@pytest.mark.parametrize(
    ("preload", "cause"),
    [(WITHOUT_PERCOPICK, "napari_percopick"), (ANOTHER_VERSION, "it has version 0.0.1")],
    ids=["missing", "outdated"],
)
def test_an_unfit_worker_is_named_before_any_results_go(scene, give_up, preload, cause):
    scene.run()
    before = scene.files()
    with (
        loopback_cluster(1, preload) as running,
        pytest.raises(PercopickError, match=rf"worker tcp://127.* cannot run percopick.*{cause}"),
    ):
        scene.run(scheduler=running.scheduler_address, sum_frames=True, cancel=give_up)
    assert scene.files() == before


def test_waiting_is_announced_and_a_late_worker_is_checked(scene, give_up):
    notices = []
    with loopback_cluster(0, WITHOUT_PERCOPICK) as running:

        def start_one(notice):
            notices.append(notice)
            running.scale(1)

        with pytest.raises(PercopickError, match="cannot run percopick"):
            scene.run(scheduler=running.scheduler_address, on_notice=start_one, cancel=give_up)
    assert notices[0] == "The cluster has no workers: waiting for one to start."


def test_an_adaptive_cluster_grows_from_nothing(scene, give_up):
    with loopback_cluster(0) as running:
        running.adapt(minimum=0, maximum=1, wait_count=1000)
        outcome = scene.run("mics/a.mrc", scheduler=running.scheduler_address, cancel=give_up)
    assert outcome.picked == 1
