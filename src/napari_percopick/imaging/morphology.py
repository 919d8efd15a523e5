"""Local extremes, connected areas and distances, by OpenCV."""

from collections.abc import Callable

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.opencv import cv2

CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


def dilated(image: Array, brush: Array | int) -> Array:
    """Take the maximum under a `brush`, which is a mask or the reach of a square."""
    return _extreme(cv2.dilate, image, brush)


def eroded(image: Array, brush: Array | int) -> Array:
    """Take the minimum, as `dilated` takes the maximum. Nothing beyond the edge counts."""
    return _extreme(cv2.erode, image, brush)


def label(mask: Array) -> tuple[Array, int]:
    """Number the areas whose pixels share sides, from 1 in reading order, and count them."""
    count, numbers = cv2.connectedComponents(mask.view(np.uint8), connectivity=4)
    return numbers, count - 1


def filled(mask: Array) -> Array:
    """Fill the holes of a mask."""
    outside = cv2.copyMakeBorder((~mask).view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=1)
    return np.asarray(label(outside)[0][1:-1, 1:-1] != 1)


def depth(mask: Array) -> Array:
    """Give each pixel's distance from the nearest one that is not in the mask."""
    rough = cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    # Its last digit varies with the array's place in memory, but a square is a whole number.
    return np.asarray(np.sqrt(np.rint(np.square(rough, dtype=float))))


def nearest(values: Array, known: Array) -> Array:
    """Give each pixel the value of about the nearest `known` one."""
    _, numbers = cv2.distanceTransformWithLabels(
        (~known).view(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    return np.asarray(values[known][numbers - 1])


def _extreme(operation: Callable[..., Array], image: Array, brush: Array | int) -> Array:
    if image.dtype == bool:
        return _extreme(operation, image.view(np.uint8), brush).view(bool)
    mask = brush if isinstance(brush, np.ndarray) else np.ones((2 * brush + 1,) * 2, bool)
    return operation(image, mask.view(np.uint8))
