"""The foot of the widget: the number of picks, and any error, warning or news."""

from qtpy.QtWidgets import QWidget

from napari_percopick.explain import explain
from napari_percopick.gui.panels.parts import ERROR, SUCCESS, WARNING, column, message, note, say
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.picking_state import PickingState


class Status(QWidget):
    """It stands below the controls, so that a new sentence never moves a slider in mid-drag."""

    def __init__(self, state: PickingState, data: DataSet) -> None:
        super().__init__()
        self._state, self._data = state, data
        self.count = note()
        self.count.setStyleSheet("font-weight: bold")
        self.error, self.advice, self.notice = map(message, (ERROR, WARNING, SUCCESS))
        self.setLayout(column(self.count, self.error, self.advice, self.notice))
        for signal in (state.messages_changed, state.cut_changed, state.edits_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        state, result, inputs = self._state, self._state.result, self._data.inputs
        self.count.setText(self._count())
        notes = inputs.notes if inputs and self._data.position == 0 else ()
        advice = (*result.warnings, *explain(result).advice) if result else ()
        say(self.error, (state.error, state.projects.problem))
        say(self.advice, (*notes, *advice))
        say(self.notice, (state.notice,))

    def _count(self) -> str:
        state, result = self._state, self._state.result
        if state.image is None:
            return "Open a micrograph, or drop one here."
        if result is None:
            return "Picking…" if state.busy else "No picks"
        picks = result.picks
        parts = [f"{len(picks):,} pick{'s' * (len(picks) != 1)}"]
        parts += [f"{picks.manual.sum()} yours"] * bool(picks.manual.any())
        if held := len(result.candidates) - len(picks):
            parts.append(f"{held:,} below the cut")
        if state.projects.is_rejected(state.image.entry):
            parts.append("rejected")
        return ", ".join(parts) + " …" * state.busy
