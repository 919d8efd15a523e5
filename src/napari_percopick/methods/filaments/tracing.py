"""Follow the crests of the kept clusters, and take each traced filament out of the image.

What has been taken out cannot be traced twice, and does not lead the next filament astray.
"""

import cmath
import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import values_at
from napari_percopick.imaging.morphology import dilated
from napari_percopick.imaging.opencv import cv2
from napari_percopick.methods.filaments.curves import (
    NODES_PER_WIDTH,
    as_curve,
    as_points,
    resampled,
    sampled,
    smoothed,
    straightened,
    tangents,
)
from napari_percopick.methods.filaments.profiles import ACROSS, BESIDE, is_edge, is_rim
from napari_percopick.methods.filaments.ridges import ALONG, Ridges
from napari_percopick.percolation.detection import Detection

# Lengths are in widths of a filament.
_STRIDE = 2  # a trace looks three strides ahead, and then takes one
_FIRST_TURNS = 0, -2.5, 2.5, -5, 5, -10, 10, -20, 20  # in degrees
_LATER_TURNS = 0, -5, 5, -12, 12
_COSTLY_TURN = 25  # degrees: it must gain the whole height of a filament
_MEMORY = 0.4  # the weight of the last turn in the one that is expected next
_HIGHEST = 1.5  # times b̂: a crossing attracts no more than this
FAINTEST = 0.85  # of θ: `Ridges.image` is the best of many lines, and so reads higher than one
_GAP = 3.0  # without any signal, which a trace runs across
STIFFNESS, CENTRING_ROUNDS = 40, 3
_FRINGES = 3.0  # the band along a rim in which its fringes lie
_PROFILE = np.linspace(-1.5, 1.5, 13)  # as far as a filament rings in the filtered image


