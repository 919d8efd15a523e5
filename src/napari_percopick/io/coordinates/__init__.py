"""Writing and reading picks: a module for each format, in one table."""

from napari_percopick.io.coordinates.cautions import cautions
from napari_percopick.io.coordinates.export import (
    Exporter,
    ExportOptions,
    suggest_box_size,
    write_picks,
)
from napari_percopick.io.coordinates.formats import FORMATS, describe_flip
from napari_percopick.io.coordinates.load import COORDINATE_SUFFIXES, read_picks
from napari_percopick.io.coordinates.model import Picked
from napari_percopick.io.inputs import Source

__all__ = [
    "COORDINATE_SUFFIXES",
    "FORMATS",
    "ExportOptions",
    "Exporter",
    "Picked",
    "Source",
    "cautions",
    "describe_flip",
    "read_picks",
    "suggest_box_size",
    "write_picks",
]
