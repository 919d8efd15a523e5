"""Compiled twins of the scan and the labelling, for images large enough to repay loading numba."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from napari_percopick.core.picks import Array

_Function = TypeVar("_Function", bound=Callable[..., object])


def _compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # nowhere to write the cache
        return cast(_Function, numba.njit(nogil=True)(function))


@_compiled
def extreme_window(image: Array, side: int, sign: float, offset: float) -> tuple[int, int]:
    """Return the corner of the first window with the greatest `sign` × sum."""
    height, width = image.shape
    columns = np.zeros(width)
    best, best_row, best_column = -np.inf, 0, 0
    for row in range(height):
        entering = image[row]
        if row < side:
            for column in range(width):
                columns[column] += sign * (entering[column] - offset)
        else:
            leaving = image[row - side]
            for column in range(width):
                columns[column] += sign * (np.float64(entering[column]) - leaving[column])
        if row < side - 1:
            continue
        total = columns[:side].sum()
        if total > best:
            best, best_row, best_column = total, row - side + 1, 0
        ahead = columns[side:]
        for column in range(width - side):
            total += ahead[column] - columns[column]
            if total > best:
                best, best_row, best_column = total, row - side + 1, column + 1
    return best_row, best_column


@_compiled
def _root(parents: Array, run: int) -> int:
    while parents[run] != run:
        parents[run] = parents[parents[run]]
        run = parents[run]
    return run


@_compiled
def label_runs(
    binary: Array, reach_left: int, reach_right: int, min_size: int, labels: Array
) -> Array:
    """Join horizontal runs of black pixels into clusters, and paint the large ones in `labels`.

    A pixel touches the one above it, and `reach_left` and `reach_right` more beside that one.
    Returns each kept cluster's size, sum of rows and sum of columns.
    """
    height, width = binary.shape
    capacity = height * (width // 2 + 1) + 1
    edges = np.empty(2 * capacity, np.int32)  # each run's start and stop
    parents = np.empty(capacity, np.int32)
    first_run = np.zeros(height + 1, np.int64)
    count = 0
    for row in range(height):
        line, previous = binary[row], False
        for column in range(width):  # branch-free, since noise defeats branch prediction
            edges[count] = column
            count += line[column] != previous
            previous = line[column]
        edges[count] = width
        count += previous
        begin, end = first_run[row], count // 2
        first_run[row + 1] = end
        above = first_run[max(row - 1, 0)]
        for run in range(begin, end):
            start, stop = edges[2 * run] - reach_left, edges[2 * run + 1] + reach_right
            root = parents[run] = run
            while above < begin and edges[2 * above + 1] <= start:
                above += 1
            other = above
            while other < begin and edges[2 * other] < stop:
                other_root = _root(parents, other)
                parents[max(root, other_root)] = min(root, other_root)
                root = min(root, other_root)
                other += 1

    runs = count // 2
    sizes = np.zeros(runs, np.int32)
    for run in range(runs):  # a parent precedes its child, so one pass flattens the trees
        parents[run] = parents[parents[run]]
        sizes[parents[run]] += edges[2 * run + 1] - edges[2 * run]
    kept = 0
    for run in range(runs):  # from here on, `sizes` holds each root's label
        large = sizes[run] >= min_size
        kept += large
        sizes[run] = kept * large

    sums = np.zeros((kept + 1, 3))
    steps = np.zeros(width + 1, np.int32)
    for row in range(height):
        steps[:] = 0
        for run in range(first_run[row], first_run[row + 1]):
            label, start, stop = sizes[parents[run]], edges[2 * run], edges[2 * run + 1]
            steps[start], steps[stop] = label, -label
            sums[label, 0] += stop - start
            sums[label, 1] += (stop - start) * row
            sums[label, 2] += (stop - start) * (start + stop - 1) / 2
        painted, label = labels[row], 0
        for column in range(width):
            label += steps[column]
            painted[column] = label
    return sums[1:]
