"""Round templates, and how well a whitened image matches them."""

import numpy as np

from napari_percopick.core.model import PROFILE_STEP
from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import block_mean, disc, radii
from napari_percopick.imaging.linear import blur, correlated, interpolate
from napari_percopick.imaging.morphology import dilated

# Lengths are in particle diameters.
SUPPORT = 0.7  # a template's radius, which takes in the halo of defocus or stain
LONGEST = 1.15  # the longest width of a particle that a disc of width 1 fits
_CORE = 0.45
PROFILE_RADII = np.arange(0, SUPPORT + 2 * PROFILE_STEP, PROFILE_STEP)
# A disc less its halo, which stands for a particle of which only the size is known.
PLAIN_PROFILE = np.clip((_CORE - PROFILE_RADII) / (2 * PROFILE_STEP) + 0.5, 0, 1)
_WALL = 0.38
RING_PROFILE = np.exp(-0.5 * ((PROFILE_RADII - _WALL) / 0.08) ** 2)
# What the search for an unknown particle starts from.
BLOBS = PLAIN_PROFILE, RING_PROFILE


def distances(width: float) -> Array:
    """Return the distance in pixels from a template's centre to each of its pixels."""
    return radii(int(SUPPORT * width + 0.5))


def kernel_of(profile: Array, width: float) -> Array:
    """Spin a profile into a template whose sum is 0 and whose squares sum to 1."""
    distance = distances(width)
    support = disc(distance, SUPPORT * width)
    values = np.interp(distance / width, PROFILE_STEP * np.arange(len(profile)), profile)
    kernel = (values - np.average(values, weights=support)) * support
    return np.asarray(kernel / (np.linalg.norm(kernel) or 1), np.float32)


def profile_of(average: Array, width: float) -> Array:
    """Average a square of the size of `distances` over all rotations."""
    offsets = distances(width).ravel() - width * PROFILE_RADII[:, None]
    weights = np.exp(-((offsets / 0.5) ** 2) / 2) + 1e-30
    return np.asarray(weights @ average.ravel() / weights.sum(1))


def local_variance(image: Array, width: float, side: int) -> Array:
    """Return the variance under a template at each pixel, computed on cells of `side`."""
    support = disc(distances(width / side), SUPPORT * width / side)
    mean, square = (
        correlated(block_mean(values, side, np.float32), support / support.sum())
        for values in (image, image * image)
    )
    return interpolate(np.maximum(square - mean * mean, 1e-3), side, image.shape)


def misfit(variance: Array, match: Array, width: float, credit: float = 1) -> Array:
    """Return `variance`, less `credit` times the part that a template's `match` explains."""
    rest = np.square(match)
    rest *= np.float32(-credit / np.pi / (SUPPORT * width) ** 2)
    rest += variance
    return np.asarray(rest)


def density(image: Array, width: float, side: int) -> Array:
    """Return, on cells of `side`, the level of the densest part of a particle centred there."""
    cells = blur(block_mean(image, side, np.float32), width / side / 8)
    return dilated(cells, round(width / side / 3))
