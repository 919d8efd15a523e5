"""How well picks agree with reference picks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from napari_percopick.core.picks import Array

BINNINGS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16)  # by which two sets of picks may differ


@dataclass(frozen=True)
class Comparison:
    """Counts of `true` picks, `false` picks and `missed` particles. Add them to pool images.

    A ratio with nothing to count is 0.
    """

    true: int = 0
    false: int = 0
    missed: int = 0

    @property
    def precision(self) -> float:
        """The share of the picks that are particles."""
        return self.true / max(self.true + self.false, 1)

    @property
    def recall(self) -> float:
        """The share of the particles that were picked."""
        return self.true / max(self.true + self.missed, 1)

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall."""
        return 2 * self.true / max(2 * self.true + self.false + self.missed, 1)

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.true + other.true, self.false + other.false, self.missed + other.missed
        )

    def __str__(self) -> str:
        return f"precision {self.precision:.3f}  recall {self.recall:.3f}  F1 {self.f1:.3f}"


def compare(
    picks: ArrayLike,
    reference: ArrayLike,
    diameter: float,
    *,
    shape: tuple[int, int] | None = None,
    margin: float = 0,
) -> Comparison:
    """Match picks and reference one to one, closest pairs first, within half a diameter.

    Parameters
    ----------
    picks, reference : (n, 2) arrays
        Centres as (row, column).
    shape, margin : optional
        With the image's (rows, columns), reference picks and unmatched picks within `margin`
        pixels of its edge are not counted.

    Examples
    --------
    >>> compare([(10, 10), (12, 10), (90, 90)], [(10, 11), (50, 50)], diameter=20)
    Comparison(true=1, false=2, missed=1)
    """
    ours, theirs = (np.asarray(points, float).reshape(-1, 2) for points in (picks, reference))
    pairs = KDTree(ours).sparse_distance_matrix(KDTree(theirs), diameter / 2, output_type="ndarray")
    spare, missed = np.ones(len(ours), bool), np.ones(len(theirs), bool)
    for pick, particle, _ in np.sort(pairs, order="v").tolist():
        if spare[pick] and missed[particle]:
            spare[pick] = missed[particle] = False

    def count(points: Array) -> int:
        if shape is None:
            return len(points)
        return int(((points >= margin) & (points < np.subtract(shape, margin))).all(axis=1).sum())

    return Comparison(count(theirs[~missed]), count(ours[spare]), count(theirs[missed]))


def mirrored(picks: Array, reference: Array, diameter: float, height: int | None = None) -> Array:
    """Turn `picks` upside down in an image of `height` rows, or else of the best-fitting height."""
    last_row = _commonest_row_sum(picks, reference, diameter / 4) if height is None else height - 1
    return np.asarray(picks * (-1, 1) + (last_row, 0))


def rescaled(picks: Array, factor: float) -> Array:
    """Move `picks` to an image with `factor` times as many pixels a side.

    >>> rescaled(np.array([0, 10]), 4).tolist()
    [1.5, 41.5]
    """
    return (picks + 0.5) * factor - 0.5


def _commonest_row_sum(picks: Array, reference: Array, tolerance: float) -> float:
    """A pick and its mirror image share a column, and their rows add up to the last row."""
    partners = (
        row + reference[np.abs(reference[:, 1] - column) <= tolerance, 0]
        for row, column in picks[:: len(picks) // 1000 + 1]
    )
    sums = np.sort(np.concatenate([np.empty(0), *partners]))
    if not len(sums):
        return 0
    ends = np.searchsorted(sums, sums + tolerance, "right")
    start = (ends - np.arange(len(sums))).argmax()
    return float(np.median(sums[start : ends[start]]))
