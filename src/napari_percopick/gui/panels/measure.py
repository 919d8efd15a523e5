"""The Measure tab: a histogram on which a range is chosen, one object's figures, and the scale."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from qtpy.QtCore import QEvent
from qtpy.QtWidgets import QComboBox, QLabel, QWidget

from napari_percopick.core.errors import PercopickError, as_clause
from napari_percopick.core.lengths import NUMBER
from napari_percopick.core.measurements import MEASUREMENTS, SIZES_OF_CLASSES, Range
from napari_percopick.core.picks import Picks
from napari_percopick.gui.layers.tools import Tools
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.panels.fields import Field
from napari_percopick.gui.panels.limits import LimitsPanel
from napari_percopick.gui.panels.parts import button, column, note, reporting, row, say, tooltip
from napari_percopick.gui.panels.range_histogram import RangeHistogram
from napari_percopick.gui.panels.scale import ScalePanel
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.survey import Survey, as_picked
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.coordinates import Picked
from napari_percopick.io.inputs.names import first_and_count
from napari_percopick.io.objects import objects_table
from napari_percopick.measuring.distribution import Distribution, describe_object
from napari_percopick.measuring.table import values_of
from napari_percopick.picking.removal import reasons_to_filter

_HINT = "Drag on the histogram to keep a range. Click on an object for its figures."


class MeasurePanel(QWidget):
    """It does no work while it is hidden."""

    def __init__(self, state: State, survey: Survey, tools: Tools) -> None:
        super().__init__()
        self._state, self._survey, messages = state, survey, state.messages
        self._everything = Distribution()
        self._kept: list[Picked] = []
        self._clicked: Picks | None = None
        self._caveats: list[str] = []
        self.measurement, self.scope = QComboBox(), QComboBox()
        for name, each in MEASUREMENTS.items():
            self.measurement.addItem(each.label, name)
        self.scope.addItems(["This image", "Whole folder"])
        self.scope.setToolTip(tooltip("The folder is picked with these settings and your edits."))
        self.histogram, self._unit = RangeHistogram(), QLabel()
        for part in (self.measurement, self.histogram):
            part.setToolTip(
                tooltip(f"Kept objects are blue, and others violet. {SIZES_OF_CLASSES}")
            )
        self.low, self.high = (
            Field(messages, "Leave it empty for no limit.", partial(self._type_end, index))
            for index in range(2)
        )
        self.clear = button("Clear", "Keep objects of any such value.", lambda: self._keep(None))
        self.figures, self.remarks, self.object = note(), note(), note()
        self.figures.setStyleSheet("font-weight: bold")
        self.save_table = button(
            "Save table…",
            f"A row for each kept object, with all its measurements. {SIZES_OF_CLASSES}",
            reporting(messages, self._save_table),
        )
        self.save_histogram = button(
            "Save histogram…",
            "The kept objects and their figures as SVG or PNG, or the bars as CSV.",
            reporting(messages, self._save_histogram),
        )
        self.scale, self.limits = ScalePanel(state, tools), LimitsPanel(state)
        for field in (self.low, self.high):
            field.setFixedWidth(70)
        self.setLayout(
            column(
                row(self.measurement, self.scope),
                self.histogram,
                row("Keep", self.low, "to", self.high, self._unit, None, self.clear),
                *(self.figures, self.remarks, self.object),
                row(self.save_table, self.save_histogram),
                *(self.limits, self.scale, None),
            )
        )
        self.histogram.dragged.connect(lambda *span: self._keep(span))
        self.histogram.held.connect(state.undo.hold)
        state.tuning.method_changed.connect(self._suit_the_method)
        self._suit_the_method()
        for menu in (self.measurement, self.scope):
            menu.currentIndexChanged.connect(lambda _: self._refresh())
        state.picker.changed.connect(self._follow_result)
        survey.changed.connect(self._draw)
        tools.clicked.connect(self._show_object)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.Hide):
            self._refresh()
        return bool(super().event(event))

    def _suit_the_method(self) -> None:
        """A filament has no equivalent diameter."""
        if self._state.tuning.method.traces:
            self.measurement.setCurrentIndex(self.measurement.findData("length"))

    @property
    def _name(self) -> str:
        return str(self.measurement.currentData())

    @property
    def _of_folder(self) -> bool:
        return bool(self.scope.currentIndex())

    def _follow_result(self) -> None:
        self._clicked = None
        if not self._of_folder:  # or else the survey tells
            self._draw()

    def _refresh(self) -> None:
        self._survey.want(self._of_folder and self.isVisible())
        self._draw()

    def _outcomes(self) -> dict[str, Picked | str]:
        """Give each micrograph's objects before any range, or why it has none."""
        if self._of_folder:
            return {entry.name: outcome for entry, outcome in self._survey.outcomes.items()}
        image, result = self._state.view.image, self._state.picker.result
        return {"": as_picked(image.entry, result.unfiltered)} if image and result else {}

    def _draw(self) -> None:
        if not self.isVisible():
            return
        settings, failures = self._state.tuning.settings, {}
        self._everything, kept, self._kept = Distribution(self._name), Distribution(self._name), []
        for name, picked in self._outcomes().items():
            if isinstance(picked, str):
                failures[name] = picked
                continue
            size = picked.source.optics.pixel_size
            try:
                picks = picked.picks[reasons_to_filter(picked.picks, settings, size) == ""]
            except PercopickError as error:
                failures[name] = str(error)
                continue
            self._everything.add(picked.picks, size)
            kept.add(picks, size)
            self._kept.append(replace(picked, picks=picks))
        everything = self._everything
        self.histogram.show_counts(everything.edges(), everything.values, kept.values, kept.title)
        self.figures.setText(kept.summary() if self._kept else "")
        self._caveats = [
            *kept.remarks(),
            SIZES_OF_CLASSES * self._state.tuning.method.has_classes,
        ]
        say(self.remarks, [*self._progress(failures), *self._caveats])
        self._show_range()
        self._show_object(self._clicked)

    def _progress(self, failures: dict[str, str]) -> Iterator[str]:
        survey, ranges = self._survey, self._state.tuning.settings.ranges
        if self._of_folder and (done := len(survey.outcomes)) < survey.total:
            yield f"Measured {done:,} of {survey.total:,} micrographs…"
        if failures:
            cause = as_clause(next(iter(failures.values())))
            yield f"Left out: {first_and_count(list(failures))}, since {cause}"
        if others := [MEASUREMENTS[r.name].label.lower() for r in ranges if r.name != self._name]:
            yield f"Also limited by: {', '.join(others)}."

    def _span(self) -> tuple[float, float] | None:
        """Give the range in force in the histogram's unit, if it has one and can be converted."""
        tuning, unit = self._state.tuning, "nm" if self._everything.in_nm else "px"
        for each in tuning.settings.ranges:
            if each.name == self._name:
                with suppress(PercopickError):
                    return each.ends_in(unit, tuning.pixel_size)
        return None

    def _show_range(self) -> None:
        span = self._span()
        self.histogram.show_span(span)
        for field, end in zip((self.low, self.high), span or (math.inf,) * 2, strict=True):
            field.show_value(f"{end:.6g}" if math.isfinite(end) else None, "any")
        self._unit.setText(self._everything.unit)
        self.clear.setEnabled(any(r.name == self._name for r in self._state.tuning.settings.ranges))

    def _type_end(self, index: int, text: str | None) -> None:
        span = list(self._span() or (-math.inf, math.inf))
        span[index] = (-math.inf, math.inf)[index]
        if text is not None:
            unit = "nm" if self._everything.in_nm else "px"
            bare = MEASUREMENTS[self._name].power and re.fullmatch(NUMBER, text)
            typed = Range.read(f"{self._name}={text.removesuffix('°')}{unit * bool(bare)}..")
            span[index] = typed.ends_in(unit, self._state.tuning.pixel_size)[0]
        self._keep((span[0], span[1]))

    def _keep(self, span: tuple[float, float] | None) -> None:
        ranges = [each for each in self._state.tuning.settings.ranges if each.name != self._name]
        if span and any(map(math.isfinite, span)):
            unit = "nm" if self._everything.in_nm else "px"
            ranges.append(Range(self._name, *span, unit * bool(MEASUREMENTS[self._name].power)))
        self._state.editor.change(keep=tuple(map(str, ranges)))
        self._draw()

    def _show_object(self, clicked: Picks | None) -> None:
        self._clicked, size = clicked, self._state.tuning.pixel_size
        words = describe_object(clicked, size) if clicked else ""
        if words and self._state.tuning.method.has_classes:
            words += f" {SIZES_OF_CLASSES}"
        if words and not self.isVisible():
            self._state.messages.tell(words)
        self.object.setText(words or _HINT)
        is_comparable = self._everything.in_nm == bool(size and MEASUREMENTS[self._name].power)
        value = values_of(clicked, self._name, size)[0] if clicked and is_comparable else math.nan
        self.histogram.mark = value
        self.histogram.update()

    def _ask(self, title: str, ending: str, *others: str) -> Path | None:
        image = self._state.picker.settled()[0] if not self._of_folder else self._state.view.image
        if image is None or not self._kept or self._survey.busy:
            raise PercopickError("The folder is not measured yet: try again in a moment.")
        folder = image.path.absolute().parent if image.path else Path.cwd() / "images"
        stem = folder.name if self._of_folder else image.entry.name
        # Not beside the micrographs, where a picture would be taken for one of them.
        return dialogs.ask_where_to_save(self, title, folder.parent / f"{stem}_{ending}", *others)

    def _save_table(self) -> str | None:
        if path := self._ask("Save table", "objects.csv", ".tsv"):
            delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
            write_atomically(path, objects_table(self._kept, delimiter))
            return f"Saved {sum(len(each.picks) for each in self._kept):,} objects in {path.name}."
        return None

    def _save_histogram(self) -> str | None:
        if path := self._ask("Save histogram", f"{self._name}.svg", ".png", ".csv"):
            keep = " and ".join(self._state.tuning.settings.keep)
            sentences = self.figures.text(), f"Kept: {keep}." * bool(keep), *self._caveats
            self.histogram.save(path, " ".join(filter(None, sentences)))
            return f"Saved the histogram in {path.name}."
        return None
