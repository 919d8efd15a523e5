"""Apply the user's strokes to the axes. Strokes are places, so they outlive any tuning."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from napari_percopick.core.edits import Reshape
from napari_percopick.core.picks import Array
from napari_percopick.methods.filaments.curves import (
    NODES_PER_WIDTH,
    as_curve,
    as_points,
    length,
    resampled,
    stretches,
    tangents,
)
from napari_percopick.methods.filaments.linking import joined

_PARALLEL = np.cos(np.radians(20))
_FINE = 8  # points to a width, of a stroke


class Axis(NamedTuple):
    """A curve in unbinned pixels, and whether the user drew it."""

    curve: Array
    manual: bool = False


def edited(axes: Sequence[Axis], reshapes: Sequence[Reshape], width: float) -> list[Axis]:
    """Draw, erase, cut and join, in the order in which the user did."""
    tools = {"draw": _draw, "erase": _erase, "cut": _cut, "join": _join}
    result = list(axes)
    for kind, points in reshapes:
        result = tools[kind](result, as_curve(np.array(points)), width)
    return result


def _runs_along(curve: Array, stroke: Array, width: float) -> Array:
    """Say which points of `curve` lie on the stroke, and do not merely cross it."""
    fine = resampled(stroke, width / _FINE)
    distances, nearest = KDTree(as_points(fine)).query(as_points(curve))
    parallel = np.abs((tangents(curve) / tangents(fine)[nearest]).real) > _PARALLEL
    return np.asarray(parallel & (distances < width / 2))


def _without(axes: list[Axis], stroke: Array, width: float, shortest: float) -> list[Axis]:
    """Take the stroke's stretch out of every axis, and with it any short remnant."""
    rest = []
    for axis in axes:
        covered = _runs_along(axis.curve, stroke, width)
        if covered.sum() < min(2 * NODES_PER_WIDTH, len(covered) / 2):
            rest.append(axis)
        else:
            parts = stretches(axis.curve, ~covered)
            rest += [axis._replace(curve=part) for part in parts if length(part) > shortest]
    return rest


def _draw(axes: list[Axis], stroke: Array, width: float) -> list[Axis]:
    if not length(stroke):
        return axes
    drawn = Axis(resampled(stroke, width / NODES_PER_WIDTH), manual=True)
    return [*_without(axes, stroke, width, 2 * width), drawn]


def _erase(axes: list[Axis], stroke: Array, width: float) -> list[Axis]:
    """After tuning, the filament may be somewhat longer than the one that was erased."""
    return _without(axes, stroke, width, max(2 * width, length(stroke) / 2))


def _cut(axes: list[Axis], stroke: Array, width: float) -> list[Axis]:
    def side(of: Array, start: Array, stop: Array) -> Array:
        return np.asarray(((of - start) * (stop - start).conj()).imag > 0)

    parts, (c, d) = [], (stroke[:-1], stroke[1:])
    for axis in axes:
        a, b = axis.curve[:-1, None], axis.curve[1:, None]
        crossed = ((side(a, c, d) != side(b, c, d)) & (side(c, a, b) != side(d, a, b))).any(1)
        pieces = np.split(axis.curve, np.flatnonzero(crossed) + 1)
        parts += [axis._replace(curve=piece) for piece in pieces if len(piece) > 1]
    return parts


def _join(axes: list[Axis], stroke: Array, width: float) -> list[Axis]:
    """Link the filaments at the stroke's points, each by the end that is nearest to the next."""
    chosen: dict[int, Axis] = {}
    for point in stroke if axes else ():
        distances = [np.abs(axis.curve - point).min() for axis in axes]
        if min(distances) < width:
            row = int(np.argmin(distances))
            chosen[row] = axes[row]
    if len(chosen) < 2:
        return axes
    whole, *others = (axis.curve for axis in chosen.values())
    while others:
        ways = [(a, i, b) for a in (1, -1) for i in range(len(others)) for b in (1, -1)]
        a, i, b = min(ways, key=lambda w: abs(whole[:: w[0]][-1] - others[w[1]][:: w[2]][0]))
        whole = joined(whole[::a], others.pop(i)[::b], width)
    manual = any(axis.manual for axis in chosen.values())
    return [*(axis for row, axis in enumerate(axes) if row not in chosen), Axis(whole, manual)]
