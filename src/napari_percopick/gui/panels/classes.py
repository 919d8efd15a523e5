"""The gallery of 2-D classes, which stands below the micrograph."""

import math
from functools import partial
from pathlib import Path

from qtpy.QtCore import QSize
from qtpy.QtGui import QColor
from qtpy.QtWidgets import QCheckBox, QWidget

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import DEFAULT_CLASSES, SPECS, diameter_in_pixels
from napari_percopick.gui.layers.properties import class_colours
from napari_percopick.gui.panels import dialogs
from napari_percopick.gui.panels.class_tiles import Tile, Tiles
from napari_percopick.gui.panels.parts import button, column, note, reporting, row, tooltip
from napari_percopick.gui.state.choices import is_trained
from napari_percopick.gui.state.class_choice import ClassChoice
from napari_percopick.gui.state.parts import State
from napari_percopick.methods.classes.listing import listed, set_aside

_MORE_CLASSES, _MORE_MICROGRAPHS = 4, 10  # what "Classify again" suggests: so many more, and in all
_HOW = "Untick one to drop it. Click a picture to see its picks."
_LOSES_TRAINING = "New classes replace the trained model. Your corrections stay. Go on?"


class ClassPanel(QWidget):
    """`tiles.by_number` holds each class's tile."""

    def __init__(self, state: State, choice: ClassChoice) -> None:
        super().__init__()
        self._state, self._choice = state, choice
        self._drawn = choice.classes
        self.tiles, self.hint = Tiles(), note()
        self.coloured = QCheckBox("Colour by class")
        self.coloured.setToolTip(tooltip("Changes no pick. Each class's circles get one colour."))
        self.coloured.toggled.connect(choice.colour)
        self.again = button(
            "Classify again…",
            "Use more classes or more micrographs, so that mixed classes split and rare views "
            "appear. Dropped classes stay dropped.",
            self._classify_again,
        )
        self.load = button(
            "Load averages…",
            "Pick with class averages from RELION or cryoSPARC: an MRC stack, white on black.",
            reporting(state.messages, self._load),
        )
        self.clear = button("Clear averages", "", reporting(state.messages, self._clear))
        heading = row(
            "<b>2-D classes</b>", self.hint, self.coloured, self.again, self.load, self.clear
        )
        heading.setStretchFactor(self.hint, 1)
        self.setLayout(column(heading, self.tiles))
        self.layout().setContentsMargins(8, 0, 4, 2)
        for signal in (choice.changed, choice.view_changed, state.tuning.changed):
            signal.connect(self._refresh)
        state.messages.changed.connect(self._say_what_is_shown)
        self._refresh()

    def sizeHint(self) -> QSize:
        return QSize(600, 180)

    def _refresh(self) -> None:
        state, choice, templates = self._state, self._choice, self._state.tuning.settings.templates
        if choice.classes is not self._drawn:
            self._drawn = choice.classes
            self._make_tiles()
        for index, (number, tile) in enumerate(self.tiles.by_number.items()):
            tile.kept.setChecked(number not in choice.dropped)
            picture, colour = tile.picture, QColor.fromRgbF(*class_colours(number).tolist())
            picture.setChecked(number == choice.selected)
            picture.crossed_out = number in choice.dropped
            picture.colour = colour if choice.coloured else None
            if choice.is_final:
                picture.scale_bar = None if index else self._scale_bar()
            picture.update()
        self.tiles.widget().setEnabled(choice.is_final)
        self.again.setEnabled(choice.is_final)
        self.load.setEnabled(state.view.image is not None)
        self.load.setVisible(templates is None)
        self.clear.setVisible(templates is not None)
        if templates:
            tip = f"Stop using {templates.name}, and make classes from the micrographs."
            self.clear.setToolTip(tooltip(tip))
        self._say_what_is_shown()

    def _make_tiles(self) -> None:
        tiles = {}
        for each in self._choice.classes:
            tile = Tile(each, self.tiles.widget())
            tile.picture.clicked.connect(partial(self._select, each.number))
            tile.kept.clicked.connect(partial(self._tick, each.number))
            tiles[each.number] = tile
        self.tiles.fill(tiles)

    def _select(self, number: int, _: bool = False) -> None:
        self._choice.select(None if number == self._choice.selected else number)

    def _tick(self, number: int, _: bool = False) -> None:
        self._choice.drop(number, not self.tiles.by_number[number].kept.isChecked())

    def _scale_bar(self) -> tuple[float, str] | None:
        """Choose a round length of at most half a picture."""
        source, size = self._choice.source, self._state.tuning.pixel_size
        if not source or not source.model or not (text := source.model.diameter or source.diameter):
            return None
        try:
            side = self._choice.classes[0].span * diameter_in_pixels(text, size) * (size or 1)
        except PercopickError:
            return None
        power = 10 ** math.floor(math.log10(side / 2))
        length = max(n * power for n in (1, 2, 5) if n * power <= side / 2)
        return length / side, f"{length:g} {'Å' if size else 'px'}"

    def _say_what_is_shown(self) -> None:
        self.hint.setText(self._hint())

    def _hint(self) -> str:
        state, choice, number = self._state, self._choice, self._choice.selected
        if state.view.image is None:
            return "They appear here when a micrograph is open."
        if not state.tuning.method.has_classes:
            return "This method has no classes."
        if not state.tuning.settings.refine:
            return f"“{SPECS['refine'].label}” is off, under “More settings”."
        if state.picker.activities or (state.picker.busy and not choice.classes):
            return (state.picker.activities or ["Classifying"])[-1] + "…"
        if not choice.classes:
            lacks_diameter = state.tuning.lacks_diameter
            return "Classes need a diameter." if lacks_diameter else "There are no classes."
        small = set_aside(choice.source) if choice.source else []
        if small and number in (None, *small):
            return f"Far smaller than the particle, so not picked: {listed(small)}. Tick to pick."
        if number in choice.dropped:
            return f"Class {number} is dropped. Tick it to see its picks."
        if number and state.picker.result:
            count = int((state.picker.result.picks.classes == number).sum())
            return f"Class {number} has {count:,} picks here. Click it again to see all."
        return _HOW

    def _may_replace_model(self) -> bool:
        return not is_trained(self._state.tuning.settings) or dialogs.confirm(self, _LOSES_TRAINING)

    def _classify_again(self) -> None:
        settings, choice = self._state.tuning.settings, self._choice
        most, available = int(SPECS["classes"].high), choice.micrographs
        classes = min((settings.classes or DEFAULT_CLASSES) + _MORE_CLASSES, most)
        questions = {f"Micrographs, of {available}": (min(_MORE_MICROGRAPHS, available), available)}
        if not settings.templates:  # which are their own classes
            questions["Classes, at most"] = classes, most
        if self._may_replace_model() and (
            answers := dialogs.ask_for_counts(self, "Classify again", questions)
        ):
            choice.classify_again(
                settings.classes if settings.templates else answers[1], answers[0]
            )

    def _load(self) -> str | None:
        image = self._state.view.image
        start = image.path.parent if image and image.path else Path.cwd()
        if not (path := dialogs.ask_for_file(self, "Load class averages", start, ".mrcs", ".mrc")):
            return None
        try:
            templates = self._choice.read(path, None)
        except PercopickError as error:
            advised = [names for _, names in getattr(str(error), "marks", ())]
            if ("templates_pixel_size",) not in advised:
                raise
            question = f"{path.name} does not say its pixel size. What is it, in Å?"
            if (size := dialogs.ask_for_pixel_size(self, question)) is None:
                raise
            templates = self._choice.read(path, size)
        return self._choice.use_templates(templates) if self._may_replace_model() else None

    def _clear(self) -> str | None:
        return self._choice.use_templates(None) if self._may_replace_model() else None
