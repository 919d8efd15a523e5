import os
import subprocess
import sys
import threading

import pytest

from napari_percopick import Edits
from napari_percopick.gui.layers import kernels


def test_layers_that_need_numba_wait_until_it_has_compiled(user, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(kernels, "_compile", lambda: release.wait(60))
    user.open("mics/a.mrc")
    user.close_dock()
    user.open_dock()
    user.wait_until(lambda: user.state.picker.result)
    boxes, roles = user.widget.tune.switches.boxes, ("windows", "clusters", "exclusions")
    for role in ("windows", "clusters", "clusters"):
        boxes[role].click()
    user.state.corrections.edit(Edits(exclusions=[[(0, 0), (0, 50), (50, 0)]]))
    assert (boxes["windows"].isChecked(), list(map(user.layer, roles))) == (True, [None] * 3)
    release.set()
    user.settle()
    assert [user.layer(role) is not None for role in roles] == [True, False, True]
    assert user.layer("windows").nshapes == 2


# A process of its own, in which napari has compiled and loaded no kernel yet.
PROGRAM = """
import threading
import time

from numba.core import event
from qtpy.QtWidgets import QApplication

from napari_percopick import Edits
from napari_percopick.gui.launch import open_window


class Listener(event.Listener):
    def on_start(self, _):
        print("GUI" if threading.current_thread() is threading.main_thread() else "worker")

    def on_end(self, _):
        pass


def settle():
    while widget.busy:
        QApplication.processEvents()
        time.sleep(0.005)


event.register("numba:compiler_lock", Listener())  # taken to compile, or to load from the cache
viewer, widget = open_window([], {})
settle()
for role in ("windows", "clusters"):
    widget.tune.switches.boxes[role].click()
widget.state.corrections.edit(Edits(exclusions=[[(0, 0), (0, 90), (40, 40), (90, 0)]]))
settle()
assert {"Scan windows", "Kept clusters", "Exclusion areas"} <= {x.name for x in viewer.layers}
viewer.close()
"""


@pytest.mark.slow
def test_numba_never_compiles_on_the_gui_thread(tmp_path):
    ended = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        env=os.environ | {"NAPARI_CONFIG": str(tmp_path / "napari.yaml")},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (ended.returncode, set(ended.stdout.split())) == (0, {"worker"}), ended.stderr
