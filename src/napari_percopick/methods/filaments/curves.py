"""Plane curves, as arrays of complex points x + iy, so that a turn is a multiplication."""

import numpy as np
from scipy.linalg.lapack import zpbsv

from napari_percopick.core.picks import Array
from napari_percopick.imaging.opencv import cv2

NODES_PER_WIDTH = 2  # of an axis
_MOST_SAMPLED = 2**15 - 2  # along a side of what OpenCV's remap takes


def as_curve(points: Array) -> Array:
    """Convert from (row, column)."""
    return np.asarray(points[..., 1] + 1j * points[..., 0])


def as_points(curve: Array) -> Array:
    """Convert to (row, column)."""
    return np.stack([curve.imag, curve.real], -1)


def track(curve: Array) -> Array:
    """Give each point's distance from the start, along the curve."""
    distances = np.zeros(len(curve))
    np.abs(curve[1:] - curve[:-1]).cumsum(out=distances[1:])
    return distances


def length(curve: Array) -> float:
    """Give the distance from end to end, along the curve."""
    return float(np.abs(curve[1:] - curve[:-1]).sum())


def resampled(curve: Array, step: float) -> Array:
    """Give at least four evenly spaced points, about a `step` apart, from end to end."""
    along = track(curve)
    steps = max(3, round(along[-1] / step))
    return np.asarray(np.interp(np.arange(steps + 1) * (along[-1] / steps), along, curve))


def tangents(curve: Array) -> Array:
    """Give the direction at each point, as a number of size 1."""
    ends = np.concatenate([curve[:1], curve, curve[-1:]])
    return np.asarray(np.exp(1j * np.angle(ends[2:] - ends[:-2])))


def curvatures(curve: Array, width: float) -> Array:
    """Give how far an evenly spaced curve turns along one `width` at each point, in degrees."""
    steps = curve[1:] - curve[:-1]
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj(), deg=True))
    turns *= width / (np.abs(steps).mean() or 1)
    return np.concatenate([turns[:1], turns, turns[-1:]])


def smoothed(curve: Array, stiffness: float) -> Array:
    """Fit a smoothing spline (Whittaker's), which does not shrink or straighten the ends."""
    bands = np.zeros((3, len(curve)))
    second = 1, -2, 1
    for band in range(3):
        for start in range(3 - band):
            bands[band, start : start + len(curve) - 2] += second[start] * second[start + band]
    bands *= stiffness
    bands[0] += 1
    return np.asarray(zpbsv(bands, curve, lower=1)[1])


def stretches(curve: Array, kept: Array) -> list[Array]:
    """Give each run of two or more `kept` points."""
    edges = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
    return [curve[start:stop] for start, stop in edges if stop - start > 1]


def sampled(image: Array, points: Array) -> Array:
    """Interpolate a float32 image at a 2-D array of points. Beyond the edge, it repeats."""
    if not points.size:
        return np.zeros(points.shape, np.float32)
    if len(points) > _MOST_SAMPLED:
        return np.vstack([sampled(image, half) for half in np.array_split(points, 2)])
    x, y = points.real.astype(np.float32), points.imag.astype(np.float32)
    return np.asarray(cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE))


def straightened(image: Array, curve: Array, offsets: Array) -> Array:
    """Give a row for each point of the curve, with the image at `offsets` to its side."""
    return sampled(image, curve[:, None] + 1j * tangents(curve)[:, None] * offsets)
