"""What the rule finds in one image."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.picks import Array
from napari_percopick.percolation.scan import Window


@dataclass(frozen=True, eq=False)
class Detection:
    """The estimates and clusters of one image.

    Attributes
    ----------
    background, foreground, threshold : float
        â, b̂ and θ.
    background_window, foreground_window : Window
        Where â and b̂ were measured.
    noise_sample : array
        The pixels of the background window.
    binary : bool array
        The pixels at or above θ, which the paper calls black.
    labels : int32 array
        The kept clusters, numbered from 1 in reading order.
    sizes : (n,) int array
        Pixels in each kept cluster.
    centroids : (n, 2) float array
        (row, column) of each kept cluster.
    """

    background: float
    foreground: float
    threshold: float
    background_window: Window
    foreground_window: Window
    noise_sample: Array
    binary: Array
    labels: Array
    sizes: Array
    centroids: Array

    @property
    def noise_variance(self) -> float:
        """σ̂², which is NaN for a window of one pixel."""
        sample = self.noise_sample
        return float(sample.var(ddof=1, dtype=float)) if sample.size > 1 else float("nan")

    def noise_distribution(self, values: ArrayLike) -> Array:
        """F̂: the share of the background window's pixels at or below each of `values`."""
        ordered = np.sort(self.noise_sample.astype(float), axis=None)
        return np.asarray(np.searchsorted(ordered, np.asarray(values), "right") / ordered.size)
