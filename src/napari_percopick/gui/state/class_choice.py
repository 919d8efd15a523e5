"""The 2-D classes in view: which are dropped, which is selected, and where they come from."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from qtpy.QtCore import QObject, Signal

from napari_percopick.core.model import Templates
from napari_percopick.core.particle_class import ParticleClass
from napari_percopick.core.settings import Settings
from napari_percopick.gui.state.data_set import DataSet
from napari_percopick.gui.state.parts import State
from napari_percopick.gui.state.sample_model import SampleModel
from napari_percopick.io.coordinates.formats import needs_flip
from napari_percopick.methods.classes.files import diameter_of, read_templates
from napari_percopick.methods.classes.listing import classes_of, set_aside, unpicked


class ClassChoice(QObject):
    """Dropping a class changes the settings. Selecting and colouring change only the view.

    Attributes
    ----------
    source : Settings or None
        Those that hold `classes`. While new classes are being made, the old ones stay in view.
    is_final : bool
        False if the classes may be about to be replaced, so that their numbers mean nothing.
    """

    changed = Signal()
    view_changed = Signal()

    def __init__(self, state: State, data: DataSet, sample: SampleModel) -> None:
        super().__init__(state)
        self._state, self._data, self._sample = state, data, sample
        self.source: Settings | None = None
        self.classes: tuple[ParticleClass, ...] = ()
        self.is_final = self.coloured = False
        self.selected: int | None = None
        self._result_areas = self._areas()
        state.picker.changed.connect(self._note_areas)
        for signal in (state.tuning.changed, state.picker.changed, state.messages.changed):
            signal.connect(self._follow)
        state.view.data_set_changed.connect(lambda: self._show(None, is_final=False))

    @property
    def dropped(self) -> tuple[int, ...]:
        """The numbers of the dropped classes, and of those that are too small to be picked."""
        return unpicked(self.source) if self.source else ()

    @property
    def micrographs(self) -> int:
        """The number of micrographs from which a sample can be drawn."""
        return len(self._sample.eligible())

    def drop(self, number: int, dropped: bool) -> None:
        """Drop or restore a class. A lone micrograph's classes are stored from then on."""
        if self.source and self.is_final:
            numbers, changes = {*self.source.drop_classes}, dict[str, Any]()
            numbers = numbers | {number} if dropped else numbers - {number}
            small = set_aside(replace(self.source, drop_classes=tuple(numbers)))
            if number in small:  # the other small ones stay out
                numbers |= {*small} - {number}
                changes["keep_small_classes"] = True
            self._state.editor.change(
                model=self.source.model, drop_classes=tuple(numbers), **changes
            )
        self.changed.emit()

    def select(self, number: int | None) -> None:
        """Single out the members of a class, or of none."""
        if number != self.selected:
            self.selected = number
            self.view_changed.emit()

    def colour(self, coloured: bool) -> None:
        """Colour the picks by class, or all alike."""
        self.coloured = coloured
        self.view_changed.emit()

    def classify_again(self, classes: int | None, micrographs: int) -> None:
        """Make at most so many `classes`, going on from the present ones."""
        if self.source and self.is_final:
            start = replace(self._state.tuning.settings, model=self.source.model, classes=classes)
            self._sample.again(replace(start, drop_classes=self.source.drop_classes), micrographs)

    def read(self, path: Path, pixel_size: float | None) -> Templates:
        """Read class averages, the way up that suits these micrographs."""
        first = self._data.entries[0].path if self._data.entries else None
        flip_y = needs_flip("relion", first, self._state.tuning.export.flip_y)
        return read_templates(path, pixel_size=pixel_size, flip_y=flip_y)

    def use_templates(self, templates: Templates | None) -> str:
        """Pick with class averages from a file, or go back to the micrographs' own, and say so."""
        state, notice = self._state, "The classes are made from the micrographs again."
        changes: dict[str, Any] = {"templates": templates, "model": None, "drop_classes": ()}
        if templates:
            diameter = diameter_of(templates)
            notice = (
                f"Loaded {len(templates.numbers)} class averages, "
                f"which show a diameter of {diameter.replace('A', ' Å')}."
            )
            changes |= {"refine": True, "method": Settings.method}
            if state.tuning.diameter_is_estimate or state.tuning.settings.diameter is None:
                changes["diameter"] = diameter
        notice += " No class is dropped now." * bool(state.tuning.settings.drop_classes)
        state.editor.change(**changes)
        return notice

    def _areas(self) -> object:
        """Return the edits that a micrograph's own classes depend on."""
        return self._state.view.edits.exclusions, self._state.view.edits.inclusions

    def _note_areas(self) -> None:
        self._result_areas = self._areas()

    def _follow(self) -> None:
        state, result = self._state, self._state.picker.result
        if (
            state.view.image is None
            or not state.tuning.method.has_classes
            or not state.tuning.settings.refine
        ):
            self._show(None, is_final=False)
        elif state.tuning.settings.model_in_force:
            self._show(state.tuning.settings, is_final=not state.picker.activities)
        elif result and _own_basis(result.settings) == _own_basis(state.tuning.settings):
            is_final = not state.picker.activities and self._areas() == self._result_areas
            self._show(result.settings_in_force, is_final=is_final)
        else:
            self._show(self.source if state.picker.busy else None, is_final=False)

    def _show(self, source: Settings | None, *, is_final: bool) -> None:
        before = self.source and self.source.model, self.dropped, self.is_final
        self.source, self.is_final = source, is_final
        model = source and source.model
        if model != before[0]:
            self.classes = classes_of(source) if source else ()
            self.select(None)
        if (model, self.dropped, is_final) != before:
            self.changed.emit()


def _own_basis(settings: Settings) -> object:
    """Return what a micrograph's own classes depend on, as far as the settings go."""
    return settings.purpose, settings.method, settings.refine, settings.model