def trace(ridges: Ridges, detection: Detection) -> list[Array]:
    """Give an axis, in binned pixels, for each filament in the kept clusters."""
    image, width, kept = ridges.image, ridges.width, detection.labels > 0
    seeds = np.argwhere(kept & (image == dilated(image, 1)) & (image > 0))
    seeds = seeds[np.argsort(-image[tuple(seeds.T)], kind="stable")]
    lines = as_curve(seeds)[:, None] + ridges.headings(seeds)[:, None] * ALONG * width
    tracer = _Tracer(ridges, detection)
    axes, covered = [], np.zeros(image.shape, np.uint8)
    while len(lines := lines[tracer.still_shows(lines)]):
        line, lines = lines[0], lines[1:]
        axis = tracer.take(line[len(line) // 2], tangents(line)[0])
        if axis is None or _lies_on(covered, axis):
            continue
        on_rim = is_rim(straightened(ridges.grey, axis, BESIDE * width))
        if not on_rim and not is_edge(profile_of(ridges, axis)):
            axes.append(axis)
        _cover(covered, axis, width * (_FRINGES if on_rim else 0.5))
    return axes


def refitted(ridges: Ridges, detection: Detection, axes: Sequence[Array]) -> list[Array]:
    """Fit each axis and its ends again, now that all the others can be taken out of the image."""
    tracer = _Tracer(ridges, detection)
    taken = [tracer.subtract(axis, tracer.profile(axis)) for axis in axes]
    again = (tracer.retake(axis, *each) for axis, each in zip(axes, taken, strict=True))
    covered, distinct = np.zeros(ridges.image.shape, np.uint8), []
    for axis in sorted(again, key=len, reverse=True):
        if not _lies_on(covered, axis):
            distinct.append(axis)
            _cover(covered, axis, ridges.width / 2)
    return distinct


def _lies_on(covered: Array, axis: Array) -> bool:
    return bool(values_at(covered, as_points(axis)).mean() > 0.5)


def _cover(covered: Array, axis: Array, thickness: float) -> None:
    points = np.rint(as_points(axis)[:, ::-1]).astype(np.int32)
    cv2.polylines(covered, [points], False, (1,), round(thickness))


def profile_of(ridges: Ridges, axis: Array) -> Array:
    """Give the micrograph's mean grey value along an axis, at the offsets `ACROSS`."""
    return np.asarray(straightened(ridges.grey, axis, ACROSS * ridges.width).mean(0))


class _Tracer:
    def __init__(self, ridges: Ridges, detection: Detection) -> None:
        self._rest, self._width = ridges.band.copy(), ridges.width
        # A line that reaches past a filament's end is fainter, so the cluster stops short of that.
        self._allowed = dilated(detection.labels > 0, round(ridges.width)) & ~ridges.blank
        self._theta = max(detection.threshold, 0)
        self._height = max(detection.foreground, self._theta, 1)
        turns = np.array([*product(_FIRST_TURNS, _LATER_TURNS, _LATER_TURNS)])
        self._nodes = _STRIDE * NODES_PER_WIDTH
        headings = np.exp(1j * np.radians(turns).cumsum(1)).repeat(self._nodes, 1)
        self._paths = (headings.cumsum(1) * self._width / NODES_PER_WIDTH).astype(np.complex64)
        self._turns = turns[:, 0].tolist()
        self._slopes = 2 * turns.sum(1) * self._height / _COSTLY_TURN**2
        self._mean = np.full(headings.shape[1], 1 / headings.shape[1], np.float32)
        self._costs = np.square(turns / _COSTLY_TURN).sum(1) * self._height

    def still_shows(self, lines: Array) -> Array:
        """Say which `lines` lie on something that has not been traced yet."""
        return np.asarray(sampled(self._rest, lines).sum(1) >= self._theta * lines.shape[1])

    def take(self, seed: complex, heading: complex) -> Array | None:
        """Trace the filament through `seed`, and subtract it."""
        back = self._follow(seed, -heading, set())
        on = self._follow(seed, heading, {*map(self._cell, back[self._nodes :])})
        axis = np.array([*back[::-1], seed, *on])
        if len(axis) <= self._nodes:
            return None
        axis = self._centred(axis)
        profile = self.profile(axis)
        if profile[len(profile) // 2] < FAINTEST * self._theta:  # a chain of specks
            return None
        self.subtract(axis, profile)
        return axis

    def retake(self, axis: Array, pixels: Array, values: Array) -> Array:
        """Put a filament back, trace its ends anew, and subtract it again."""
        self._rest.ravel()[pixels] += values
        inner = axis[1:-1]
        headings, visited = tangents(inner), {*map(self._cell, inner[self._nodes : -self._nodes])}
        back = self._follow(inner[0], -headings[0], visited)
        on = self._follow(inner[-1], headings[-1], visited)
        axis = self._centred(np.concatenate([back[::-1], inner, on]))
        self.subtract(axis, self.profile(axis))
        return axis

    def profile(self, axis: Array) -> Array:
        """Give the filament's own cross-section. The lower of its two sides has no neighbour."""
        profile = np.median(straightened(self._rest, axis, _PROFILE * self._width), 0)
        return np.asarray(np.minimum(profile, profile[::-1]))

    def _cell(self, point: complex) -> complex:
        return complex(point.real // self._width, point.imag // self._width)

    def _follow(self, point: complex, heading: complex, visited: set[complex]) -> list[complex]:
        """Go on while the evidence grows, and end where it was greatest."""
        (rows, columns), least = self._rest.shape, FAINTEST * self._theta
        path: list[complex] = []
        evidence, best, end = 0.0, 0.0, 0
        bend = 0.0  # the turn that costs nothing: a curved filament goes on curving
        while evidence >= best - _GAP * NODES_PER_WIDTH * least:
            ahead = self._paths * complex(heading) + complex(point)
            values = np.minimum(sampled(self._rest, ahead), _HIGHEST * self._height)
            choice = (values @ self._mean - self._costs + bend * self._slopes).argmax()
            stride = choice, slice(self._nodes)
            for point, value in zip(ahead[stride].tolist(), values[stride].tolist(), strict=True):
                row, column = round(point.imag), round(point.real)
                if not (0 <= row < rows and 0 <= column < columns):
                    # The image's edge dims a filament that runs out across it.
                    return path if len(path) - end <= NODES_PER_WIDTH else path[:end]
                path.append(point)
                # Outside the clusters it can only lose, and so it does once round a ring.
                is_new = self._cell(point) not in visited
                evidence += (value if self._allowed[row, column] and is_new else 0) - least
                if evidence > best:
                    best, end = evidence, len(path)
                if len(path) > self._nodes:
                    visited.add(self._cell(path[-self._nodes]))
            if len(path) > 2 * end + rows + columns:  # θ is 0, so nothing else would end it
                break
            heading *= cmath.rect(1, math.radians(self._turns[choice]))
            bend += _MEMORY * (self._turns[choice] - bend)
        return path[:end]

    def _centred(self, axis: Array) -> Array:
        """Move the axis onto the crest by Newton's method, and keep it smooth."""
        step = self._width / 4
        for _ in range(CENTRING_ROUNDS):
            left, middle, right = straightened(self._rest, axis, np.array([-step, 0, step])).T
            sharpness = max(float((2 * middle - left - right).mean()), 1e-3)
            shifts = step * np.clip((right - left) / (2 * sharpness), -2, 2)
            axis = smoothed(axis + 1j * tangents(axis) * shifts, STIFFNESS)
        return resampled(axis, self._width / NODES_PER_WIDTH)

    def subtract(self, axis: Array, profile: Array) -> tuple[Array, Array]:
        """Take a filament out of the image, and give the pixels and what they lost."""
        offsets, step = _PROFILE * self._width, 0.7  # which misses no pixel
        fine = resampled(axis, step)[:, None]
        normals = 1j * tangents(fine[:, 0])[:, None]
        pixels = np.rint(fine + normals * np.arange(offsets[0], offsets[-1], step))
        values = np.interp(((pixels - fine) * normals.conj()).real, offsets, profile)
        (height, width), rows, columns = self._rest.shape, pixels.imag, pixels.real
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        flat, values = (rows * width + columns)[inside].astype(int), values[inside]
        self._rest.ravel()[flat] -= values  # a pixel that is listed twice is changed once
        return flat, values
