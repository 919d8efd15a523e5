"""One object's pixels. A list of these stands for a label image, at a fraction of its cost."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.measuring.shape import Moments, moments_of


@dataclass(frozen=True, eq=False)
class Outline:
    """An object's `mask` in its bounding box, which starts at unbinned (`top`, `left`)."""

    top: int
    left: int
    mask: Array

    @classmethod
    def around(cls, mask: Array, top: int = 0, left: int = 0) -> Self | None:
        """Crop a boolean `mask` that starts at (`top`, `left`). An empty one gives None."""
        rows, columns = np.flatnonzero(mask.any(1)), np.flatnonzero(mask.any(0))
        if not len(rows):
            return None
        cropped = mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        return cls(int(top + rows[0]), int(left + columns[0]), np.array(cropped, bool, order="C"))

    @property
    def bottom(self) -> int:
        """The first row below it."""
        return self.top + len(self.mask)

    @property
    def right(self) -> int:
        """The first column to its right."""
        return self.left + int(self.mask.shape[1])

    @property
    def box(self) -> tuple[slice, slice]:
        """Where `mask` lies in the micrograph."""
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @cached_property
    def moments(self) -> Moments:
        """Its centroid in the micrograph's (row, column), its area and its direction."""
        return moments_of(self.mask, self.top, self.left)

    def holds(self, point: Sequence[float]) -> bool:
        """Say whether a (row, column) lies on one of its pixels."""
        row, column = round(point[0]) - self.top, round(point[1]) - self.left
        rows, columns = self.mask.shape
        return 0 <= row < rows and 0 <= column < columns and bool(self.mask[row, column])

    def on_edge(self, shape: tuple[int, ...]) -> bool:
        """Say whether it reaches the edge of an image of `shape`."""
        return min(self.top, self.left, shape[0] - self.bottom, shape[1] - self.right) <= 0

    def sampled(self, binning: int, shape: tuple[int, ...]) -> tuple[tuple[slice, slice], Array]:
        """Give its box in a binned image of `shape`, and the pixels there whose middle it holds."""
        middle = binning // 2
        top, left = -((middle - self.top) // binning), -((middle - self.left) // binning)
        rows, columns = top * binning + middle - self.top, left * binning + middle - self.left
        mask = self.mask[rows::binning, columns::binning][: shape[0] - top, : shape[1] - left]
        return (slice(top, top + len(mask)), slice(left, left + mask.shape[1])), mask

    def within(self, top: int, left: int, shape: tuple[int, ...]) -> Array:
        """Give a mask of its pixels in a window of `shape` that starts at (`top`, `left`)."""
        window = np.zeros(shape, bool)
        down, across = self.top - top, self.left - left
        target = window[max(down, 0) : max(self.bottom - top, 0)]
        target = target[:, max(across, 0) : max(self.right - left, 0)]
        target[:] = self.mask[max(-down, 0) :, max(-across, 0) :][: len(target), : target.shape[1]]
        return window


def paint(outlines: Iterable[Outline], shape: tuple[int, ...], binning: int = 1) -> Array:
    """Give a label image of `shape` at a `binning`, in which outline i (from 0) has label i + 1."""
    labels = np.zeros(shape, np.int32)
    for number, outline in enumerate(outlines, 1):
        box, mask = outline.sampled(binning, shape)
        np.copyto(labels[box], number, where=mask)
    return labels


def outlines_in(labels: Array, binning: int = 1, top: int = 0, left: int = 0) -> list[Outline]:
    """Give the outline of each label that occurs, in order. Each pixel becomes `binning` wide.

    (`top`, `left`) is the unbinned pixel at which `labels` starts.
    """
    pixels = np.flatnonzero(labels)
    if not len(pixels):
        return []
    pixels = pixels[np.argsort(labels.ravel()[pixels], kind="stable")]
    numbers = labels.ravel()[pixels]
    starts = np.flatnonzero(np.diff(numbers, prepend=0))
    places = np.stack(divmod(pixels, labels.shape[1]), 1)
    lows, highs = np.minimum.reduceat(places, starts), np.maximum.reduceat(places, starts) + 1
    outlines = []
    for number, low, high in zip(numbers[starts], lows.tolist(), highs.tolist(), strict=True):
        mask = labels[low[0] : high[0], low[1] : high[1]] == number
        if binning > 1:
            mask = mask.repeat(binning, 1).repeat(binning, 0)
        outlines.append(Outline(top + low[0] * binning, left + low[1] * binning, mask))
    return outlines


def on_rim(labels: Array, count: int) -> Array:
    """Say which of the labels from 1 to `count` reach the edge of their image."""
    rim = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    return np.bincount(rim, minlength=count + 1)[1:] > 0
