"""Where a user's edits, the contamination mask and the image's edge remove picks."""

import numpy as np
import skimage  # which loads its modules only when they are used

from napari_percopick.core.edits import Edits, Point, Polygon
from napari_percopick.core.picks import Array, Picks
from napari_percopick.core.settings import Settings, distance_in_pixels
from napari_percopick.imaging.filters import to_binned, values_at
from napari_percopick.measuring.table import outside
from napari_percopick.picking.plan import Plan

REASONS = "junk", "edge", "edit"
LIMITS = "mask", "range", "distance"


def mask_of(polygons: tuple[Polygon, ...], shape: tuple[int, ...], binning: int) -> Array:
    """Return a mask of the areas in a binned image of `shape`."""
    mask = np.zeros(shape, bool)
    for polygon in polygons:
        mask |= skimage.draw.polygon2mask(shape, to_binned(np.array(polygon), binning))
    return mask


def reasons_to_remove(
    places: Picks, contamination: Array, plan: Plan, edits: Edits, shape: tuple[int, ...]
) -> Array:
    """Say what removes each of `places`: "junk", the "edge", an "edit", or nothing ("")."""
    centres, reasons = places.centres, np.full(len(places), "", "U8")
    if "edge_margin" in plan.stages:
        reasons[distances_to_edge(centres, shape) < plan.extent / 2] = "edge"
    reasons[values_at(contamination, to_binned(centres, plan.binning))] = "junk"
    standing = (reasons == "") & ~places.manual
    # A deletion takes the nearest pick, and only where there is none the nearest other match.
    for rows in (standing & (places.clusters > 0), standing & (places.clusters == 0)):
        reasons[np.flatnonzero(rows)[~edits.spare(centres[rows], plan.extent)]] = "edit"
    reasons[edits.excludes(centres)] = "edit"
    reasons[places.manual] = ""
    return reasons


def masked_at(masked: Array, rows: Array, columns: Array, shape: tuple[int, ...]) -> Array:
    """Look unbinned positions up in a mask that covers a micrograph of `shape` at any scale."""
    down, across = (
        np.clip((places + 0.5) * side // size, 0, side - 1).astype(int)
        for places, side, size in zip((rows, columns), masked.shape, shape, strict=True)
    )
    return np.asarray(masked[down, across])


def reasons_to_filter(picks: Picks, settings: Settings, pixel_size: float | None) -> Array:
    """Say what removes each of `picks`: a "range", the least "distance", or nothing ("")."""
    reasons = np.full(len(picks), "", "U8")
    reasons[outside(picks, settings.ranges, pixel_size)] = "range"
    if distance := distance_in_pixels(settings, pixel_size):
        rows = np.flatnonzero(reasons == "")  # what is out of range crowds out nothing
        reasons[rows[_crowded(picks[rows], distance)]] = "distance"
    return reasons


def _crowded(picks: Picks, distance: float) -> Array:
    """Say which picks lie within `distance` of an earlier one that stays. The user's all stay."""
    centres, gone = picks.centres, np.zeros(len(picks), bool)
    order = np.argsort(centres[:, 0])
    bands = np.searchsorted(centres[order, 0], centres[:, :1] + (-distance, distance)).tolist()
    for row, (first, last) in enumerate(bands):  # a tree would cost SciPy's import
        if not gone[row]:
            band = order[first:last]
            near = band[np.hypot(*(centres[band] - centres[row]).T) < distance]
            gone[near[(near > row) & ~picks.manual[near]]] = True
    return gone


def own_picks(edits: Edits, shape: tuple[int, ...]) -> tuple[Point, ...]:
    """Give those of the user's picks that lie on an image of `shape`, and in no excluded area."""
    centres = np.reshape(edits.added, (-1, 2))
    shown = (distances_to_edge(centres, shape) >= 0) & ~edits.excludes(centres)
    return tuple(point for point, on in zip(edits.added, shown, strict=True) if on)


def distances_to_edge(centres: Array, shape: tuple[int, ...]) -> Array:
    """Give how far each (row, column) lies inside an image of `shape`."""
    return np.asarray(np.minimum(centres + 0.5, shape - centres - 0.5).min(axis=1))
