"""Workers never run the user's main module, which seldom has a guard against that."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from marks import slow

START = """
from pathlib import Path

with open("runs.txt", "a") as file:
    file.write("run ")
assert Path("runs.txt").read_text() == "run "  # a second copy goes no further
"""
BATCH = """
import threading
from napari_percopick import Settings
from napari_percopick.batch import run_batch
from napari_percopick.io.inputs import find_sources
from napari_percopick.io.project import Project

threading.Thread(target=threading.Event().wait, daemon=True).start()  # as in any Qt program
project = Project("project.json")
project.settings = Settings(diameter="24px")
print(run_batch(find_sources([Path("mics")]), project, Path("out"), workers=2).sentence)
"""
VIEWER = """
import napari
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QApplication

from napari_percopick.batch import run
from napari_percopick.gui.state.batch_run import BatchRun

run.available_cores = lambda: 2
viewer = napari.Viewer()
_, widget = viewer.window.add_plugin_dock_widget("napari-percopick")
widget.data_set.open([Path("mics")])
batch = widget.findChild(BatchRun)


def pick_all():
    state = widget.state
    if state.view.image and state.tuning.settings.diameter != "24px":
        state.editor.change(diameter="24px")
    if widget.busy or not state.picker.result or state.picker.activities:
        return QTimer.singleShot(50, pick_all)
    batch.start(Path("out"), overwrite=False)


def end(ending, *_):
    print(getattr(ending, "sentence", ending))
    QApplication.exit()


batch.finished.connect(end)
batch.failed.connect(end)
QTimer.singleShot(0, pick_all)
napari.run()
"""
CONSOLE = """
from IPython import InteractiveShell

shell = InteractiveShell.instance()
shell.run_cell("%run -i start.py").raise_error()
shell.run_cell(open("batch.py").read()).raise_error()
"""


@pytest.mark.parametrize(
    "arguments",
    [["script.py"], slow(["-c", CONSOLE]), slow(["viewer.py"])],
    ids=["script", "console", "viewer"],
)
def test_the_main_module_runs_once(scene, arguments):
    scripts = {"start": START, "batch": BATCH, "script": START + BATCH, "viewer": START + VIEWER}
    for name, text in scripts.items():
        Path(f"{name}.py").write_text(text)
    places = {"NAPARI_CONFIG": "napari.yaml", "IPYTHONDIR": "ipython"}
    done = subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | {name: str(Path(place).absolute()) for name, place in places.items()},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert Path("runs.txt").read_text() == "run "
    assert done.stdout.endswith(" picks in 4 micrographs.\n"), done.stdout + done.stderr
    assert "Traceback" not in done.stderr
