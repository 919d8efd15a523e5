import json
from pathlib import Path
from types import SimpleNamespace

import mrcfile
import numpy as np
import pytest
from npe2 import PluginManifest
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QDockWidget

from napari_percopick import simulate
from napari_percopick.gui.layers.own_layers import OwnLayers
from napari_percopick.gui.panels import dialogs

SHAPE, PIXEL_SIZE = (403, 517), 2.5


class User:
    """Works a real viewer, in a scratch folder that has mics/a.mrc, b.mrc and c.mrc."""

    def __init__(self, viewer, qtbot):
        self.viewer, self._qtbot = viewer, qtbot
        self.truth = {}
        Path("mics").mkdir()
        for seed, name in enumerate("abc"):
            self.truth[name] = simulate(SHAPE, count=20 + 3 * seed, contrast=1, seed=seed)
            mrcfile.write(f"mics/{name}.mrc", self.truth[name].image, voxel_size=PIXEL_SIZE)
        self.open_dock()

    @property
    def state(self):
        return self.widget.state

    @property
    def picks(self):
        return self.layer("picks")

    def layer(self, role):
        return OwnLayers(self.viewer).find(role)

    def open_dock(self):
        _, self.widget = self.viewer.window.add_plugin_dock_widget(
            "napari-percopick", "Pick particles"
        )

    def close_dock(self):
        assert isinstance(self.widget.parent(), QDockWidget)
        self.widget.parent().destroyOnClose()  # what the dock's own close button calls
        self._qtbot.wait(1)

    def open(self, *names):
        self.widget.state.start_with({"diameter": "48px"})
        self.widget.data_set.open([Path(name).absolute() for name in names or ["mics"]])
        self.settle()

    def settle(self):
        self.wait_until(lambda: not self.widget.busy)

    def wait_until(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def click(self, button):
        assert button.isEnabled()
        button.click()
        self.settle()

    def press(self, widget, key):
        self._qtbot.keyClick(widget, getattr(Qt.Key, f"Key_{key}"))
        self.settle()

    def set(self, name, value):
        self.widget.tune.controls[name].input.value = value
        self.settle()

    def delete_pick(self, index):
        self.picks.selected_data = {index}
        self.picks.remove_selected()

    def picks_near(self, point, reach=24):
        return int((np.hypot(*(self.picks.data - point).T) < reach).sum())

    def stored(self):
        self.state.save()
        return json.loads(Path("mics/percopick.json").read_text("utf-8"))


@pytest.fixture
def answers(monkeypatch):
    """Set `path` and `yes` to what the user answers in the next dialog."""
    given = SimpleNamespace(path=None, yes=False, questions=[])
    for name in ("ask_for_file", "ask_for_folder", "ask_where_to_save"):
        monkeypatch.setattr(dialogs, name, lambda *_: given.path and Path(given.path).absolute())
    monkeypatch.setattr(dialogs, "confirm", lambda _, q: given.questions.append(q) or given.yes)
    return given


@pytest.fixture
def user(make_napari_viewer, npe2pm, qtbot, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    npe2pm.register(PluginManifest.from_distribution("napari-percopick"))
    viewer = make_napari_viewer(show=True)
    viewer.window.resize(1366, 768)
    user = User(viewer, qtbot)
    yield user
    user.widget.close()
    assert "Unexpected error" not in [record.message for record in caplog.get_records("call")]
