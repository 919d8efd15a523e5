"""The line around an outline, for drawing."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.opencv import cv2
from napari_percopick.measuring.outline import Outline

_TOLERANCE = 0.7  # in pixels, which is just enough to straighten a staircase


def contours_of(outline: Outline) -> list[Array]:
    """Give a closed path of (row, column) for each piece of an object."""
    found = cv2.findContours(outline.mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    paths = (cv2.approxPolyDP(path, _TOLERANCE, True)[:, 0, ::-1] for path in found[0])
    return [np.vstack([path, path[:1]]) + np.array([outline.top, outline.left]) for path in paths]
