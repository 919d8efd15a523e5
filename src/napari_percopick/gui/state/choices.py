"""A data set's settings at one moment, for coming back to them."""

from dataclasses import dataclass

from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The settings, and which of them the user gave. Each field is one of `PickingState`'s."""

    settings: Settings
    export: ExportOptions
    sum_slices: bool
    diameter_is_estimate: bool
    polarity_is_given: bool
    unknown: frozenset[str]
