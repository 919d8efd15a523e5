"""The count and the threshold across the data set, for finding bad micrographs."""

import numpy as np
from qtpy.QtWidgets import QWidget

from napari_percopick.core.picks import Array
from napari_percopick.gui.panels.parts import button, column, note
from napari_percopick.gui.panels.strip_chart import StripChart
from napari_percopick.gui.state.batch_run import Figures
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.parts import State

_DEVIATIONS = 3.5
_USUAL_SPREAD = 0.05  # of the median; the least that is assumed, for a few very even micrographs


def find_outliers(counts: Array, thresholds: Array) -> Array:
    """Say which micrographs are far from the median in either figure."""

    def is_far(values: Array, least_spread: float) -> Array:
        median = np.median(values)
        distances = np.abs(values - median)
        spread = max(1.4826 * np.median(distances), _USUAL_SPREAD * abs(median), least_spread)
        return np.asarray(distances > _DEVIATIONS * spread)

    return np.asarray(is_far(counts, np.sqrt(np.median(counts) + 1)) | is_far(thresholds, 0))


class Overview(QWidget):
    """The outliers start selected."""

    def __init__(self, state: State, data: DataSet) -> None:
        super().__init__()
        self._state, self._data = state, data
        self._figures: list[Figures] = []
        self.chart = StripChart()
        self.reject = button("", "Untick the amber micrographs in the list.", self._reject)
        hint = note("Click a dot to open it, or drag over dots to select them.")
        self.setLayout(column(self.chart, hint, self.reject))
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
            self.chart.selected = find_outliers(counts, thresholds)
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
        count = chart.selected.sum()
        self.reject.setText(f"Reject the {count:,} selected" if count else "Reject")
        self.reject.setEnabled(bool(chart.selected.any()))
