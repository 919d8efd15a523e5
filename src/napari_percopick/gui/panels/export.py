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
        if traces := state.tuning.method.traces:
            paths, arguments = properties.lasting_paths(result.filaments, *common[1:])
            viewer.add_shapes(paths, name=f"{name} filaments", **arguments)
        points, arguments = properties.lasting_points(*common)
        viewer.add_points(points, name=f"{name} points", **arguments)
        return f"Exported {len(picks):,} picks as {'three' if traces else 'two'} new layers."

    return button(
        "Export to layers",
        "Make a Points and a Labels layer that later tuning leaves alone. Both number the picks "
        "alike, and hold their measurements. Filaments get a Shapes layer too.",
        reporting(state.messages, export),
    )
