"""The window is closed in a process of its own, where Qt really tears it down."""

import json
import os
import subprocess
import sys

import mrcfile
import pytest

from napari_percopick import simulate

PROGRAM = """
import sys
from pathlib import Path

import napari
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QApplication

from napari_percopick.cli import main
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.state import batch_run


def endless_batch(*_, cancel, **__):
    print("cancelled" if cancel.wait(60) else "still running")


def work_and_quit():
    widget = napari.current_viewer().window.dock_widgets["Pick particles (napari-percopick)"]
    if widget.busy or not widget.state.picker.result:
        return QTimer.singleShot(50, work_and_quit)
    widget.save.batch.start.click()
    widget.state.editor.change(phi0=31)
    widget.window().close() if sys.argv[1] == "close" else QApplication.exit()


def run():
    QTimer.singleShot(0, work_and_quit)
    real_run()


batch_run.run_batch, dialogs.ask_for_folder = endless_batch, lambda *_: Path("out")
real_run, napari.run = napari.run, run
sys.exit(main(["a.mrc", "--diameter", "48px"]))
"""


@pytest.mark.parametrize("way", ["close", "exit"])
@pytest.mark.slow
def test_quitting_saves_the_last_change_and_cancels_the_batch(way, tmp_path):
    mrcfile.write(tmp_path / "a.mrc", simulate((400, 400), count=15).image)
    ended = subprocess.run(
        [sys.executable, "-c", PROGRAM, way],
        cwd=tmp_path,
        env=os.environ | {"NAPARI_CONFIG": str(tmp_path / "napari.yaml")},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert "Traceback" not in ended.stderr
    assert (ended.returncode, ended.stdout.split()) == (0, ["cancelled"])
    assert json.loads((tmp_path / "percopick.json").read_text("utf-8"))["settings"]["phi0"] == 31
