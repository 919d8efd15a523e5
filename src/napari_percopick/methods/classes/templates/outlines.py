"""The outline of the particle in a class average, and what follows from it."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import disc, radii
from napari_percopick.imaging.linear import blur
from napari_percopick.imaging.morphology import depth, dilated, eroded, filled, label
from napari_percopick.imaging.profiles import LONGEST

_BLUR = 0.08
_EDGE = 0.06  # of the blurred average's highest value
_PART = 0.3  # of that value: a fainter part is a neighbour or a fringe
_REACH = 0.65  # how far an outline may lie from the middle
_STOUT = 0.75  # of the greatest thickness
_GAP = 0.13  # half the widest gap within one particle
_HALO = 0.22  # of defocus or stain
_DIRECTIONS = np.radians(np.arange(0, 180, 5))


def outline_of(average: Array, width: float) -> Array:
    """Return a mask of the central object, for particles of `width` pixels."""
    distance, sigma = radii(len(average) // 2) / width, _BLUR * width
    smooth = np.where(distance <= _REACH, blur(average, sigma), -np.inf)
    top = smooth.max()
    parts, count = label(smooth >= min(_EDGE * top, top))
    masses = np.bincount(parts.ravel(), (smooth.clip(0) * np.exp(-4 * distance**2)).ravel())
    first, *others = np.argsort(-masses[1 : count + 1]) + 1
    body = parts == first
    for part in (parts == number for number in others):
        # A neighbour is fainter, since it lies somewhere else each time, or it is too far away.
        if smooth[part].max() >= _PART * top and extents(body | part)[0] <= LONGEST * width:
            body |= part
    if distance[body].max() > _REACH - 1 / width:
        # It runs on into a neighbour, so keep the stout part.
        depths = depth(body := filled(body))
        stout = _STOUT * depths.max()
        body &= depth(depths < stout) < min(stout, _STOUT * width / 2)
    # Close the gaps, since the walls of a hollow particle seen from the side are separate parts.
    reach = max(1, round(_GAP * width))
    framed = np.zeros(np.add(body.shape, 2 * reach + 2), bool)
    inner = (slice(reach + 1, -reach - 1),) * 2
    framed[inner] = body
    brush = radii(reach) <= reach + 0.5
    return np.asarray(eroded(filled(dilated(framed, brush)), brush)[inner])


def masked(average: Array, outline: Array, width: float) -> Array:
    """Keep the particle and its halo, so that neighbours stay out of it, and make the sum 0."""
    reach = len(average) // 2
    beyond = depth(~outline) - _HALO * width
    mask = np.clip((1 - beyond) / 2, 0, 1) * disc(radii(reach), reach)
    return np.asarray((average - (average * mask).sum() / mask.sum()) * mask, np.float32)


def centre_of_mass(average: Array, outline: Array) -> Array:
    """Return the (row, column) from the middle pixel. Whitening hollows a particle, so fill it."""
    mass = np.maximum(average[outline], 0) + _PART * np.abs(average).max() + 1e-9
    return np.asarray(mass @ np.argwhere(outline) / mass.sum() - len(outline) // 2)


def extents(outline: Array) -> tuple[float, float, float]:
    """Return the greatest and the least extent in pixels, and the long axis's angle in radians."""
    along = np.argwhere(outline) @ [-np.sin(_DIRECTIONS), np.cos(_DIRECTIONS)]
    # A pixel adds its own width, less what the corners of a ragged edge already add.
    spans = np.ptp(along, axis=0) + 0.5
    return float(spans.max()), float(spans.min()), float(_DIRECTIONS[along.var(0).argmax()])
