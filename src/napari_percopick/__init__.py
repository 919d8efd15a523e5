"""Pick particles in cryo-EM micrographs with scan windows and percolation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from napari_percopick.classes import ParticleClass, classes_of
    from napari_percopick.curation import Edits
    from napari_percopick.detection.paper.false_alarms import false_alarm_size
    from napari_percopick.detection.paper.percolation import Detection, detect
    from napari_percopick.detection.paper.scan import wrong_window_bound
    from napari_percopick.errors import PercopickError
    from napari_percopick.io.class_averages import read_templates
    from napari_percopick.io.images import read_micrograph
    from napari_percopick.io.project import read_settings
    from napari_percopick.learning import learn
    from napari_percopick.picks import Picks
    from napari_percopick.pipeline import pick
    from napari_percopick.result import Result
    from napari_percopick.sample import classify
    from napari_percopick.settings import Settings
    from napari_percopick.simulation import simulate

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
    "Detection": "detection.paper.percolation",
    "Edits": "curation",
    "ParticleClass": "classes",
    "PercopickError": "errors",
    "Picks": "picks",
    "Result": "result",
    "Settings": "settings",
    "classes_of": "classes",
    "classify": "sample",
    "detect": "detection.paper.percolation",
    "false_alarm_size": "detection.paper.false_alarms",
    "learn": "learning",
    "pick": "pipeline",
    "read_micrograph": "io.images",
    "read_settings": "io.project",
    "read_templates": "io.class_averages",
    "simulate": "simulation",
    "wrong_window_bound": "detection.paper.scan",
}


def __getattr__(name: str) -> Any:
    # On first use, so that `percopick --help` does not wait for NumPy and SciPy.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
