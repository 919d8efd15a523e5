"""Give each object an edge at a level of its own, and score how distinct that edge is."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import framed, weighted_quantile
from napari_percopick.imaging.morphology import dilated, eroded
from napari_percopick.imaging.opencv import cv2
from napari_percopick.measuring.outline import Outline
from napari_percopick.methods.threshold import parting
from napari_percopick.methods.threshold.regions import brush, disc_area, means, moments, ovalness

DOME = 0.38  # how far the edge's level falls for an object that thickens towards its middle
RAGGED = 0.6  # the least share of its score that an object keeps, whatever its shape


@dataclass(frozen=True, eq=False)
class Objects:
    """The objects of a binned image. Arrays of values are indexed by the objects' numbers.

    Attributes
    ----------
    numbers
        An image of the object that each pixel is in, or close to.
    cover
        An image of how much of each pixel is in that object, from 0 to 255.
    scores
        About 1 for a typical object, and less for one that is fainter, smaller or more ragged.
    boxes
        The first row and column of each, and the last.
    """

    numbers: Array
    cover: Array
    scores: Array
    clusters: Array
    boxes: Array
    _outlines: dict[int, Outline | None] = field(default_factory=dict)

    def outline(self, number: int, binning: int, shape: tuple[int, int]) -> Outline | None:
        """Interpolate an object's edge to the pixels of the micrograph, which has `shape`."""
        if number not in self._outlines:
            self._outlines[number] = self._traced(number, binning, shape)
        return self._outlines[number]

    def _traced(self, number: int, binning: int, shape: tuple[int, int]) -> Outline | None:
        top, left, bottom, right = self.boxes[number].tolist()
        top, left = max(top - 1, 0), max(left - 1, 0)
        box = slice(top, bottom + 2), slice(left, right + 2)
        is_own = self.numbers[box] == number
        top, left = top * binning, left * binning

        def enlarged(cover: Array) -> Array:  # over half of a pixel is never two objects'
            fine = cv2.resize(cover, None, fx=binning, fy=binning) if binning > 1 else cover
            return np.asarray(fine[: shape[0] - top, : shape[1] - left] > 128)

        cover = self.cover[box] * is_own
        mask = enlarged(cover)
        if len(_contours(cover > 128)) != 1:  # crumbs or holes
            contours = _contours(mask)
            whole = np.zeros(mask.shape, np.uint8)
            cv2.drawContours(whole, sorted(contours, key=cv2.contourArea)[-1:], -1, 1, cv2.FILLED)
            others = enlarged(self.cover[box] * ~is_own)
            return Outline.around(whole.view(bool) & ~others, top, left)
        x, y, columns, rows = cv2.boundingRect(mask.view(np.uint8))
        mask = mask[y : y + rows, x : x + columns].copy()
        return Outline(top + y, left + x, mask) if mask.size else None


def _contours(mask: Array) -> Sequence[Array]:
    return list(cv2.findContours(mask.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0])


def with_edges(
    parts: Array,
    hollows: Array,
    clusters: Array,
    heights: Array,
    width: float,
    scale: float,
    least: int,
) -> Objects:
    """Move the edge of each of the numbered `parts` to the level at which it is steepest.

    `scale` is 1 for an image that needed no smoothing, and grows with the smoothing.
    """
    count, solid, disc = int(parts.max()) + 1, parts > 0, brush(parting.RIM * width)
    # OpenCV dilates no 32-bit integers.
    near = dilated(parts.astype(np.uint16 if count < 2**16 else np.float32), disc)
    np.copyto(near, parts, where=solid, casting="unsafe")
    slopes = cv2.magnitude(
        cv2.Sobel(heights, -1, 1, 0, scale=1 / 8), cv2.Sobel(heights, -1, 0, 1, scale=1 / 8)
    )
    inner = eroded(solid, disc) | hollows
    band = np.flatnonzero((near > 0) & ~inner)
    numbers, values, steep = near.take(band).astype(np.intp), heights.take(band), slopes.take(band)
    weights = np.square(steep, dtype=float)
    levels = np.bincount(numbers, weights * values, count)
    levels = levels / (np.bincount(numbers, weights, count) + 1e-30)
    # A sphere thins out towards its edge, which therefore lies further out than the steepest place.
    pixels, tops = np.flatnonzero(solid), np.zeros(count, np.float32)
    owners, owned = parts.take(pixels).astype(np.intp), np.zeros(count, np.int32)
    np.maximum.at(tops, owners, heights.take(pixels))
    np.maximum.at(owned, owners, clusters.take(pixels))
    levels -= DOME * np.clip(tops - 2 * levels, 0, np.maximum(levels, 0))

    cover = inner.view(np.uint8) * np.uint8(255)
    inside = (values - levels[numbers]) / (steep + 1e-6)  # in pixels
    cover.put(band, (128.5 + 127 * inside.clip(-1, 1)).astype(np.uint8))
    scores, boxes = _scored(near * (cover > 128), slopes, count, width, scale, least)
    # One more row and column stand for the pixels that the binning left over.
    return Objects(framed(near, 1)[1:, 1:], framed(cover, 1)[1:, 1:], scores, owned, boxes)


def _scored(
    objects: Array, slopes: Array, count: int, width: float, scale: float, least: int
) -> tuple[Array, Array]:
    """Score each object against the typical one of this image, and give its box."""
    pixels = np.flatnonzero(objects > 0)
    sums = moments(objects.take(pixels).astype(np.intp), pixels, objects.shape[1], count)
    areas, oval = sums[:, 0], ovalness(sums)
    is_rim = dilated(objects, 1) != eroded(objects, 1)
    rim = pixels[is_rim.take(pixels)]
    steep = np.log(dilated(slopes, 1).take(rim) + 1e-6)
    # The geometric mean is low if any long stretch of the edge is missing.
    sharpness = np.exp(means(objects.take(rim), steep, count))

    is_rim[[0, -1]] = is_rim[:, [0, -1]] = True
    rim = pixels[is_rim.take(pixels)]
    numbers, boxes = objects.take(rim).astype(np.intp), np.zeros((4, count), np.intp)
    boxes[:2] = objects.size
    for axis, places in enumerate(divmod(rim, objects.shape[1])):
        np.minimum.at(boxes[axis], numbers, places)
        np.maximum.at(boxes[axis + 2], numbers, places)

    is_large = areas >= least
    if not is_large.any():
        return np.zeros(count), boxes.T
    weights = (np.minimum(areas, disc_area(width)) * oval**4)[is_large]
    usual_area = min(weighted_quantile(areas[is_large], weights, 0.5), disc_area(width))
    scores = np.minimum(sharpness / weighted_quantile(sharpness[is_large], weights, 0.6), 1.2)
    # Size says more in a faint image, where the smoothing turns noise into small blobs.
    scores *= np.minimum(areas / usual_area, 1) ** (scale**2 / 4)
    scores *= np.clip((oval / 0.95) ** 3, RAGGED, 1)
    return scores * is_large, boxes.T
