"""Filaments as straight tubes, each given by its two ends, and segments as files list them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.filaments import Segments, as_segments
from napari_percopick.core.picks import Array, Picks
from napari_percopick.imaging.opencv import cv2
from napari_percopick.io.coordinates.model import Found
from napari_percopick.io.reading import UnreadableError

_STRAIGHT = 0.125  # in diameters: how far a tube may lie from the axis
_GAP = 1.5  # times the segments' spacing


def tubes_of(segments: Segments, diameter: float) -> Iterator[tuple[int, int, int, int]]:
    """Give x and y of each tube's start and end. Tubes stop where segments were left out."""
    for rows in segments.rows_by_filament():
        steps = np.diff(segments.track_lengths[rows])
        for run in np.split(rows, np.flatnonzero(steps > _GAP * steps.min(initial=np.inf)) + 1):
            points = np.rint(segments.centres[run, ::-1]).astype(np.int32)
            corners = cv2.approxPolyDP(points, _STRAIGHT * diameter, False)[:, 0].tolist()
            yield from ((*start, *end) for start, end in pairwise(corners))


def on_filaments(picks: Picks, numbers: ArrayLike, angles: ArrayLike = np.nan) -> Segments:
    """Put picks on filaments. Their geometry stays open: the file may hold several micrographs."""
    return Segments.of(replace(picks, angles=np.full(len(picks), angles)), numbers, np.nan)


def in_order(found: Found, tracks: Array) -> Found:
    """Sort each filament's segments by their place along it, as a refinement may shuffle them."""
    rows = np.lexsort([tracks, as_segments(found.picks).filaments])
    return replace(
        found,
        picks=found.picks[rows],
        names=found.names and [found.names[row] for row in rows],
        shapes=None if found.shapes is None else found.shapes[rows],
    )


def as_tubes(picks: Picks) -> Segments:
    """Take each two picks for the ends of one filament."""
    if len(picks) % 2:
        raise UnreadableError(f"its {len(picks)} rows cannot be pairs of start and end points")
    return on_filaments(picks, np.arange(len(picks)) // 2 + 1)
