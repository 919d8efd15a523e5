"""The button that turns the result in view into layers for the user to keep."""

from napari import Viewer
from qtpy.QtWidgets import QPushButton

from napari_percopick.gui.layers import properties
from napari_percopick.gui.panels.parts import button, reporting
from napari_percopick.gui.state.parts import State


def export_button(viewer: Viewer, state: State) -> QPushButton:
    """Make the button."""

    def export() -> str:
        image, result = state.picker.settled()
        picks, name, diameter = result.picks, image.entry.name, result.plan.extent
        common = picks, diameter, image, result.pixel_size
        labels, arguments = properties.lasting_labels(result.labels, *common)
        viewer.add_labels(labels, name=f"{name} labels", **arguments)
        points, arguments = properties.lasting_points(*common)
        viewer.add_points(points, name=f"{name} points", **arguments)
        return f"Exported {len(picks):,} picks as two new layers."

    return button(
        "Export to layers",
        "Make a Points and a Labels layer that later tuning leaves alone. Both number the picks "
        "alike, and hold their measurements.",
        reporting(state.messages, export),
    )
