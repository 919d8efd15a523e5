"""Real processes and real signals. Forked workers inherit the faults that the script plants."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from napari_percopick import PercopickError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")

ARGUMENTS = ["pick", "mics", "--out", "out", "--diameter", "24px", "--format", "csv"]
SCRIPT = """
import os, sys, time
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
from napari_percopick.batch import job
from napari_percopick.cli import main

def faulty(micrograph, *arguments, pick=job.pick, **options):
    if micrograph.path.name == "c.mrc":
        {fault}
    return pick(micrograph, *arguments, **options)

job.pick = faulty
sys.exit(main())
"""
HANG = "open(f'{os.getpid()}.pid', 'w').close(); time.sleep(300)"


@contextmanager
def started(fault, workers):
    command = [sys.executable, "-c", SCRIPT.format(fault=fault), *ARGUMENTS, "--workers", workers]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job's is off
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_until(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("gave up waiting")


def is_running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_an_interrupted_run_leaves_no_workers_and_goes_on(scene, how):
    with started(HANG, "2") as process:
        records = Path("out/.percopick/records")
        wait_until(lambda: list(Path().glob("*.pid")) and len(list(records.glob("[!.]*"))) == 3)
        with pytest.raises(PercopickError, match="Another run"):  # forking has not lost the lock
            scene.run()
        if how == "kill":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=60)[1]  # ends when every worker has closed stderr
        wait_until(lambda: not is_running(next(Path().glob("*.pid")).stem))
    if how == "ctrl-c":
        assert process.returncode == 130
        assert errors.splitlines()[-1].startswith("Interrupted: finished micrographs stay")
    assert "Traceback" not in errors
    Path("out/.percopick-0123.tmp").write_text("half")
    outcome = scene.run()
    assert (outcome.picked, outcome.reused) == (1, 3)
    scene.run(out="clean")
    assert scene.files() == scene.files("clean")


@pytest.mark.parametrize(
    ("fault", "workers", "cause"),
    [("os.kill(os.getpid(), 9)", "2", "killed"), ("os.truncate(micrograph.path, 0)", "1", "bus")],
)
def test_a_file_that_kills_its_worker_is_named(scene, fault, workers, cause):
    with started(fault, workers) as process:
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert f"Cannot pick mics/c.mrc: its worker process died ({cause}" in errors
    assert [row["status"] for row in scene.summary().values()] == [
        "picked",
        "picked",
        "failed",
        "picked",
    ]


def test_any_number_of_workers_gives_the_same_files_without_heavy_imports(scene):
    scene.run(out="one")
    command = [sys.executable, "-X", "importtime", "-m", "napari_percopick", *ARGUMENTS]
    done = subprocess.run([*command, "--workers", "3"], capture_output=True, text=True, check=True)
    assert scene.files() == scene.files("one")
    imported = [line.rpartition("|")[2].strip() for line in done.stderr.splitlines()]
    assert imported.count("napari_percopick.picking.pipeline") == 1  # and not again in each worker
    heavy = "napari.", "qtpy", "magicgui", "pandas", "numba", "distributed", "scipy"
    assert not [name for name in imported if name.startswith(heavy)]
