"""Measure each filament, and place segments along it."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from napari_percopick.core.filaments import Filament, Segments
from napari_percopick.core.picks import MANUAL_SCORE, Array, Picks
from napari_percopick.imaging.filters import to_binned
from napari_percopick.methods.filaments.curves import (
    as_curve,
    as_points,
    curvatures,
    length,
    resampled,
    sampled,
    tangents,
    track,
)
from napari_percopick.methods.filaments.editing import Axis
from napari_percopick.methods.filaments.profiles import width_of
from napari_percopick.methods.filaments.ridges import Ridges
from napari_percopick.methods.filaments.tracing import profile_of
from napari_percopick.picking.plan import Plan


def measured(axis: Axis, number: int, ridges: Ridges, plan: Plan) -> Filament:
    """Give the filament along an axis."""
    points, binning = as_points(axis.curve), plan.binning
    binned = as_curve(to_binned(points, binning))
    score = max(float(sampled(ridges.band, binned[:, None]).mean()), 0)
    bend = curvatures(binned, plan.width).mean() if len(binned) > 2 else 0
    return Filament(
        number=number,
        axis=points,
        length=length(axis.curve),
        width=width_of(profile_of(ridges, binned)) * ridges.width * binning,
        curvature=float(bend),
        score=MANUAL_SCORE if axis.manual else score,
        manual=axis.manual,
    )


def segments_of(filaments: Sequence[Filament], spacing: float) -> Segments:
    """Place a segment every `spacing` pixels, with as much left over at either end."""
    centres, headings, tracks = [np.zeros(0, complex)], [np.zeros(0, complex)], [np.zeros(0)]
    for filament in filaments:
        curve = as_curve(filament.axis)
        along = track(curve)
        tracks.append(np.arange(along[-1] % spacing / 2, along[-1] + 1e-9, spacing))
        centres.append(np.interp(tracks[-1], along, curve))
        headings.append(np.interp(tracks[-1], along, tangents(curve)))

    def each(name: str) -> Array:
        return np.repeat([getattr(f, name) for f in filaments], [*map(len, tracks[1:])] or 0)

    angles = -np.angle(np.concatenate(headings), deg=True) % 360
    picks = Picks.at(
        as_points(np.concatenate(centres)),
        scores=each("score"),
        manual=each("manual"),
        angles=angles,
        directions=angles % 180,
        lengths=each("length"),
        widths=each("width"),
    )
    return Segments.of(picks, each("number"), np.concatenate(tracks), each("curvature"))


def at_crossings(segments: Segments, filaments: Sequence[Filament], width: float) -> Array:
    """Say which segments are centred on another filament, or on another turn of their own."""
    crossing = np.zeros(len(segments), bool)
    if not len(segments):
        return crossing
    curves = [resampled(as_curve(filament.axis), width / 4) for filament in filaments]
    numbers = np.repeat([filament.number for filament in filaments], [*map(len, curves)])
    tracks = np.concatenate([*map(track, curves)])
    pairs = KDTree(segments.centres).sparse_distance_matrix(
        KDTree(as_points(np.concatenate(curves))), width / 2, output_type="ndarray"
    )
    rows, near = pairs["i"], pairs["j"]
    is_far_along = np.abs(segments.track_lengths[rows] - tracks[near]) > 2 * width
    crossing[rows[(segments.filaments[rows] != numbers[near]) | is_far_along]] = True
    return crossing
