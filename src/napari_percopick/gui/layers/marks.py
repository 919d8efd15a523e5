"""Marks on what is not picked: rings on near misses, and crosses on removed clusters."""

import numpy as np

from napari_percopick.core.edits import Edits
from napari_percopick.core.picks import Array
from napari_percopick.gui.layers.properties import COMPARED, MANUAL, segments
from napari_percopick.picking.result import Result

FAINT = (1.0, 1.0, 0.6, 0.6)
OUT_OF_RANGE, _RED = (0.7, 0.4, 1.0, 1.0), (1.0, 0.15, 0.15, 1.0)
REMOVED = {
    "junk": _RED,
    "mask": _RED,
    "edge": COMPARED,
    "edit": MANUAL,
    "range": OUT_OF_RANGE,
    "distance": OUT_OF_RANGE,
}
_ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False).reshape(6, 2)
_DASHED_RING = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=-1) / 2
_CROSS = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]) / 3


def near_marks(result: Result) -> Array:
    """Return a Vectors layer's data."""
    return _stamped(_DASHED_RING, result.near_misses.centres, result.plan.extent)


def removed_centres(result: Result) -> dict[str, Array]:
    """Give the removed picks by reason, less those for which a pick of the user's stands."""
    removed = {
        reason: picks.centres for reason, picks in (result.removed | result.filtered).items()
    }
    own = Edits().add(result.picks.centres[result.picks.manual])
    return {reason: at[own.spare(at, result.plan.extent)] for reason, at in removed.items()}


def removed_marks(result: Result) -> tuple[Array, Array]:
    """Return a Vectors layer's data, and each line's colour, which tells the reason."""
    removed = removed_centres(result)
    centres = np.vstack([removed[reason] for reason in REMOVED])
    lines = [len(_CROSS) * len(removed[reason]) for reason in REMOVED]
    colours = np.repeat(list(REMOVED.values()), lines, axis=0)
    return _stamped(_CROSS, centres, result.plan.extent), colours


def _stamped(mark: Array, centres: Array, diameter: float) -> Array:
    return segments(centres[:, None, None] + diameter * mark)
