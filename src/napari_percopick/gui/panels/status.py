"""The foot of the widget: the number of picks, and any error, warning or news."""

from qtpy.QtWidgets import QWidget

from napari_percopick.explain import explain
from napari_percopick.gui.panels.parts import column, note
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.picking_state import PickingState

_RED, _AMBER, _GREEN = "#e0483e", "#e8a020", "#2bb86a"


class Status(QWidget):
    """It stands below the controls, so that a new sentence never moves a slider in mid-drag."""

    def __init__(self, state: PickingState, data: DataSet) -> None:
        super().__init__()
        self._state, self._data = state, data
        self.count, self.error, self.advice, self.notice = note(), note(), note(), note()
        self.count.setStyleSheet("font-weight: bold")
        for label, colour in ((self.error, _RED), (self.advice, _AMBER), (self.notice, _GREEN)):
            label.setStyleSheet(f"border-left: 3px solid {colour}; padding-left: 3px")
        self.setLayout(column(self.count, self.error, self.advice, self.notice))
        for signal in (state.messages_changed, state.cut_changed, state.edits_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        state, result, inputs = self._state, self._state.result, self._data.inputs
        self.count.setText(self._count())
        notes = inputs.notes if inputs and self._data.position == 0 else ()
        advice = (*result.warnings, *explain(result).advice) if result else ()
        for label, sentences in (
            (self.error, (state.error, state.projects.problem)),
            (self.advice, (*notes, *advice)),
            (self.notice, (state.notice,)),
        ):
            # Invisible break points let a long path wrap.
            label.setText(" ".join(filter(None, sentences)).replace("/", "/\u200b"))
            label.setVisible(bool(label.text()))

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
