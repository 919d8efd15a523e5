"""The 2-D classes of a run, and how many picks each has."""

from collections import Counter
from pathlib import Path

from napari_percopick.batch.record import Record
from napari_percopick.core.particle_class import ParticleClass
from napari_percopick.core.settings import Settings
from napari_percopick.io.coordinates.formats import needs_flip
from napari_percopick.io.output import OutputFolder
from napari_percopick.methods.classes.files import write_classes
from napari_percopick.methods.classes.listing import classes_of
from napari_percopick.picking.method import method_named


class RunClasses:
    """Call `add` for each picked micrograph.

    Attributes
    ----------
    classes : tuple of ParticleClass
        Empty until a micrograph was picked with them.
    counts : Counter
        The picks of each class number.
    diameter : float or None
        In Å, if a pixel size is known.
    settings_file : str
        The name of the file that holds the classes.
    """

    def __init__(self, settings: Settings, settings_file: str, flip_y: bool | None) -> None:
        self._settings, self.settings_file, self._chosen_flip = settings, settings_file, flip_y
        self.classes: tuple[ParticleClass, ...] = ()
        self.counts: Counter[int] = Counter()
        self.diameter: float | None = None
        self._flip_y = False

    def add(self, record: Record) -> None:
        """Count a micrograph's picks, unless their numbers are those of other classes."""
        origin, settings = record.origin, self._settings
        if not (model := settings.model_in_force) or origin.model != model.digest:
            return
        self.counts.update(record.picks.classes.tolist())
        if not self.classes and method_named(settings.method).has_classes:
            self.classes = classes_of(settings)
            self._flip_y = needs_flip("relion", origin.source.path, self._chosen_flip)
        if self.diameter is None and origin.pixel_size:
            self.diameter = record.diameter * origin.pixel_size

    def write(self, folder: OutputFolder, project: Path) -> None:
        """Write the stack, mirrored if RELION sees the first micrograph mirrored, and its list."""
        write_classes(folder, self.classes, self.diameter, flip_y=self._flip_y, project=project)
