"""The parts of the widget's state, put together."""

from qtpy.QtCore import QObject

from napari_percopick.gui.state.autosave import Autosave
from napari_percopick.gui.state.corrections import Corrections
from napari_percopick.gui.state.editor import Editor
from napari_percopick.gui.state.messages import Messages
from napari_percopick.gui.state.opener import Opener
from napari_percopick.gui.state.picker import Picker
from napari_percopick.gui.state.tuning import Tuning
from napari_percopick.gui.state.undo import Undo
from napari_percopick.gui.state.view import View
from napari_percopick.gui.state.window_memory import WindowMemory


class State(QObject):
    """It only holds the parts, for whatever needs more than two. Each uses those made before it."""

    def __init__(self, parent: QObject, memory: WindowMemory) -> None:
        super().__init__(parent)
        self.memory, self.projects = memory, memory.projects
        self.messages = messages = Messages(self)
        self.view = view = View(self, memory.projects)
        self.tuning = tuning = Tuning(view)
        self.picker = Picker(view, tuning, messages)
        self.autosave = Autosave(view, tuning, messages, memory)
        self.undo = Undo(view, tuning, memory)
        common = view, tuning, self.picker, messages, self.autosave
        self.corrections = Corrections(*common, self.undo)
        self.opener = Opener(*common, self.corrections, memory)
        self.editor = Editor(*common, self.undo, self.opener)
        self.undo.settings_recalled.connect(self.editor.recall)
