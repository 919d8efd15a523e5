import gc
import json
import re
import threading
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import mrcfile
import napari
import numpy as np
import pytest
from napari.settings import get_settings
from PIL import Image
from qtpy.QtCore import QEvent, QPointF, Qt
from qtpy.QtGui import QMouseEvent
from qtpy.QtWidgets import QApplication, QDockWidget, QWidget
from vispy.gloo import program

from napari_percopick import simulate
from napari_percopick.gui.layers.own_layers import OwnLayers
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.state import sample_model, tuning, window_memory
from napari_percopick.imaging.pictures import to_grey

SHAPE, PIXEL_SIZE = (403, 517), 2.5


@cache
def scene(*arguments, **options):
    """Simulate a micrograph once. It is shared, and so cannot be written to."""
    made = simulate(*arguments, **options)
    made.image.flags.writeable = made.centres.flags.writeable = False
    return made


class User:
    """Works a real viewer, in a scratch folder that has mics/a.mrc, b.mrc and c.mrc."""

    def __init__(self, viewer, qtbot):
        self.viewer, self._qtbot = viewer, qtbot
        self.truth = {}
        Path("mics").mkdir()
        for seed, name in enumerate("abc"):
            self.truth[name] = scene(SHAPE, count=20 + 3 * seed, contrast=1, seed=seed)
            mrcfile.write(f"mics/{name}.mrc", self.truth[name].image, voxel_size=PIXEL_SIZE)
        self.open_dock()

    def make_other_specimen(self):
        """Add other/x.png and y.png, which have larger particles and no pixel size."""
        Path("other").mkdir()
        for seed, name in enumerate("xy"):
            self.truth[name] = scene((900, 800), count=30, diameter=70, contrast=1, seed=seed)
            Image.fromarray(to_grey(self.truth[name].image)).save(f"other/{name}.png")

    def make_stack(self, name="stacks/s.mrcs"):
        """Add a file whose slices are a, b and c."""
        Path(name).parent.mkdir(exist_ok=True)
        stack = np.stack([self.truth[key].image for key in "abc"])
        mrcfile.write(name, stack, voxel_size=PIXEL_SIZE)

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

    def leave(self):
        """Draw the last frame, and hand the viewer on as it was found."""
        viewer = self.viewer
        viewer.screenshot(flash=False)
        viewer.window._qt_window.setUpdatesEnabled(False)
        if self.widget.parent() is not None:
            self.close_dock()
        self.widget.deleteLater()
        viewer.dims.ndisplay = 2
        viewer.layers.selection.clear()  # or napari shows each layer's controls in turn
        viewer.layers.clear()
        viewer.canvas.overlays.scale_bar.visible = False
        viewer.reset_view()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def reopen_dock(self):
        self.close_dock()
        self.open_dock()
        self.settle()

    def choose_layer(self, name):
        menu = self.widget.header.images
        menu.activated.emit(menu.findText(name))
        self.settle()

    def open(self, *names):
        self.widget.state.opener.start_with({"diameter": "48px"})
        self.open_as_it_is(*names)

    def open_as_it_is(self, *names):
        self.widget.data_set.open([Path(name).absolute() for name in names or ["mics"]])
        self.settle()

    def settle(self):
        self.wait_until(lambda: not self.widget.busy)

    def wait_until(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)
        self._paint_panels()

    def _paint_panels(self):
        """Let an error in our own painting show, even while the window is not drawn."""
        window = self.viewer.window._qt_window
        if not window.updatesEnabled():
            window.setUpdatesEnabled(True)
            for panel in (self.widget, self.widget.classes):
                panel.grab()
            window.setUpdatesEnabled(False)

    def click(self, button):
        assert button.isEnabled()
        button.click()
        self.settle()

    def press(self, widget, key):
        self._qtbot.keyClick(widget, getattr(Qt.Key, f"Key_{key}"))
        self.settle()

    def take(self, tool):
        button = self.widget.curate.tools.get(tool, self.widget.tune.measure)
        if self.widget.tools.active != tool:
            self.click(button)

    def show(self, *roles):
        for role in roles:
            if not (box := self.widget.tune.switches.boxes[role]).isChecked():
                self.click(box)

    def drag(self, *points, button="Left"):
        """Press, move and release the mouse on the canvas, at (row, column) of the micrograph."""
        widgets = self.widget.window().findChildren(QWidget)
        canvas = next(widget for widget in widgets if widget.inherits("QOpenGLWidget"))
        image, camera = self.state.view.image, self.viewer.scene.camera
        self._qtbot.wait(30)  # for the canvas to take its size and the camera its place
        world = np.array([image.layer.data_to_world((*image.index, *p))[-2:] for p in points])
        middle = np.array([canvas.height(), canvas.width()]) / 2
        places = (world - camera.center[-2:]) * camera.zoom + middle
        self.drag_on(canvas, *places[:, ::-1], button=button)

    def drag_on(self, widget, *places, button="Left"):
        held, none = getattr(Qt.MouseButton, f"{button}Button"), Qt.MouseButton.NoButton
        for kind, (x, y), *buttons in [
            (QEvent.Type.MouseButtonPress, places[0], held, held),
            *((QEvent.Type.MouseMove, place, none, held) for place in places[1:]),
            (QEvent.Type.MouseButtonRelease, places[-1], held, none),
        ]:
            at, no_key = QPointF(x, y), Qt.KeyboardModifier.NoModifier
            QApplication.sendEvent(widget, QMouseEvent(kind, at, at, *buttons, no_key))
            self._qtbot.wait(30)  # napari drops moves that follow each other closely
        self.settle()

    def hold_up_the_sample(self, monkeypatch):
        """Return an event that is set when classifying starts, and one that lets it go on."""
        started, release, real = threading.Event(), threading.Event(), sample_model.with_sample

        def held(*arguments, **options):
            started.set()
            release.wait(60)
            return real(*arguments, **options)

        monkeypatch.setattr(sample_model, "with_sample", held)
        return started, release

    def spy(self, monkeypatch, module, name):
        """Note each call's settings, number of readers, and whether it held up the GUI thread."""
        calls, real = [], getattr(module, name)

        def noted(settings, readers, *more, **options):
            on_gui_thread = threading.current_thread() is threading.main_thread()
            calls.append((settings.diameter, len(readers), on_gui_thread))
            return real(settings, readers, *more, **options)

        monkeypatch.setattr(module, name, noted)
        return calls

    def pick_all(self):
        self.click(self.widget.save.batch.start)
        self.wait_until(lambda: not self.widget.batch.busy)

    def visible(self):
        return [layer.name for layer in self.viewer.layers if layer.visible]

    def set(self, name, value):
        if name == "method":
            self.widget.tune.methods.buttons[value].click()
        else:
            self.widget.tune.controls[name].input.value = value
        self.settle()

    def delete_pick(self, index):
        self.picks.selected_data = {index}
        self.picks.remove_selected()

    def picks_near(self, point, reach=24):
        return int((np.hypot(*(self.picks.data - point).T) < reach).sum())

    def stored(self):
        self.state.autosave.save()
        return json.loads(Path("mics/percopick.json").read_text("utf-8"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test in the window takes seconds, so the default run has only those of the first screen."""
    for item in items:
        if "user" in item.fixturenames and not item.get_closest_marker("as_shipped"):
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def answers(monkeypatch):
    """Set `path` and `yes` to what the user answers in the next dialog."""
    given = SimpleNamespace(path=None, yes=False, questions=[])
    for name in ("ask_for_file", "ask_for_folder", "ask_where_to_save"):
        monkeypatch.setattr(dialogs, name, lambda *_: given.path and Path(given.path).absolute())
    monkeypatch.setattr(dialogs, "confirm", lambda _, q: given.questions.append(q) or given.yes)
    return given


@pytest.fixture(scope="session")
def window(qapp, tmp_path_factory):
    """One viewer for all of a process's tests, since making it costs as much as most of them."""
    settings = get_settings()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(type(settings), "save", lambda *_, **__: None)  # into the user's own file
        # vispy searches the same shaders for every new layer, with patterns that are slow.
        searches = {"sub": cache(re.sub), "finditer": cache(lambda *given: [*re.finditer(*given)])}
        patch.setattr(program, "re", SimpleNamespace(**vars(re) | searches), raising=False)
        settings.reset()
        viewer = napari.Viewer(show_welcome_screen=False)
        viewer.window.resize(1366, 768)
        yield viewer
        gc.unfreeze()
        viewer.close()


@pytest.fixture
def user(window, qtbot, tmp_path, monkeypatch, caplog, request, shared_classes):
    """Drawing in software takes longer than all else, so only a `live` test draws every frame."""
    live = bool(request.node.get_closest_marker("live"))
    window.window._qt_window.setUpdatesEnabled(live)
    if not live:
        monkeypatch.setattr(sample_model.SampleModel, "patience_ms", 0)
    if not request.node.get_closest_marker("as_shipped"):
        monkeypatch.setattr(tuning, "FIRST_METHOD", "full")
    gc.collect()
    gc.freeze()  # napari collects for each layer that goes, and would go through all that is older
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(window_memory, "_MEMORIES", {})
    user = User(window, qtbot)
    yield user
    user.leave()
    assert "Unexpected error" not in [record.message for record in caplog.get_records("call")]
