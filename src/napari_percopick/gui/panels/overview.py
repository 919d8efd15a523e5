"""The count and the threshold across the data set, for finding bad micrographs."""

from collections import Counter
from itertools import compress

import numpy as np
from qtpy.QtWidgets import QWidget

from napari_percopick.gui.panels.parts import WARNING, button, column, message, note, say
from napari_percopick.gui.panels.strip_chart import StripChart
from napari_percopick.gui.state.batch_run import Figures
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.suspects import why_suspect


class Overview(QWidget):
    """Only those that are likely bad start selected, and `reasons` says why."""

    def __init__(self, state: State, data: DataSet) -> None:
        super().__init__()
        self._state, self._data = state, data
        self._figures: list[Figures] = []
        self._suspect: list[str] = []
        self.chart, self.reasons = StripChart(), message(WARNING)
        self.reject = button("", "Untick the amber micrographs in the list.", self._reject)
        hint = note("Click a dot to open it, or drag over dots to select them.")
        self.setLayout(column(self.chart, hint, self.reasons, self.reject))
        self.chart.clicked.connect(self._open)
        for signal in (self.chart.framed, data.stepped, data.rejections_changed):
            signal.connect(self._refresh)
        data.listed.connect(lambda: self.show_figures(self._figures))

    def show_figures(self, figures: list[Figures]) -> None:
        """Plot those of a batch's micrographs that are still in the list."""
        figures = [each for each in figures if self._data.position_of(each.entry) is not None]
        self._figures = figures if len(figures) > 1 else []
        self.setVisible(bool(self._figures))
        if self._figures:
            counts = np.array([each.count for each in figures])
            thresholds = np.array([each.threshold for each in figures])
            self.chart.set_series({"Picks": counts, "Threshold θ": thresholds})
            self._suspect = why_suspect(counts.tolist(), [each.usable_share for each in figures])
            self.chart.selected = np.array(list(map(bool, self._suspect)))
            self._refresh()

    def _open(self, index: int) -> None:
        if (position := self._data.position_of(self._figures[index].entry)) is not None:
            self._data.go_to(position)

    def _reject(self) -> None:
        entries = [self._figures[index].entry for index in np.flatnonzero(self.chart.selected)]
        self._data.reject(entries, True)
        self._state.messages.tell(
            f"Rejected {len(entries):,}. Pick all again to update the folder."
        )

    def _refresh(self) -> None:
        if not self._figures:
            return
        chart, entries = self.chart, [each.entry for each in self._figures]
        positions = [self._data.position_of(entry) for entry in entries]
        here = self._data.position
        chart.current = positions.index(here) if here in positions else None
        chart.rejected = np.array([self._state.projects.is_rejected(entry) for entry in entries])
        chart.selected &= ~chart.rejected
        chart.update()
        reasons = Counter(filter(None, compress(self._suspect, chart.selected)))
        kinds = ", ".join(f"{count:,} with {why}" for why, count in reasons.most_common())
        say(self.reasons, [kinds and f"Likely bad: {kinds}."])
        count = chart.selected.sum()
        self.reject.setText(f"Reject the {count:,} selected" if count else "Reject")
        self.reject.setEnabled(bool(chart.selected.any()))
