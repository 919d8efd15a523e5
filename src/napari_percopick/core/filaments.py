"""Filaments, and the segments along them that are their picks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.picks import Array, Picks


@dataclass(frozen=True, eq=False, kw_only=True)
class Filament:
    """One traced or drawn filament, in pixels of the unbinned micrograph.

    Attributes
    ----------
    number : int
        From 1. Its segments and its label have this number.
    axis : (n, 2) float array
        (row, column) of points along it.
    length, width : float
        The width is that of its mean profile at half height; 0 if there is no such profile.
    curvature : float
        How far its direction turns along one diameter, on average, in degrees.
    score : float
        The mean of the ridge image along it.
    manual : bool
        Whether the user drew it.
    """

    number: int
    axis: Array
    length: float
    width: float
    curvature: float
    score: float
    manual: bool


@dataclass(frozen=True, eq=False)
class Segments(Picks):
    """Picks along filaments. Their `angles` are the directions of the axis.

    The `lengths`, `widths` and `curvatures` are those of the whole `Filament`.

    Attributes
    ----------
    filaments : (n,) int array
        The number of the segment's filament, from 1.
    track_lengths : (n,) float array
        The distance along the axis from the filament's start, in unbinned pixels.
    curvatures : (n,) float array
    """

    filaments: Array = field(default_factory=lambda: np.zeros(0, int))
    track_lengths: Array = field(default_factory=lambda: np.zeros(0))
    curvatures: Array = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(
        cls,
        picks: Picks,
        filaments: ArrayLike,
        track_lengths: ArrayLike = 0.0,
        curvatures: ArrayLike = 0.0,
    ) -> Self:
        """Put `picks` on filaments; a single value stands for a whole column."""
        return cls(
            **{each.name: getattr(picks, each.name) for each in fields(Picks)},
            filaments=np.full(len(picks), filaments, int),
            track_lengths=np.full(len(picks), track_lengths, float),
            curvatures=np.full(len(picks), curvatures, float),
        )

    def rows_by_filament(self) -> Sequence[Array]:
        """Give the rows of each filament, in their order."""
        order = np.argsort(self.filaments, kind="stable")
        starts = np.flatnonzero(np.diff(self.filaments[order])) + 1
        return np.split(order, starts) if len(self) else []

    def one_for_each_filament(self) -> Self:
        """Give each filament's first segment, which has its measurements."""
        return self[np.unique(self.filaments, return_index=True)[1]]

    def with_geometry(self) -> Self:
        """Fill in, from the centres, the angles and track lengths that are NaN, and the lengths."""
        angles, tracks, lengths = np.zeros((3, len(self)))
        for rows in self.rows_by_filament():
            if len(rows) > 1:
                down, across = np.gradient(self.centres[rows], axis=0).T
                angles[rows] = np.degrees(np.arctan2(-down, across)) % 360
                tracks[rows[1:]] = np.hypot(*np.diff(self.centres[rows], axis=0).T).cumsum()
                lengths[rows] = tracks[rows[-1]]
        angles = np.where(np.isnan(self.angles), angles, self.angles)
        return replace(
            self,
            angles=angles,
            directions=angles % 180,
            track_lengths=np.where(np.isnan(self.track_lengths), tracks, self.track_lengths),
            lengths=np.where(self.lengths > 0, self.lengths, lengths),
        )


def filaments_through(segments: Segments) -> list[Filament]:
    """Give the filaments whose axes run from segment to segment, as a file lists them."""
    return [
        Filament(
            number=int(segments.filaments[first := rows[0]]),
            axis=segments.centres[rows],
            length=float(segments.lengths[first]),
            width=float(segments.widths[first]),
            curvature=float(segments.curvatures[first]),
            score=float(segments.scores[first]),
            manual=bool(segments.manual[first]),
        )
        for rows in segments.rows_by_filament()
        if len(rows) > 1
    ]


def as_segments(picks: Picks) -> Segments:
    """Give segments as they are, and make each single particle a filament of its own."""
    return picks if isinstance(picks, Segments) else Segments.of(picks, np.arange(len(picks)) + 1)
