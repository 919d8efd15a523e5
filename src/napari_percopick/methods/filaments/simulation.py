"""Micrographs of filaments whose axes are known."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from napari_percopick.core.picks import Array
from napari_percopick.imaging.simulation import Simulation, expose
from napari_percopick.methods.filaments.curves import as_curve, as_points, resampled


def render(
    axes: Sequence[Array],
    shape: tuple[int, int],
    width: float,
    *,
    lumen: float = 0.0,
    contrast: float = 0.5,
    carbon: Array | None = None,
    seed: int = 0,
) -> Array:
    """Show dark filaments along (row, column) `axes`. A `lumen` is a share of their width."""
    density = np.zeros(shape, np.float32) if carbon is None else 2 * carbon.astype(np.float32)
    for axis in axes:
        points = as_points(resampled(as_curve(np.asarray(axis, float)), 1))
        near = np.zeros(shape, bool)
        for top, left in np.rint(points[::4] - width).astype(int).clip(0):
            near[top : top + round(2 * width), left : left + round(2 * width)] = True
        radii = KDTree(points).query(np.argwhere(near))[0] / (width / 2)
        outer, inner = (np.sqrt(np.maximum(edge**2 - radii**2, 0)) for edge in (1, lumen))
        density[near] += outer - inner
    return expose(density, width, contrast, "poisson", True, 1, np.random.default_rng(seed))


def random_axes(count: int, side: int, width: float, seed: int = 0) -> list[Array]:
    """Give gently bent axes, each of which has its middle in a square of this `side`."""
    random, axes = np.random.default_rng(seed), []
    for _ in range(count):
        steps = round(random.uniform(0.4, 0.9) * side)
        bends = gaussian_filter1d(random.normal(size=steps), 4 * width) * 0.1 / np.sqrt(width)
        curve = np.exp(1j * (random.uniform(0, 2 * np.pi) + bends.cumsum())).cumsum()
        points = as_points(curve - curve[steps // 2]) + random.uniform(0.15, 0.85, 2) * side
        axes.append(points[((points >= 0) & (points <= side - 1)).all(1)])
    return axes


def sample() -> Simulation:
    """Give filaments that cross, beside the edge of a carbon film."""
    side, width = 1024, 24
    rows, columns = np.ogrid[:side, :side]
    carbon = np.hypot(rows - 0.4 * side, columns - 0.35 * side) > 0.72 * side
    axes = random_axes(9, side, width)
    image = render(axes, (side, side), width, carbon=carbon)
    return Simulation(image, np.concatenate(axes)[:: width // 2], width, carbon)
