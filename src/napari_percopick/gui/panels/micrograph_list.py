"""The list of micrographs, with each one's count and θ, and a tick to keep or reject it."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path

from qtpy.QtCore import QPoint, Qt
from qtpy.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem
from superqt.utils import signals_blocked

from napari_percopick.gui.panels.parts import tooltip
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.entry import Entry
from napari_percopick.gui.state.levels import shown_levels
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import Worker, delay, describe
from napari_percopick.io.images import natural_order
from napari_percopick.picking.pipeline import pick
from napari_percopick.picking.result import Result

NAME, COUNT, THRESHOLD, CHECKED = range(4)
_IDLE_MS, _SORT_MS = 700, 300
_COUNTED_AHEAD = 30
# napari's themes draw an empty box in the colour of the list behind it.
_EMPTY_BOX = (
    "QTreeView::indicator:unchecked { border: 1px solid #9aa0aa; width: 11px; height: 11px }"
)


class _Row(QTreeWidgetItem):
    """`figures` outlast a change of settings, so that a sorted list keeps its order meanwhile."""

    def __init__(self, entry: Entry) -> None:
        super().__init__([entry.name])
        self.entry = entry
        self.figures: dict[int, float] = {}
        for column in COUNT, THRESHOLD:
            self.setTextAlignment(column, Qt.AlignmentFlag.AlignRight)


class MicrographList(QTreeWidget):
    """While the user is idle, the rows in view and the next few are counted in the background.

    A list that is sorted by a figure counts them all. ◀ and ▶ follow its order.
    """

    def __init__(self, state: State, data: DataSet) -> None:
        super().__init__()
        self._state, self._data = state, data
        self._rows: dict[Hashable, _Row] = {}  # by the entries' identities, in the data set's order
        self._counted: set[Hashable] = set()
        self._counted_with: Hashable = None
        self._worker = Worker(self)
        self._count_soon = delay(self, _IDLE_MS, self._count_next)
        self._sort_soon = delay(self, _SORT_MS, self._sort)
        self.setHeaderLabels(["Micrograph (untick to reject)", "Picks", "θ", "✓"])
        self.headerItem().setToolTip(CHECKED, "Checked, for training")
        self.setStyleSheet(_EMPTY_BOX)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setFixedHeight(104)
        self._set_up_header()
        self.setToolTip(
            tooltip("“Pick all” leaves out those that are not ticked. Click a heading to sort.")
        )
        self.currentItemChanged.connect(self._go_to)
        self.itemChanged.connect(self._tick)
        self.verticalScrollBar().valueChanged.connect(lambda: self._count_soon.start())
        data.listed.connect(self._fill)
        data.refreshed.connect(self._update)
        data.rejections_changed.connect(lambda: self._show_ticks(self._rows.values()))
        data.stepped.connect(self._select)
        state.corrections.changed.connect(self._show_checked)
        for signal in (state.picker.changed, state.tuning.changed):
            signal.connect(self._count_current)
        self.hide()

    def set_count(self, entry: Entry, count: int | None, threshold: float, tip: str = "") -> None:
        """Show a micrograph's figures under the present settings. With no `count`, it failed."""
        if (row := self._rows.get(entry.identity)) is None:
            return
        self._counted.add(entry.identity)
        row.figures = {} if count is None else {COUNT: count, THRESHOLD: threshold}
        with signals_blocked(self):
            row.setText(COUNT, "?" if count is None else f"{count:,}")
            row.setText(THRESHOLD, "" if count is None else f"{threshold:.4g}")
            row.setToolTip(COUNT, tip)
        if self._is_by_figure and not self._sort_soon.isActive():
            self._sort_soon.start()

    def stop(self) -> None:
        """Stop counting."""
        self._count_soon.stop()
        self._sort_soon.stop()
        self._worker.close()

    @property
    def _is_by_figure(self) -> bool:
        return self.header().sortIndicatorSection() in (COUNT, THRESHOLD)

    def _set_up_header(self) -> None:
        header = self.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(24)
        header.setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        for column, width in (COUNT, 58), (THRESHOLD, 62), (CHECKED, 24):
            header.resizeSection(column, width)
        # Qt's own sorting would move a row under the pointer with every count that comes in.
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort_anew)

    def _fill(self) -> None:
        self._rows, self._counted = {}, set()
        self._update()

    def _update(self) -> None:
        old, entries = self._rows, self._data.entries
        self._rows = {e.identity: old.get(e.identity) or _Row(e) for e in entries}
        self._counted &= self._rows.keys()
        self._show_ticks(row for key, row in self._rows.items() if key not in old)
        self._sort()
        self.setVisible(bool(entries))
        self._count_soon.start()

    def _sort_anew(self, *_: object) -> None:
        self._sort()
        self.scrollToTop()
        self._count_soon.start()

    def _in_order(self) -> list[_Row]:
        rows, column = list(self._rows.values()), self.header().sortIndicatorSection()
        down = self.header().sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        if column == NAME:
            return sorted(rows, key=lambda row: natural_order(Path(row.entry.name)), reverse=down)
        if column == CHECKED:
            return sorted(rows, key=lambda row: row.text(CHECKED), reverse=down)
        known = [row for row in rows if column in row.figures]
        known.sort(key=lambda row: row.figures[column], reverse=down)
        return known + [row for row in rows if column not in row.figures]

    def _sort(self) -> None:
        rows, scrolled = self._in_order(), self.verticalScrollBar().value()
        shown = map(self.topLevelItem, range(self.topLevelItemCount()))
        if list(map(id, rows)) != list(map(id, shown)):
            with signals_blocked(self):
                self.invisibleRootItem().takeChildren()
                self.addTopLevelItems(rows)
            self._select()
            self.doItemsLayout()
            self.verticalScrollBar().setValue(scrolled)
        self._data.step_through([row.entry for row in rows])

    def _show_ticks(self, rows: Iterable[_Row]) -> None:
        states = {True: Qt.CheckState.Unchecked, False: Qt.CheckState.Checked}
        with signals_blocked(self):
            for row in rows:
                row.setCheckState(NAME, states[self._state.projects.is_rejected(row.entry)])
                row.setText(CHECKED, "✓" * self._state.projects.edits(row.entry).checked)

    def _show_checked(self) -> None:
        image = self._state.view.image
        if image and (row := self._rows.get(image.entry.identity)):
            with signals_blocked(self):
                row.setText(CHECKED, "✓" * self._state.view.edits.checked)

    def _select(self) -> None:
        if entries := self._data.entries:
            row = self._rows[entries[self._data.position].identity]
            if row is not self.currentItem():  # which the user may have scrolled away from
                with signals_blocked(self):
                    self.setCurrentItem(row)

    def _go_to(self, row: _Row | None) -> None:
        if row is not None and (position := self._data.position_of(row.entry)) is not None:
            self._data.go_to(position)

    def _tick(self, row: _Row) -> None:
        self._data.reject([row.entry], row.checkState(NAME) == Qt.CheckState.Unchecked)

    def _count_current(self) -> None:
        state = self._state
        image, result, settings = state.view.image, state.picker.result, state.tuning.settings
        if settings != self._counted_with:
            with signals_blocked(self):
                for key in self._counted:
                    self._rows[key].setText(COUNT, "")
                    self._rows[key].setText(THRESHOLD, "")
            self._counted, self._counted_with = set(), settings
        if image and result and result.settings == settings:
            self.set_count(image.entry, *_figures_of(result))
        self._count_soon.start()

    def _next_to_count(self) -> Entry | None:
        starts = max(0, self.indexAt(QPoint(1, 1)).row()), self._data.place
        nearby = (self.topLevelItem(n) for s in starts for n in range(s, s + _COUNTED_AHEAD))
        rows = chain(filter(None, nearby), self._rows.values() if self._is_by_figure else ())
        return next((row.entry for row in rows if row.entry.identity not in self._counted), None)

    def _count_next(self) -> None:
        picker, projects = self._state.picker, self._state.projects
        idle = picker.result and not (picker.busy or self._count_soon.isActive())
        if not idle or not self._data.in_view or (entry := self._next_to_count()) is None:
            return
        settings, edits = self._state.tuning.settings, projects.edits(entry)
        load = self._data.loader(entry)

        def show(count: int | None, threshold: float, tip: str = "") -> None:
            unchanged = replace(projects.edits(entry), rejected=edits.rejected) == edits
            if settings == self._state.tuning.settings and unchanged:
                self.set_count(entry, count, threshold, tip)
            self._count_next()

        self._worker.submit(
            lambda: _figures_of(pick(load(), settings, edits=edits)),
            lambda figures: show(*figures),
            lambda error: show(None, 0, describe(error)),
        )


def _figures_of(result: Result) -> tuple[int, float]:
    return len(result.picks), shown_levels(result)[1]
