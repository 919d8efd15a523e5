"""A result whose picks are the segments of filaments."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from napari_percopick.core.filaments import Filament, Segments
from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import to_binned
from napari_percopick.imaging.opencv import cv2
from napari_percopick.picking.result import Result

_FRACTION_BITS = 4  # of the points that OpenCV draws through
_ROUGH = 1.5  # a diameter that is within this factor of the filaments' is good enough


@dataclass(frozen=True, eq=False, kw_only=True)
class FilamentResult(Result):
    """Before any edit there were so many `traces`, of which `long_traces` had the least length."""

    traces: int
    long_traces: int
    _places: Segments = field(repr=False)
    _filaments: tuple[Filament, ...] = field(repr=False)
    _grey: Array = field(repr=False)

    @cached_property
    def filaments(self) -> tuple[Filament, ...]:
        numbers = self._places.filaments
        gone = {*numbers.tolist()} - {*numbers[self._stands].tolist()}
        return tuple(each for each in self._filaments if each.number not in gone)

    @property
    def score_cut(self) -> float:
        return 0.0

    @property
    def levelled(self) -> Array:
        return self._grey

    @property
    def apparent_diameter(self) -> float | None:
        widths = self.picks.widths[self.picks.widths > 0]
        width = float(np.median(widths)) if len(widths) else self.plan.extent
        return None if 1 / _ROUGH < width / self.plan.extent < _ROUGH else width

    @property
    def labels(self) -> Array:
        """An image of the micrograph's size in which each filament has its number."""
        return self._painted(self.shape, 1)

    @cached_property
    def _binned_labels(self) -> Array:
        return self._painted(self.working.shape, self.plan.binning)

    def _painted(self, shape: tuple[int, ...], binning: int) -> Array:
        labels = np.zeros(shape, np.int32)
        for each in reversed(self.filaments):
            points = np.rint(to_binned(each.axis, binning)[:, ::-1] * 2**_FRACTION_BITS)
            thickness = max(1, round((each.width or self.plan.extent) / binning))
            line = [points.astype(np.int32)]
            cv2.polylines(labels, line, False, (each.number,), thickness, shift=_FRACTION_BITS)
        return labels
