"""The foot of the widget: the number of picks, and any error, warning or news."""

from qtpy.QtWidgets import QWidget

from napari_percopick.batch.outcome import counted
from napari_percopick.gui.layers.marks import removed_centres
from napari_percopick.gui.panels.parts import ERROR, SUCCESS, WARNING, column, message, note, say
from napari_percopick.gui.state.advice import Advice
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.parts import State
from napari_percopick.picking.method import advice_on, method_of
from napari_percopick.picking.result import Result

_REMOVED = {
    "junk": "on contamination",
    "edge": "at the edge",
    "edit": "by you",
    "mask": "by the mask file",
    "range": "out of range",
    "distance": "too close",
}


class Status(QWidget):
    """It stands below the controls, so that a new sentence never moves a slider in mid-drag."""

    def __init__(self, state: State, data: DataSet, advice: Advice) -> None:
        super().__init__()
        self._state, self._data, self._advice = state, data, advice
        self.count, self.removed = note(), note()
        self.count.setStyleSheet("font-weight: bold")
        self.error, self.advice, self.notice = map(message, (ERROR, WARNING, SUCCESS))
        self.setLayout(column(self.count, self.removed, self.error, self.advice, self.notice))
        self.layout().setSpacing(2)
        for signal in (state.messages.changed, state.corrections.changed):
            signal.connect(self._refresh)
        advice.changed.connect(self._follow_result)
        self._follow_result()

    def _follow_result(self) -> None:
        result = self._state.picker.result
        say(self.removed, [_removals(result)] if result else [])
        self._refresh()

    def _refresh(self) -> None:
        state, result, inputs = self._state, self._state.picker.result, self._data.inputs
        self.count.setText(self._count())
        notes = inputs.notes if inputs and self._data.position == 0 else ()
        advice = why.advice if (why := self._advice.explanation) else ()
        finding, sure = state.messages.finding, state.messages.finding_is_sure
        estimated = finding and state.tuning.diameter_is_estimate
        remarks = result.warnings if result else ()
        # One voice on the size: why nothing is picked, or else the estimate, or else the classes.
        if result and advice and result.picks.manual.all():
            finding = ""
        elif result and not state.picker.activities and not estimated:
            remarks = (*remarks, advice_on(result).size_remark() or "")
        say(self.error, (state.messages.error, state.projects.problem))
        say(self.advice, (finding * (not sure), *notes, *remarks, *advice))
        say(self.notice, (state.messages.notice or finding * sure,))

    def _count(self) -> str:
        state, result = self._state, self._state.picker.result
        if state.view.image is None:
            return "Open a micrograph, or drop one here."
        activity = "".join(f"{each}…" for each in state.picker.activities[-1:])
        if result is None:
            own = len(state.view.edits.added) * state.tuning.lacks_diameter
            idle = f"No automatic picks, {own} yours" if own else "No picks"
            return activity or ("Picking…" if state.picker.busy else idle)
        picks = result.picks
        parts = [f"{len(picks):,} pick{'s' * (len(picks) != 1)}"]
        own = int(picks.manual.sum())
        if method_of(result.settings).traces:
            segments = counted(len(picks), "segment")
            parts = [f"{counted(len(result.filaments), 'filament')} with {segments}"]
            own = sum(each.manual for each in result.filaments)
        parts += [f"{own} yours"] * bool(own)
        if round(result.usable_share, 2) < 1:
            parts.append(f"{result.usable_share:.0%} usable area")
        if state.projects.is_rejected(state.view.image.entry):
            parts.append("rejected")
        return ", ".join(parts) + (f". {activity}" if activity else " …" * state.picker.busy)


def _removals(result: Result) -> str:
    counts = {reason: len(centres) for reason, centres in removed_centres(result).items()}
    parts = [f"{count:,} {_REMOVED[reason]}" for reason, count in counts.items() if count]
    return f"Removed: {', '.join(parts)}" if parts else ""
