"""The list of micrographs, with each one's count and a tick to keep or reject it."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import chain

from qtpy.QtCore import QPoint, Qt
from qtpy.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem
from superqt.utils import signals_blocked

from napari_percopick.gui.panels.parts import tooltip
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.entry import Entry
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.worker import Worker, delay, describe
from napari_percopick.picking.pipeline import pick

_IDLE_MS = 700
_COUNTED_AHEAD = 30
# napari's themes draw an empty box in the colour of the list behind it.
_EMPTY_BOX = (
    "QTreeView::indicator:unchecked { border: 1px solid #9aa0aa; width: 11px; height: 11px }"
)


class MicrographList(QTreeWidget):
    """While the user is idle, the rows in view and the next few are counted in the background."""

    def __init__(self, state: State, data: DataSet) -> None:
        super().__init__()
        self._state, self._data = state, data
        self._counted: set[int] = set()
        self._counted_with: Hashable = None
        self._worker = Worker(self)
        self._count_soon = delay(self, _IDLE_MS, self._count_next)
        self.setHeaderLabels(["Micrograph (untick to reject)", "Picks", "✓"])
        self.headerItem().setToolTip(2, "Checked, for training")
        self.setStyleSheet(_EMPTY_BOX)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setFixedHeight(104)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().resizeSection(1, 54)
        self.header().setMinimumSectionSize(24)
        self.header().resizeSection(2, 24)
        self.setToolTip(tooltip("“Pick all” leaves out the micrographs that are not ticked."))
        self.currentItemChanged.connect(self._go_to)
        self.itemChanged.connect(self._tick)
        self.verticalScrollBar().valueChanged.connect(lambda: self._count_soon.start())
        data.listed.connect(self._fill)
        data.rejections_changed.connect(self._show_ticks)
        data.stepped.connect(self._select)
        state.corrections.changed.connect(self._show_checked)
        for signal in (state.picker.changed, state.tuning.changed):
            signal.connect(self._count_current)
        self.hide()

    def set_count(self, entry: Entry, count: int | None, tip: str = "") -> None:
        """Show a micrograph's count under the present settings."""
        if (row := self._data.position_of(entry)) is not None:
            self._counted.add(row)
            with signals_blocked(self):
                self.topLevelItem(row).setText(1, "?" if count is None else f"{count:,}")
                self.topLevelItem(row).setToolTip(1, tip)

    def stop(self) -> None:
        """Stop counting."""
        self._count_soon.stop()
        self._worker.close()

    def _fill(self) -> None:
        self._counted = set()
        with signals_blocked(self):
            self.clear()
            self.addTopLevelItems([QTreeWidgetItem([e.name, ""]) for e in self._data.entries])
        self._show_ticks()
        self.setVisible(bool(self._data.entries))

    def _show_ticks(self) -> None:
        states = {True: Qt.CheckState.Unchecked, False: Qt.CheckState.Checked}
        with signals_blocked(self):
            for row, entry in enumerate(self._data.entries):
                rejected = self._state.projects.is_rejected(entry)
                self.topLevelItem(row).setCheckState(0, states[rejected])
                self.topLevelItem(row).setText(2, "✓" * self._state.projects.edits(entry).checked)

    def _show_checked(self) -> None:
        image = self._state.view.image
        if image and (row := self._data.position_of(image.entry)) is not None:
            with signals_blocked(self):
                self.topLevelItem(row).setText(2, "✓" * self._state.view.edits.checked)

    def _select(self) -> None:
        with signals_blocked(self):
            self.setCurrentItem(self.topLevelItem(self._data.position))

    def _go_to(self, item: QTreeWidgetItem | None) -> None:
        if item is not None:
            self._data.go_to(self.indexOfTopLevelItem(item))

    def _tick(self, item: QTreeWidgetItem) -> None:
        entry = self._data.entries[self.indexOfTopLevelItem(item)]
        self._data.reject([entry], item.checkState(0) == Qt.CheckState.Unchecked)

    def _count_current(self) -> None:
        state = self._state
        image, result, settings = state.view.image, state.picker.result, state.tuning.settings
        if settings != self._counted_with:
            with signals_blocked(self):
                for row in self._counted:
                    self.topLevelItem(row).setText(1, "")
            self._counted, self._counted_with = set(), settings
        if image and result and result.settings == settings:
            self.set_count(image.entry, len(result.picks))
        self._count_soon.start()

    def _count_next(self) -> None:
        top = max(0, self.indexAt(QPoint(1, 1)).row())
        nearby = chain(
            *(range(start, start + _COUNTED_AHEAD) for start in (top, self._data.position))
        )
        row = next(
            (r for r in nearby if r < len(self._data.entries) and r not in self._counted), None
        )
        picker = self._state.picker
        idle = picker.result and not (picker.busy or self._count_soon.isActive())
        if row is None or not idle or not self._data.in_view:
            return
        entry, settings, projects = (
            self._data.entries[row],
            self._state.tuning.settings,
            self._state.projects,
        )
        edits, load = projects.edits(entry), self._data.loader(entry)

        def show(count: int | None, tip: str = "") -> None:
            unchanged = replace(projects.edits(entry), rejected=edits.rejected) == edits
            if settings == self._state.tuning.settings and unchanged:
                self.set_count(entry, count, tip)
            self._count_next()

        self._worker.submit(
            lambda: len(pick(load(), settings, edits=edits).picks),
            show,
            lambda error: show(None, describe(error)),
        )
