"""Algorithms 1 and 2: the scan estimators of the background and particle intensities."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.imaging.opencv import cv2

# From this many pixels on, the compiled kernels repay their start-up within a few calls.
COMPILED_FROM = 4_000_000


@dataclass(frozen=True)
class Window:
    """A square of `side` pixels whose top-left pixel is (`row`, `column`)."""

    row: int
    column: int
    side: int

    def of(self, image: Array) -> Array:
        """Return the pixels of `image` in the window."""
        return image[self.row : self.row + self.side, self.column : self.column + self.side]


class Scans:
    """The two scans of an `image`, as published: its least and its greatest window mean.

    Windows keep off the mask `avoid`. A method whose image has outliers overrides the two
    choices. Either way â and b̂ are the plain means of the windows that are chosen.
    """

    def __init__(self, image: Array, avoid: Array | None = None) -> None:
        self.image, self.avoid = image, avoid
        self._background: dict[int, Window] = {}
        self._particle: dict[int, Window] = {}

    def background_window(self, side: int) -> Window:
        """Find the window whose mean is â."""
        return scan(self.image, side, name="phi0", rank=0, avoid=self.avoid)

    def particle_window(self, side: int) -> Window:
        """Find the window whose mean is b̂."""
        return scan(self.image, side, name="phi1", rank=1, avoid=self.avoid)

    def windows(self, phi0: int, phi1: int) -> tuple[Window, Window]:
        """Give both windows. Each is found once, so a slider repeats only its own scan."""
        if phi0 not in self._background:
            self._background[phi0] = self.background_window(phi0)
        if phi1 not in self._particle:
            self._particle[phi1] = self.particle_window(phi1)
        return self._background[phi0], self._particle[phi1]

    def midpoint(self, phi0: int, phi1: int) -> float:
        """Give the θ that the rule takes unless it is given another."""
        return float(sum(exact_mean(each.of(self.image)) for each in self.windows(phi0, phi1)) / 2)


def window_sums(image: Array, side: int, offset: float = 0.0) -> Array:
    """Sum `image - offset` over every window, in time that does not depend on `side`."""
    height, width = image.shape
    table = np.zeros((height + 1, width))
    np.subtract(image, offset, out=table[1:], dtype=float)
    for above, row in pairwise(table):  # several times as fast as np.cumsum down the rows
        row += above
    rows = np.zeros((height - side + 1, width + 1))
    np.subtract(table[side:], table[:-side], out=rows[:, 1:])
    np.cumsum(rows, axis=1, out=rows)
    return rows[:, side:] - rows[:, :-side]


def check_fit(image: Array, side: int, name: str) -> None:
    """Refuse a window that does not fit into the image."""
    if side > min(image.shape):
        raise PercopickError(
            f"The window {name} = {side} is larger than the image, "
            f"which is {image.shape[1]} × {image.shape[0]} px after any binning."
        )


def scan(image: Array, side: int, *, name: str, rank: float, avoid: Array | None = None) -> Window:
    """Find the window whose mean has this `rank`, from 0 (the least) to 1 (the greatest).

    Of equal windows the first in reading order wins. Windows that touch `avoid` are passed
    over; if all do, those that touch it least remain.
    """
    check_fit(image, side, name)
    if avoid is not None and not avoid.any():
        avoid = None
    # Sums about a typical pixel keep their precision under a large offset.
    sample = np.sort(image[:: len(image) // 8 + 1, :: image.shape[1] // 8 + 1], axis=None)
    offset = float(sample[sample.size // 2])
    if avoid is None and rank in (0, 1) and image.size >= COMPILED_FROM:
        from napari_percopick.percolation.kernels import extreme_window

        return Window(*extreme_window(image, side, 2.0 * rank - 1, offset), side)

    sums = window_sums(image, side, offset)
    if avoid is not None:
        counts = cv2.boxFilter(avoid.view(np.uint8), cv2.CV_32S, (side, side), None, (0, 0), False)
        overlaps = counts[: len(sums), : sums.shape[1]]
        sums[overlaps > overlaps.min()] = np.inf
    position = round(rank * (np.count_nonzero(sums < np.inf) - 1))
    first = np.argmax(sums == _ranked(sums.ravel(), position))
    row, column = divmod(int(first), sums.shape[1])
    return Window(row, column, side)


def _ranked(values: Array, position: int) -> float:
    """Return `sorted(values)[position]`, ordering only the values that a sample says are near."""
    step = len(values) // 4000 + 1
    sample = np.sort(values[::step])
    low, high = sample[np.clip(np.add(position // step, [-100, 100]), 0, len(sample) - 1)]
    low, high = -np.inf if low == sample[0] else low, np.inf if high == sample[-1] else high
    near, below = values[(values >= low) & (values <= high)], int(np.count_nonzero(values < low))
    if not below <= position < below + len(near):
        near, below = values, 0
    return float(np.partition(near, position - below)[position - below])


def exact_mean(pixels: Array) -> Fraction:
    """Return the mean as a fraction, so that a pixel exactly at the midpoint counts as black."""
    offset = float(pixels.min())
    return Fraction(offset) + Fraction(np.subtract(pixels, offset, dtype=float).sum()) / pixels.size


def wrong_window_bound(
    particle_pixels: ArrayLike,
    outside_pixels: ArrayLike,
    *,
    contrast: float,
    noise_variance: float,
    noise_bound: float,
) -> float:
    """Bound the chance that some window is chosen over a window K₀ of pure noise.

    This is the paper's Proposition 2, capped at 1.

    Parameters
    ----------
    particle_pixels
        For each competing window K, the number S₁ of its pixels that lie in particles.
    outside_pixels
        For each K, the number of its pixels that are not in K₀.
    contrast
        b − a.
    noise_variance
        σ².
    noise_bound
        M, which no noise value exceeds in magnitude.

    Returns
    -------
    float
        A probability.

    Examples
    --------
    >>> bound = wrong_window_bound([40], [81], contrast=1, noise_variance=1 / 3, noise_bound=1)
    >>> round(bound, 6)
    4.9e-05
    """
    inside, outside = np.broadcast_arrays(
        np.asarray(particle_pixels, float), np.asarray(outside_pixels, float)
    )
    if (
        contrast <= 0
        or min(noise_variance, noise_bound) < 0
        or (np.minimum(inside, outside) < 0).any()
    ):
        raise PercopickError("The contrast must be positive, and no other argument negative.")
    spread = 12 * noise_variance * outside + 4 * noise_bound * contrast * inside
    with np.errstate(divide="ignore", invalid="ignore"):
        exponents = np.where(inside > 0, 3 * (contrast * inside) ** 2 / spread, 0)
    return min(1.0, float(np.exp(-exponents).sum()))
