"""Turn small square images about their middle pixel, many at a time."""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.linear import blur
from napari_percopick.imaging.opencv import cv2

ANGLES, _QUARTERS = 24, 4
_QUARTER = ANGLES // _QUARTERS  # the other angles follow by quarter turns, which are exact
_TURNS = 2 * np.pi * np.arange(ANGLES) / ANGLES


def at_all_angles(images: Array, side: int | None = None, step: float = 1.0) -> Array:
    """Turn (n, m, m) images into (n, `ANGLES`, `side`, `side`), with pixels of `step` old ones."""
    side = side or images.shape[-1]
    places = _places(images.shape[-1], side, step, _TURNS[:_QUARTER])
    quarter = np.reshape([_sampled(each, places) for each in images], (-1, _QUARTER, side, side))
    return np.concatenate([np.rot90(quarter, k, (2, 3)) for k in range(_QUARTERS)], axis=1)


def sum_upright(stacks: Array) -> Array:
    """Undo the turns of `at_all_angles`, and add up each image's versions at the first angles."""
    side = stacks.shape[-1]
    quarters = np.split(stacks, stacks.shape[1] // _QUARTER, 1)
    quarter = np.sum([np.rot90(q, -k, (2, 3)) for k, q in enumerate(quarters)], 0)
    places = np.split(_places(side, side, 1.0, -_TURNS[:_QUARTER]), _QUARTER, 1)
    return np.array([sum(map(_sampled, versions, places)) for versions in quarter])


def upright(images: Array, turns: Array) -> Array:
    """Undo each image's own turn, which is an index of `ANGLES`, to the nearest pixel."""
    side = images.shape[-1]
    places = np.rint(_places(side, side, 1.0, -_TURNS))
    rows, columns = places.clip(0, side - 1).astype(np.intp).reshape(2, ANGLES, -1)
    pixels, turned = images.reshape(len(images), -1), np.empty_like(images)
    for turn, sources in enumerate(rows * side + columns):
        turned[turns == turn] = pixels[turns == turn].take(sources, 1).reshape(-1, side, side)
    return turned


def resampled(image: Array, side: int, step: float = 1.0, angle: float = 0.0) -> Array:
    """Give one image on another grid, turned by `angle` radians."""
    return _sampled(image, _places(len(image), side, step, np.array([angle])))


def smoothed_for(image: Array, step: float) -> Array:
    """Take out the detail that would alias in pixels of `step` old ones."""
    return blur(image, np.sqrt(step**2 - 1) / 3) if step > 1 else image


def _places(old_side: int, side: int, step: float, angles: Array) -> Array:
    """Give the old (row, column) of each new pixel, with the angles one below the other."""
    down, across = (np.indices((side, side)).reshape(2, -1) - side // 2) * step
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    places = np.array([cos * down + sin * across, cos * across - sin * down])
    return np.asarray(places.reshape(2, -1, side) + old_side // 2, np.float32)


def _sampled(image: Array, places: Array) -> Array:
    pixels = np.ascontiguousarray(image, np.float32)
    return np.asarray(cv2.remap(pixels, places[1], places[0], cv2.INTER_CUBIC))
