import logging
import socket
import sys
import threading
from pathlib import Path

import pytest

from napari_percopick import PercopickError
from napari_percopick.batch import cluster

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


def loopback_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # where the scheduler's own HTTP server listens
        scheduler_kwargs={"dashboard": False, "allowed_failures": 1},
        preload=[FAULTS],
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


def test_workers_die_and_the_picks_are_the_same(scene, give_up):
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


def test_an_unreachable_scheduler_costs_no_results(scene, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    scene.run()
    before = scene.files()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(PercopickError, match=r"Cannot reach a dask scheduler at 127\.0\.0\.1"):
            scene.run(scheduler=f"127.0.0.1:{deaf.getsockname()[1]}", sum_frames=True)
    assert scene.files() == before


def test_without_the_extra(scene, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(PercopickError, match="cluster extra"):
        scene.run(scheduler="unused")
