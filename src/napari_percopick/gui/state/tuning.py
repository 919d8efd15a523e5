"""The settings in force, and what follows from them."""

from dataclasses import fields

from qtpy.QtCore import QObject, Signal

from napari_percopick.core.lengths import split_length
from napari_percopick.core.settings import Settings
from napari_percopick.gui.state.choices import Choices
from napari_percopick.gui.state.levels import grey_sign
from napari_percopick.gui.state.view import View
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.picking.method import Method, method_named, method_of

FIRST_METHOD = "threshold"  # on which a new data set opens
ESTIMATED = frozenset({"diameter", "particles"})


def first_method() -> str:
    """Name the method on which a new data set opens."""
    return FIRST_METHOD


class Tuning(QObject):
    """The `Editor` changes them within a data set, and the `Opener` between data sets."""

    changed = Signal()
    method_changed = Signal()
    export_changed = Signal()

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._view = view
        self.settings, self.export = Settings(method=first_method()), ExportOptions()
        self.sum_slices = self.polarity_is_given = False
        self.diameter_is_estimate = True
        self.unknown: frozenset[str] = frozenset()  # the settings that are to be estimated
        self.wanted_unit: str | None = None  # for a diameter that the user has not given
        # The last data set's, for as long as the user has chosen none for this one.
        self.previous: tuple[Settings, ExportOptions] | None = None
        self._announced = self.method
        self.changed.connect(self._announce_method)

    @property
    def lacks_diameter(self) -> bool:
        """Whether picking waits for an estimate, or for the user where there is none."""
        wanted = method_named(self.settings.method).needs_diameter
        return wanted and self.diameter_is_estimate and self.settings.diameter is None

    @property
    def method(self) -> Method:
        """The method that picks, or that will once the diameter is known."""
        return (
            method_named(self.settings.method) if self.lacks_diameter else method_of(self.settings)
        )

    @property
    def pixel_size(self) -> float | None:
        """The pixel size in force, in Å."""
        image = self._view.image
        given = self._view.edits.pixel_size or self.settings.pixel_size
        return given or (image.pixel_size if image else None)

    @property
    def diameter_unit(self) -> str:
        """The unit of the user's diameter, or else a true length if the pixel size is known."""
        if own := self._view.edits.diameter:
            return split_length(own)[1]
        if self.settings.diameter and not (self.diameter_is_estimate and self.pixel_size):
            return split_length(self.settings.diameter)[1]
        usual = "nm" if self._view.edits.pixel_size else "A"  # as on a scale bar
        return self.wanted_unit or (usual if self.pixel_size else "px")

    @property
    def grey_sign(self) -> int:
        """The factor between the stored θ and the one that is shown."""
        return grey_sign(self.method.in_grey_values, self.settings.particles)

    @property
    def choices(self) -> Choices:
        """The settings as they are now."""
        return Choices(**{field.name: getattr(self, field.name) for field in fields(Choices)})

    def restore(self, choices: Choices) -> None:
        """Go back to earlier `choices`."""
        for field in fields(choices):
            setattr(self, field.name, getattr(choices, field.name))

    def note_given(self, names: set[str]) -> None:
        """Keep the estimate off the settings that the user gave."""
        self.diameter_is_estimate &= "diameter" not in names
        self.polarity_is_given |= "particles" in names
        self.unknown -= names

    def want_estimate(self) -> None:
        """Count the diameter as unknown, and the polarity unless the user has chosen it."""
        self.unknown = ESTIMATED - {"particles"} if self.polarity_is_given else ESTIMATED

    def _announce_method(self) -> None:
        if self.method is not self._announced:
            self._announced = self.method
            self.method_changed.emit()
