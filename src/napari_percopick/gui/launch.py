"""Open napari with the widget docked."""

from pathlib import Path
from typing import Any

import napari

from napari_percopick.gui.layers.scene import fit_view
from napari_percopick.gui.state.layer_facts import REPLACEABLE
from napari_percopick.gui.widget import PickerWidget

PLUGIN = "napari-percopick"


def open_window(files: list[Path], changes: dict[str, Any]) -> tuple[napari.Viewer, PickerWidget]:
    """Show `files`, or else the sample, with `changes` to their settings."""
    viewer = napari.Viewer(title="percopick")
    _, widget = viewer.window.add_plugin_dock_widget(PLUGIN, "Pick particles")
    widget.window().showMaximized()
    widget.state.start_with(changes)

    def fit_once() -> None:  # by the first result, the window has its final size
        if widget.state.image and widget.state.result:
            widget.state.result_changed.disconnect(fit_once)
            fit_view(viewer, widget.state.image.layer)

    widget.state.result_changed.connect(fit_once)
    if files:
        widget.data_set.open(files)
    else:
        (sample,) = viewer.open_sample(PLUGIN, "simulated")
        sample.metadata[REPLACEABLE] = True
    return viewer, widget


def launch(files: list[Path], changes: dict[str, Any]) -> None:
    """Run until the user closes the window."""
    viewer, _ = open_window(files, changes)
    napari.run()
    del viewer  # held until here, since napari keeps no reference to it
