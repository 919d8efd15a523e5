"""Find clusters by joining the horizontal runs of black pixels.

OpenCV has no triangular lattice, and importing SciPy takes as long as picking five micrographs.
"""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.percolation import scan

# Whether a pixel touches its upper-left and its upper-right neighbour.
_DIAGONALS = {"triangular": (1, 0), "square4": (0, 0), "square8": (1, 1)}


def find_clusters(binary: Array, lattice: str, min_size: int) -> tuple[Array, Array, Array]:
    """Return the labels, sizes and centroids of the clusters of at least `min_size` pixels."""
    if binary.size >= scan.COMPILED_FROM:  # where the kernel is over four times as fast
        from napari_percopick.percolation.kernels import label_runs

        labels = np.empty(binary.shape, np.int32)
        sums = label_runs(binary, *_DIAGONALS[lattice], min(min_size, binary.size + 1), labels)
    else:
        labels, sums = join_runs(binary, *_DIAGONALS[lattice], min_size)
    return labels, sums[:, 0].astype(int), sums[:, 1:] / sums[:, :1]


def join_runs(binary: Array, left: int, right: int, min_size: int) -> tuple[Array, Array]:
    """Number the clusters of at least `min_size` pixels, from 1 in reading order.

    A pixel touches the one above it, and `left` and `right` more beside that one. Returns the
    numbers as an image, and each cluster's size, sum of rows and sum of columns.
    """
    stride = binary.shape[1] + 1  # a white column ends each row's last run
    line = np.zeros(len(binary) * stride + 1, bool)
    line[1:].reshape(-1, stride)[:, :-1] = binary
    edges = np.flatnonzero(line[1:] != line[:-1])
    starts, stops = edges[::2], edges[1::2]

    # The runs that touch a run from above follow one another.
    first = np.searchsorted(stops, starts - stride - left, "right")
    counts = np.searchsorted(starts, stops - stride + right) - first
    lower = np.arange(len(starts)).repeat(counts)
    upper = np.arange(len(lower)) + (first + counts - counts.cumsum())[lower]
    roots = _roots(len(starts), upper, lower)

    (rows, columns), lengths = divmod(starts, stride), stops - starts
    moments = lengths, lengths * rows, lengths * (columns + (lengths - 1) / 2)
    sums = np.stack([np.bincount(roots, moment) for moment in moments], 1)
    kept = sums[:, 0] >= max(min_size, 1)
    numbers = np.zeros(len(edges) + 1, np.int32)  # of the gaps and the runs, in turn
    numbers[1::2] = (kept.cumsum() * kept)[roots]
    spans = np.diff(edges - rows.repeat(2), prepend=0, append=binary.size)
    return numbers.repeat(spans).reshape(binary.shape), sums[kept]


def _roots(count: int, ones: Array, others: Array) -> Array:
    """Give each of `count` runs the first one that the links from `ones` to `others` join it to."""
    roots = np.arange(count)
    while len(ones):
        np.minimum.at(roots, np.maximum(ones, others), np.minimum(ones, others))
        while not np.array_equal(roots, further := roots[roots]):
            roots = further
        ones, others = roots[ones], roots[others]
        ones, others = ones[ones != others], others[ones != others]
    return roots
