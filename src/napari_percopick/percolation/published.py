"""The published algorithm on a plain array, with nothing before it and nothing after."""

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import SPECS
from napari_percopick.imaging.binning import as_image
from napari_percopick.percolation.detection import Detection
from napari_percopick.percolation.rule import apply_rule
from napari_percopick.percolation.scan import Scans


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
    return apply_rule(Scans(pixels), phi0, phi1, size, lattice)
