"""The one rule. Every method calls `apply_rule`, each on an image of its own choice."""

import numpy as np

from napari_percopick.percolation.clusters import find_clusters
from napari_percopick.percolation.detection import Detection
from napari_percopick.percolation.scan import Scans, exact_mean


def apply_rule(
    scans: Scans,
    phi0: int,
    phi1: int,
    min_cluster_size: int,
    lattice: str,
    threshold: float | None = None,
) -> Detection:
    """Two scans give â and b̂, their midpoint is θ, and the large clusters above it are kept.

    `scans` holds the image, in which particles are bright. A `threshold` replaces the midpoint.
    """
    image = scans.image
    background_window, particle_window = scans.windows(phi0, phi1)
    a, b = exact_mean(background_window.of(image)), exact_mean(particle_window.of(image))
    theta = float((a + b) / 2) if threshold is None else threshold
    binary = image >= np.float64(theta)  # a Python float would be rounded to the image's type
    if a == b and image.min() == image.max():  # all of it passes, yet it holds no particle
        min_cluster_size = image.size + 1
    labels, sizes, centroids = find_clusters(binary, lattice, min_cluster_size)
    return Detection(
        background=float(a),
        foreground=float(b),
        threshold=theta,
        background_window=background_window,
        foreground_window=particle_window,
        noise_sample=background_window.of(image).copy(),
        binary=binary,
        labels=labels,
        sizes=sizes,
        centroids=centroids,
    )
