"""Micrographs and picks as the arguments of napari layers."""

from pathlib import Path
from typing import Any

import numpy as np

from napari_percopick.gui.state.image_slice import DIAMETER, PATH, PIXEL_SIZE, SHAPE, WARNINGS
from napari_percopick.io.images import Micrograph
from napari_percopick.picks import Array, Picks

# Colours that stay apart for the colour-blind, as RGBA.
AUTOMATIC, MANUAL, COMPARED = (0.2, 1.0, 0.5, 1.0), (1.0, 0.3, 1.0, 1.0), (1.0, 0.85, 0.1, 1.0)


def contrast_limits(image: Any) -> tuple[float, float]:
    """Return limits that hot pixels do not widen, from a sample of the first frame."""
    frame = image[(0,) * (image.ndim - 2)]
    sample = np.asarray(frame[:: len(frame) // 200 + 1, :: frame.shape[1] // 200 + 1], float)
    sample = sample[np.isfinite(sample)]
    for tail in (0.005, 0) if sample.size else ():
        low, high = np.quantile(sample, [tail, 1 - tail])
        if low < high:
            return float(low), float(high)
    level = float(sample[0]) if sample.size else 0.0
    return level - max(1, abs(level)), level + max(1, abs(level))


def image_properties(micrograph: Micrograph) -> dict[str, Any]:
    """Describe a micrograph's Image layer, which is in Å if the pixel size is known."""
    size, frames = micrograph.pixel_size, micrograph.data.ndim - 2
    return {
        "name": micrograph.path.name,
        "metadata": {
            PATH: str(micrograph.path.absolute()),
            PIXEL_SIZE: size,
            WARNINGS: micrograph.warnings,
        },
        "scale": (1.0,) * frames + (size or 1.0,) * 2,
        "units": ("pixel",) * frames + ("angstrom" if size else "pixel",) * 2,
        "contrast_limits": contrast_limits(micrograph.data),
    }


def features(picks: Picks) -> dict[str, Array]:
    """Return the columns of a Points layer's table."""
    return {
        "score": picks.scores, "area": picks.areas, "cluster": picks.clusters,
        "manual": picks.manual,
    }  # fmt: skip


def border_colours(picks: Picks, automatic: tuple[float, ...] = AUTOMATIC) -> Array:
    """Tell the user's picks from the rest."""
    return np.where(picks.manual[:, None], MANUAL, automatic)


def points_properties(picks: Picks, diameter: float, colour: tuple[float, ...]) -> dict[str, Any]:
    """Describe a Points layer that draws `picks` as open circles."""
    return {
        "ndim": 2,
        "features": features(picks),
        "feature_defaults": {"score": 0.0, "area": 0.0, "cluster": 0, "manual": True},
        "size": diameter,
        "face_color": "transparent",
        "border_color": border_colours(picks, colour) if len(picks) else list(colour),
        "border_width": 0.07,
    }


def belonging(path: Path | None, shape: tuple[int, int], diameter: float) -> dict[str, Any]:
    """Return the metadata that says that a Points layer is in pixels of this micrograph."""
    return {PATH: path and str(path), SHAPE: shape, DIAMETER: diameter}
