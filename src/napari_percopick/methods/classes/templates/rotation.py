"""Turn small square images about their middle pixel, many at a time.

`scipy.ndimage.rotate` works out its weights anew for each image, which would take longer than all
the rest of a classification.
"""

from functools import lru_cache

import numpy as np

from napari_percopick.core.picks import Array

ANGLES = 24
_QUARTER = ANGLES // 4  # the other angles follow by quarter turns, which are exact


def at_all_angles(images: Array, side: int | None = None, step: float = 1.0) -> Array:
    """Turn (n, m, m) images into (n, `ANGLES`, `side`, `side`), with pixels of `step` old ones."""
    side = side or images.shape[-1]
    sources, weights = _taps(images.shape[-1], side, step, _first_quarter(1))
    pixels = images.reshape(len(images), -1).astype(np.float32).take(sources, 1)
    quarter = np.einsum("ntp,tp->np", pixels, weights).reshape(-1, _QUARTER, side, side)
    return np.concatenate([np.rot90(quarter, k, (2, 3)) for k in range(4)], axis=1)


def sum_upright(stacks: Array) -> Array:
    """Undo the turns of `at_all_angles`, and add up each image's versions at the first angles."""
    side = stacks.shape[-1]
    quarters = np.split(stacks, stacks.shape[1] // _QUARTER, 1)
    quarter = np.sum([np.rot90(q, -k, (2, 3)) for k, q in enumerate(quarters)], 0)
    sources, weights = _taps(side, side, 1.0, _first_quarter(-1))
    sources = sources + np.arange(_QUARTER, dtype=np.int32).repeat(side**2) * side**2
    turned = np.einsum(
        "ntp,tp->np", quarter.reshape(-1, _QUARTER * side**2).take(sources, 1), weights
    )
    return np.asarray(turned.reshape(-1, _QUARTER, side, side).sum(1))


def upright(images: Array, turns: Array) -> Array:
    """Undo each image's own turn, which is an index of `ANGLES`, to the nearest pixel."""
    side = images.shape[-1]
    places = np.rint(_places(side, side, 1.0, -2 * np.pi * np.arange(ANGLES) / ANGLES))
    rows, columns = places.clip(0, side - 1).astype(np.intp).reshape(2, ANGLES, -1)
    pixels, turned = images.reshape(len(images), -1), np.empty_like(images)
    for turn, sources in enumerate(rows * side + columns):
        turned[turns == turn] = pixels[turns == turn].take(sources, 1).reshape(-1, side, side)
    return turned


def resampled(image: Array, side: int, step: float = 1.0, angle: float = 0.0) -> Array:
    """Give one image on another grid, turned by `angle` radians."""
    sources, weights = _taps(len(image), side, step, (angle,))
    return np.asarray((image.take(sources) * weights).sum(0).reshape(side, side), np.float32)


def _first_quarter(sign: int) -> tuple[float, ...]:
    return tuple(sign * 2 * np.pi * np.arange(_QUARTER) / ANGLES)


def _places(old_side: int, side: int, step: float, angles: Array) -> Array:
    """Give the old (row, column) of each new pixel at each angle."""
    down, across = (np.indices((side, side)).reshape(2, -1) - side // 2) * step
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    places = np.array([cos * down + sin * across, cos * across - sin * down])
    return np.asarray(places.reshape(2, -1) + old_side // 2)


@lru_cache(12)
def _taps(old_side: int, side: int, step: float, angles: tuple[float, ...]) -> tuple[Array, Array]:
    """Give the 16 old pixels and weights of each new pixel, by Keys's cubic convolution."""
    places = _places(old_side, side, step, np.array(angles)).astype(np.float32)[:, None]
    near = np.floor(places) + np.arange(-1, 3, dtype=np.float32)[:, None]
    t = np.abs(places - near)
    weights = np.where(t < 1, (3 * t - 5) * t * t + 2, ((5 - t) * t - 8) * t + 4) / 2
    weights *= (near >= 0) & (near < old_side)
    rows, columns = near.clip(0, old_side - 1).astype(np.int32)
    sources = rows[:, None] * old_side + columns
    return sources.reshape(16, -1), (weights[0][:, None] * weights[1]).reshape(16, -1)
