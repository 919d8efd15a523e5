"""A button that takes up a tool for the canvas, and stays lit while that tool is in hand."""

from qtpy.QtWidgets import QPushButton

from napari_percopick.gui.layers.tools import Tools
from napari_percopick.gui.panels.parts import button


def tool_button(tools: Tools, tool: str, tip: str) -> QPushButton:
    """Make the button. A second click puts the tool down."""
    made = button(tool.title(), tip, lambda: tools.use(None if tools.active == tool else tool))
    made.setCheckable(True)
    tools.changed.connect(lambda: made.setChecked(tools.active == tool))
    return made
