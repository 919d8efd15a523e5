"""The outline of the particle in a class average, and what follows from it."""

import numpy as np
from scipy import ndimage

from napari_percopick.detection.filters import blur, disc, radii
from napari_percopick.picks import Array

_EDGE = 0.06  # of the average's highest value
_PART = 0.3  # of that value: a fainter part is a neighbour or a fringe
_BLUR, _REACH, _LONGEST = 0.08, 0.65, 1.15
_GAP = 0.13  # half the widest gap within one particle
_HALO = 0.22  # of defocus or stain


def outline_of(average: Array, width: float) -> Array:
    """Return a mask of the central object, for particles of `width` pixels."""
    distance = radii(len(average) // 2) / width
    smooth = blur(average, _BLUR * width)
    inside = distance <= _REACH
    parts, _ = ndimage.label(inside & (smooth >= min(_EDGE * (top := smooth[inside].max()), top)))
    masses = np.bincount(parts.ravel(), (smooth * np.exp(-4 * distance**2)).ravel())[1:]
    first, *others = np.argsort(-masses) + 1
    body = parts == first
    for part in (parts == number for number in others):
        # A neighbour is fainter, since it lies somewhere else each time, or it is too far away.
        if smooth[part].max() >= _PART * top and extents(body | part)[0] <= _LONGEST * width:
            body |= part
    # The walls of a hollow particle seen from the side are separate parts.
    reach = max(1, round(_GAP * width))
    brush = radii(reach) < reach + 0.5
    closed = ndimage.binary_fill_holes(ndimage.binary_dilation(np.pad(body, reach), brush))
    return np.asarray(ndimage.binary_erosion(closed, brush)[reach:-reach, reach:-reach])


def masked(average: Array, outline: Array, width: float) -> Array:
    """Keep the particle and its halo, so that neighbours stay out of it, and make the sum 0."""
    reach = len(average) // 2
    beyond = ndimage.distance_transform_edt(~outline) - _HALO * width
    mask = np.clip((1 - beyond) / 2, 0, 1) * disc(radii(reach), reach)
    return np.asarray((average - (average * mask).sum() / mask.sum()) * mask, np.float32)


def centre_of_mass(average: Array, outline: Array) -> Array:
    """Return the (row, column) from the middle pixel. Whitening hollows a particle, so fill it."""
    mass = outline * (np.maximum(average, 0) + _PART * np.abs(average).max() + 1e-9)
    return np.asarray((np.indices(mass.shape) * mass).sum((1, 2)) / mass.sum() - len(mass) // 2)


def extents(outline: Array) -> tuple[float, float, float]:
    """Return the greatest and the least extent in pixels, and the long axis's angle in radians."""
    angles = np.radians(np.arange(0, 180, 5))
    points = np.argwhere(outline)
    along = points @ [-np.sin(angles), np.cos(angles)]
    # A pixel adds its own width, less what the corners of a ragged edge already add.
    spans = np.ptp(along, axis=0) + 0.5
    return float(spans.max()), float(spans.min()), float(angles[along.var(0).argmax()])
