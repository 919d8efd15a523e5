"""Open napari with the widget docked."""

from pathlib import Path
from typing import Any

import napari
from napari.settings import get_settings
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QDockWidget, QMainWindow

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import STAGES, Settings
from napari_percopick.gui.layers.scene import fit_view
from napari_percopick.gui.samples import FIRST_SAMPLE
from napari_percopick.gui.state.layer_facts import REPLACEABLE
from napari_percopick.gui.state.tuning import first_method
from napari_percopick.gui.widget import PickerWidget

PLUGIN = "napari-percopick"
_CONTROLS_HEIGHT = 280
# The flags of 0.3 whose values have their sense in the method that was the default then.
_OF_THE_OLD_DEFAULT = {
    *("phi0", "phi1", "min_cluster_size", "binning", "lattice", "threshold", "score_cut"),
    *("alpha", "classes", "subtract_background", *STAGES),
}


def open_window(files: list[Path], changes: dict[str, Any]) -> tuple[napari.Viewer, PickerWidget]:
    """Show `files`, or else the sample, with `changes` to their settings."""
    if PLUGIN in (settings := get_settings()).plugins.disabled_plugins:
        raise PercopickError(
            f"The plugin {PLUGIN} is disabled in napari. Enable it in napari under Plugins ▸ "
            f"Install/Uninstall Plugins, or take it off disabled_plugins in {settings.config_path}."
        )
    viewer = napari.Viewer(title="percopick")
    _, widget = viewer.window.add_plugin_dock_widget(PLUGIN, "Pick particles")
    widget.window().showMaximized()
    widget.state.opener.start_with(changes, method=method_for(changes))

    def fit_once() -> None:  # by the first result, the window has its final size
        if widget.state.view.image and widget.state.picker.result:
            widget.state.picker.changed.disconnect(fit_once)
            _make_room_for_layers(widget.window())
            fit_view(viewer, widget.state.view.image.layer)

    widget.state.picker.changed.connect(fit_once)
    if files:
        widget.data_set.open(files)
    else:
        (sample,) = viewer.open_sample(PLUGIN, FIRST_SAMPLE)
        sample.metadata[REPLACEABLE] = True
    return viewer, widget


def method_for(flags: dict[str, Any]) -> str:
    """Name the method for a data set that has no project, where no flag names one."""
    return Settings.method if flags.keys() & _OF_THE_OLD_DEFAULT else first_method()


def _make_room_for_layers(window: QMainWindow) -> None:
    """The classes take their height from the layer list, while the controls above it have spare."""
    left = Qt.DockWidgetArea.LeftDockWidgetArea
    docks = [d for d in window.findChildren(QDockWidget) if window.dockWidgetArea(d) == left]
    if len(shown := [dock for dock in docks if dock.isVisible()]) > 1:
        top = min(shown, key=QDockWidget.y)
        window.resizeDocks([top], [min(top.height(), _CONTROLS_HEIGHT)], Qt.Orientation.Vertical)


def launch(files: list[Path], changes: dict[str, Any]) -> None:
    """Run until the user closes the window."""
    viewer, _ = open_window(files, changes)
    napari.run()
    del viewer  # held until here, since napari keeps no reference to it
