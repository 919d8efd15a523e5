"""Turn outlines into a table of picks."""

from collections.abc import Sequence

import numpy as np

from napari_percopick.core.picks import Array, Picks
from napari_percopick.imaging.filters import to_binned, values_at
from napari_percopick.measuring.outline import Outline
from napari_percopick.measuring.shape import Shape


def measure(
    outlines: Sequence[Outline], relief: Array, binning: int, shape: tuple[int, ...]
) -> Picks:
    """Give a pick at the centroid of each outline, in a micrograph of `shape`.

    `relief` is the binned micrograph less its background, with bright objects.
    """
    shapes = np.reshape([each.shape for each in outlines], (-1, len(Shape._fields)))
    areas, lengths, widths, directions, perimeters = shapes[:, 2:].T
    contrasts = values_at(relief, to_binned(shapes[:, :2], binning)).astype(float)
    for row, outline in enumerate(outlines):
        box, mask = outline.sampled(binning, relief.shape)
        if len(values := relief[box][mask]):  # or else it lies within one binned pixel
            contrasts[row] = values.sum(dtype=float) / len(values)
    return Picks.at(
        shapes[:, :2],
        areas=areas,
        lengths=lengths,
        widths=widths,
        directions=directions,
        perimeters=perimeters,
        contrasts=contrasts,
        on_edge=[each.on_edge(shape) for each in outlines],
    )
