"""Pick particles in cryo-EM micrographs with scan windows and percolation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from napari_percopick.core.edits import Edits
    from napari_percopick.core.errors import PercopickError
    from napari_percopick.core.particle_class import ParticleClass
    from napari_percopick.core.picks import Picks
    from napari_percopick.core.settings import Settings
    from napari_percopick.imaging.simulation import simulate
    from napari_percopick.io.images import read_micrograph
    from napari_percopick.io.project_file import read_settings
    from napari_percopick.methods.classes.files import read_templates
    from napari_percopick.methods.classes.listing import classes_of
    from napari_percopick.methods.classes.sample import classify
    from napari_percopick.methods.classes.training.train import learn
    from napari_percopick.percolation.detection import Detection
    from napari_percopick.percolation.false_alarms import false_alarm_size
    from napari_percopick.percolation.published import detect
    from napari_percopick.percolation.scan import wrong_window_bound
    from napari_percopick.picking.pipeline import pick
    from napari_percopick.picking.result import Result

__all__ = [
    "Detection",
    "Edits",
    "ParticleClass",
    "PercopickError",
    "Picks",
    "Result",
    "Settings",
    "classes_of",
    "classify",
    "detect",
    "false_alarm_size",
    "learn",
    "pick",
    "read_micrograph",
    "read_settings",
    "read_templates",
    "simulate",
    "wrong_window_bound",
]

_HOMES = {
    "Detection": "percolation.detection",
    "Edits": "core.edits",
    "ParticleClass": "core.particle_class",
    "PercopickError": "core.errors",
    "Picks": "core.picks",
    "Result": "picking.result",
    "Settings": "core.settings",
    "classes_of": "methods.classes.listing",
    "classify": "methods.classes.sample",
    "detect": "percolation.published",
    "false_alarm_size": "percolation.false_alarms",
    "learn": "methods.classes.training.train",
    "pick": "picking.pipeline",
    "read_micrograph": "io.images",
    "read_settings": "io.project_file",
    "read_templates": "methods.classes.files",
    "simulate": "imaging.simulation",
    "wrong_window_bound": "percolation.scan",
}


def __getattr__(name: str) -> Any:
    # On first use, so that `percopick --help` does not wait for NumPy and SciPy.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
