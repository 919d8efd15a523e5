"""Cut the traces where one has turned into another filament, and link the ends that line up."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from napari_percopick.core.picks import Array
from napari_percopick.methods.filaments.curves import (
    NODES_PER_WIDTH,
    as_points,
    curvatures,
    resampled,
    smoothed,
    stretches,
)

# Lengths are in widths of a filament, and curvatures in degrees for each width.
KINK = 5.0  # times the usual curvature
_LEAST_KINK = 2.0
LONGEST_LINK, _OVERLAP = 4.0, 2.0
_SEAM_STIFFNESS = 3


def mended(axes: Sequence[Array], width: float) -> list[Array]:
    """The traces themselves say how far these filaments bend."""
    if not axes:
        return []
    bends = [curvatures(axis, width) for axis in axes]
    limit = max(KINK * float(np.median(np.concatenate(bends))), _LEAST_KINK)
    pieces = []
    for axis, bend in zip(axes, bends, strict=True):
        # One filament may bend all along, where the others are straight.
        kinks = bend > max(limit, KINK / 2 * float(np.median(bend)))
        kinks &= (bend > np.roll(bend, 1)) & (bend >= np.roll(bend, -1))
        pieces += stretches(axis, ~kinks)
    return _linked([piece for piece in pieces if len(piece) > 2 * NODES_PER_WIDTH], width, limit)


def straight_parts(axes: Sequence[Array], width: float, limit: float) -> list[Array]:
    """Leave out the stretches whose curvature is above the `limit`."""
    return [part for axis in axes for part in stretches(axis, curvatures(axis, width) <= limit)]


def joined(first: Array, second: Array, width: float) -> Array:
    """Continue `first` with `second`, less any of it that doubles back."""
    ahead = ((second - first[-1]) * (first[-1] - first[-2]).conj()).real > 0
    both = np.concatenate([first, second[ahead.argmax() :]])
    return smoothed(resampled(both, width / NODES_PER_WIDTH), _SEAM_STIFFNESS)


def _linked(pieces: list[Array], width: float, limit: float) -> list[Array]:
    """End 2i is the start of piece i, and end 2i + 1 its last point."""
    if not pieces:
        return []
    partners: dict[int, int] = {}
    for one, other in _links(pieces, width, limit):
        if one not in partners and other not in partners and _far_end(one, partners) != other:
            partners |= {one: other, other: one}
    axes = []
    for end in range(2 * len(pieces)):
        if end not in partners and end < _far_end(end, partners):
            axis, at = pieces[end // 2][:: -1 if end % 2 else 1], end
            while at ^ 1 in partners:
                at = partners[at ^ 1]
                axis = joined(axis, pieces[at // 2][:: -1 if at % 2 else 1], width)
            axes.append(axis)
    return axes


def _far_end(end: int, partners: dict[int, int]) -> int:
    while end ^ 1 in partners:
        end = partners[end ^ 1]
    return end ^ 1


def _links(pieces: list[Array], width: float, limit: float) -> list[list[int]]:
    """List the pairs of ends that one filament could run through, from the straightest on."""
    ends, inner = (np.array([p[[i, -1 - i]] for p in pieces]).ravel() / width for i in (0, 3))
    outward = np.exp(1j * np.angle(ends - inner))
    pairs = KDTree(as_points(ends)).query_pairs(LONGEST_LINK, output_type="ndarray")
    one, other = pairs.T
    gap = (ends[other] - ends[one]) * np.exp(-1j * np.angle(outward[one] - outward[other]))
    turn = np.abs(np.angle(-outward[one] / outward[other], deg=True))
    misfits = np.hypot(gap.imag / 0.6, turn / (limit * (gap.real.clip(0) + _OVERLAP)))
    fits = np.flatnonzero((misfits < 1) & (gap.real > -_OVERLAP))
    return [*pairs[fits[np.argsort(misfits[fits], kind="stable")]].tolist()]
