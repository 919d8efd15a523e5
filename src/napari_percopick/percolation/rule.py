"""Algorithm 3: threshold at the scan's midpoint, and keep the large clusters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import SPECS
from napari_percopick.percolation import scan as scanning
from napari_percopick.percolation.runs import join_runs
from napari_percopick.percolation.scan import Window, exact_mean, scan

# Whether a pixel touches its upper-left and its upper-right neighbour.
_DIAGONALS = {"triangular": (1, 0), "square4": (0, 0), "square8": (1, 1)}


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
        The "black" pixels, those at or above θ.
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


def as_image(image: ArrayLike) -> Array:
    """Check that `image` is a two-dimensional array of real numbers."""
    pixels = np.asarray(image)
    if pixels.ndim == 3 and pixels.shape[2] == 1:  # one grey channel
        pixels = pixels[..., 0]
    if pixels.ndim != 2 or pixels.size == 0 or pixels.dtype.kind not in "buif":
        raise PercopickError(
            f"An image must be a 2-D array of real numbers, not {pixels.dtype} "
            f"of shape {pixels.shape}."
        )
    if pixels.dtype.kind == "b" or (pixels.dtype.kind == "f" and pixels.itemsize == 2):
        return pixels.astype(np.float32)
    return pixels.astype(pixels.dtype.newbyteorder("="), copy=False)


def find_clusters(binary: Array, lattice: str, min_size: int) -> tuple[Array, Array, Array]:
    """Return the labels, sizes and centroids of the clusters of at least `min_size` pixels."""
    if binary.size >= scanning.COMPILED_FROM:
        from napari_percopick.percolation.kernels import label_runs

        labels = np.empty(binary.shape, np.int32)
        sums = label_runs(binary, *_DIAGONALS[lattice], min(min_size, binary.size + 1), labels)
    else:
        labels, sums = join_runs(binary, *_DIAGONALS[lattice], min_size)
    return labels, sums[:, 0].astype(int), sums[:, 1:] / sums[:, :1]


def percolate(
    image: Array,
    windows: tuple[Window, Window],
    min_cluster_size: int,
    lattice: str,
    threshold: float | None = None,
) -> Detection:
    """Threshold midway between the two windows' means, or at `threshold`, and find clusters."""
    background_window, foreground_window = windows
    noise = background_window.of(image)
    low, high = exact_mean(noise), exact_mean(foreground_window.of(image))
    theta = float((low + high) / 2) if threshold is None else threshold
    binary = image >= np.float64(theta)  # a Python float would be rounded to the image's type
    # A constant image is all black, yet the model's b > a fails: it holds no particle.
    constant = low == high and image.min() == image.max()
    least = image.size + 1 if constant else min_cluster_size
    labels, sizes, centroids = find_clusters(binary, lattice, least)
    return Detection(
        background=float(low),
        foreground=float(high),
        threshold=theta,
        background_window=background_window,
        foreground_window=foreground_window,
        noise_sample=noise.copy(),
        binary=binary,
        labels=labels,
        sizes=sizes,
        centroids=centroids,
    )


def detect(
    image: ArrayLike,
    *,
    phi0: int,
    phi1: int,
    min_cluster_size: int | None = None,
    lattice: str = "triangular",
) -> Detection:
    """Detect bright particles by Algorithms 1 to 3 of Langovoy, Habeck and Schölkopf.

    Parameters
    ----------
    image : (rows, columns) array
        Finite real values, with particles brighter than the background.
    phi0, phi1
        Sides of the background and particle windows, in pixels.
    min_cluster_size
        The fewest pixels in a kept cluster; `None` means `phi1`.
    lattice
        "triangular", "square4" or "square8".

    Returns
    -------
    Detection
        The estimates in the image's own units, and the clusters in its pixels.

    Examples
    --------
    >>> image = np.zeros((20, 30))
    >>> image[4:9, 10:15] = 1
    >>> found = detect(image, phi0=8, phi1=3)
    >>> found.threshold, found.centroids.tolist()
    (0.5, [[6.0, 12.0]])
    """
    pixels = as_image(image)
    size = phi1 if min_cluster_size is None else min_cluster_size
    given = {"phi0": phi0, "phi1": phi1, "min_cluster_size": size, "lattice": lattice}
    phi0, phi1, size, lattice = (SPECS[name].checked(name, value) for name, value in given.items())
    if not np.isfinite(pixels).all():
        raise PercopickError("The image has NaN or infinite pixels, which `pick` would repair.")
    background = scan(pixels, phi0, name="phi0", rank=0)
    foreground = scan(pixels, phi1, name="phi1", rank=1)
    return percolate(pixels, (background, foreground), size, lattice)
