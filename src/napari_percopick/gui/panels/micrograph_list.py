"""The list of micrographs, with each one's count and a tick to keep or reject it."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import chain
from pathlib import Path

from qtpy.QtCore import QPoint, Qt
from qtpy.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem
from superqt.utils import signals_blocked

from napari_percopick.gui.panels.parts import tooltip
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.picking_state import PickingState
from napari_percopick.gui.worker import Worker, delay, describe
from napari_percopick.io.images import read_micrograph
from napari_percopick.pipeline import pick

_IDLE_MS = 700
_COUNTED_AHEAD = 30


class MicrographList(QTreeWidget):
    """While the user is idle, the rows in view and the next few are counted in the background."""

    def __init__(self, state: PickingState, data: DataSet) -> None:
        super().__init__()
        self._state, self._data = state, data
        self._rows: dict[Path, int] = {}
        self._counted: set[int] = set()
        self._counted_with: Hashable = None
        self._worker = Worker(self)
        self._count_soon = delay(self, _IDLE_MS, self._count_next)
        self.setHeaderLabels(["Micrograph (untick to reject)", "Picks"])
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setFixedHeight(150)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().resizeSection(1, 60)
        self.setToolTip(tooltip("“Pick all” leaves out the micrographs that are not ticked."))
        self.currentItemChanged.connect(self._go_to)
        self.itemChanged.connect(self._tick)
        self.verticalScrollBar().valueChanged.connect(lambda: self._count_soon.start())
        data.listed.connect(self._fill)
        data.stepped.connect(self._select)
        for signal in (state.result_changed, state.cut_changed, state.settings_changed):
            signal.connect(self._count_current)
        self.hide()

    def set_count(self, path: Path, text: str, tip: str = "") -> None:
        """Show a micrograph's count under the present settings."""
        if (row := self._rows.get(path)) is not None:
            self._counted.add(row)
            with signals_blocked(self):
                self.topLevelItem(row).setText(1, text)
                self.topLevelItem(row).setToolTip(1, tip)

    def stop(self) -> None:
        """Stop counting."""
        self._count_soon.stop()
        self._worker.close()

    def _fill(self) -> None:
        sources, projects = self._data.sources, self._state.projects
        self._rows, self._counted = {source.path: row for row, source in enumerate(sources)}, set()
        items = [QTreeWidgetItem([source.key, ""]) for source in sources]
        for item, source in zip(items, sources, strict=True):
            rejected = projects.project_of(source.path).edits(source.path).rejected
            item.setCheckState(0, Qt.CheckState.Unchecked if rejected else Qt.CheckState.Checked)
        with signals_blocked(self):
            self.clear()
            self.addTopLevelItems(items)
        self.setVisible(bool(items))

    def _select(self) -> None:
        with signals_blocked(self):
            self.setCurrentItem(self.topLevelItem(self._data.position))

    def _go_to(self, item: QTreeWidgetItem | None) -> None:
        if item is not None:
            self._data.go_to(self.indexOfTopLevelItem(item))

    def _tick(self, item: QTreeWidgetItem) -> None:
        path = self._data.sources[self.indexOfTopLevelItem(item)].path
        self._state.reject(path, item.checkState(0) == Qt.CheckState.Unchecked)

    def _count_current(self) -> None:
        image, result, settings = self._state.image, self._state.result, self._state.settings
        if settings != self._counted_with:
            with signals_blocked(self):
                for row in self._counted:
                    self.topLevelItem(row).setText(1, "")
            self._counted, self._counted_with = set(), settings
        if image and image.path and result and result.settings == settings:
            self.set_count(image.path, f"{len(result.picks):,}")
        self._count_soon.start()

    def _count_next(self) -> None:
        top = max(0, self.indexAt(QPoint(1, 1)).row())
        nearby = chain(
            *(range(start, start + _COUNTED_AHEAD) for start in (top, self._data.position))
        )
        row = next((r for r in nearby if r < len(self._rows) and r not in self._counted), None)
        idle = self._state.result and not (self._state.busy or self._count_soon.isActive())
        if row is None or not idle:
            return
        path, settings = self._data.sources[row].path, self._state.settings
        project = self._state.projects.project_of(path)
        edits = project.edits(path)

        def show(text: str, tip: str = "") -> None:
            unchanged = replace(project.edits(path), rejected=edits.rejected) == edits
            if settings == self._state.settings and unchanged:
                self.set_count(path, text, tip)
            self._count_next()

        self._worker.submit(
            lambda: len(pick(read_micrograph(path), settings, edits=edits).picks),
            lambda count: show(f"{count:,}"),
            lambda error: show("error", describe(error)),
        )
