"""Which picks the mouse means, and how to draw around them: by outline, or else as circles."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.gui.layers.properties import segments
from napari_percopick.gui.layers.strokes import distances_to
from napari_percopick.measuring.contours import contours_of
from napari_percopick.measuring.outline import Outline
from napari_percopick.measuring.reshaping import meant_by, touches
from napari_percopick.picking.outlined import OutlinedResult
from napari_percopick.picking.result import Result

_ANGLES = np.linspace(0, 2 * np.pi, 17)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) / 2


def outlines_of(result: Result | None) -> tuple[Outline, ...] | None:
    """Give the picks' own outlines, if the method makes any."""
    return result.outlines if isinstance(result, OutlinedResult) else None


def pick_at(result: Result, point: Array, slack: float) -> int | None:
    """Give the row of the pick under a click, which may miss a small one by `slack` pixels."""
    if (outlines := outlines_of(result)) is None:
        slack = max(slack, result.plan.extent / 2)
    elif (row := meant_by((point[0], point[1]), outlines)) is not None:
        return row
    distances = np.hypot(*(result.picks.centres - point).T)
    return int(distances.argmin()) if distances.min(initial=np.inf) <= slack else None


def picks_along(result: Result, stroke: Array, reach: float) -> Array:
    """Say which picks a stroke runs over, or passes within `reach` of the middle of."""
    distances = distances_to(stroke, result.picks.centres)
    if (outlines := outlines_of(result)) is None:
        return np.asarray(distances <= max(reach, result.plan.extent / 2))
    return np.asarray((distances <= reach) | np.array([touches(o, stroke) for o in outlines], bool))


def lines_around(result: Result, rows: Array) -> Array:
    """Give a Vectors layer's data for some of the picks."""
    if (outlines := outlines_of(result)) is None:
        return segments(result.picks.centres[rows][:, None] + result.plan.extent * _CIRCLE)
    paths = (path for row in rows for path in contours_of(outlines[row]))
    return np.concatenate([np.zeros((0, 2, 2)), *map(segments, paths)])
