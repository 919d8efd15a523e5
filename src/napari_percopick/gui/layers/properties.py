"""Picks as the arguments of napari layers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from napari.layers import Vectors
from napari.utils.color import ColorArray
from numpy.typing import ArrayLike

from napari_percopick.core.filaments import Filament, Segments
from napari_percopick.core.lengths import ANGSTROMS
from napari_percopick.core.picks import Array, Picks
from napari_percopick.gui.layers.own_layers import ON_TOP
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.layer_facts import (
    DIAMETER,
    MADE_FOR,
    PATH,
    PIXEL_SIZE,
    PIXEL_SIZE_IN_FORCE,
    SHAPE,
    shape_of,
)
from napari_percopick.measuring.table import IN_NM, measurements_of

# Colours that stay apart for the colour-blind, as RGBA.
AUTOMATIC, MANUAL, COMPARED = (0.2, 1.0, 0.5, 1.0), (1.0, 0.3, 1.0, 1.0), (1.0, 0.85, 0.1, 1.0)
_PATH_WIDTH = 0.15  # in diameters
# For the classes: bright on a grey micrograph, and none like MANUAL.
_CLASS_COLOURS = ColorArray(
    [
        *("#33ff80", "#ff8c1a", "#33ccff", "#ffee33", "#ff4040", "#a080ff"),
        *("#ffffff", "#00b3a4", "#ffb3a0", "#4073ff", "#a6cc33", "#b37740"),
    ]
)
_PATH_COLOURS = _CLASS_COLOURS[[0, 2, 3, 5, 6, 9]]  # which show on the orange of the binary image


def features(picks: Picks, pixel_size: float | None = None) -> dict[str, Array]:
    """Return the columns of a layer's table. `label` is the pick's number in a label image.

    The columns in nm are there only if the `pixel_size` is known.
    """
    measured = measurements_of(picks, pixel_size)
    first = {
        "label": np.arange(1, len(picks) + 1),
        "score": picks.scores,
        "class": picks.classes,
        "angle": picks.angles,
        "area": picks.areas,
        "length": picks.lengths,
        "width": picks.widths,
        "cluster": picks.clusters,
        "manual": picks.manual,
    }
    if isinstance(picks, Segments):
        first |= {
            "label": picks.filaments,
            "filament": picks.filaments,
            "track_length": picks.track_lengths,
            "curvature": picks.curvatures,
        }
    later = (name for name in measured if name not in first and (pixel_size or name not in IN_NM))
    return first | {name: measured[name] for name in later}


def filament_features(filaments: Sequence[Filament], pixel_size: float | None) -> dict[str, Array]:
    """Return a table with a row for each filament."""
    names = "number", "length", "width", "curvature", "score", "manual"
    table = {name: np.array([getattr(each, name) for each in filaments]) for name in names}
    if pixel_size:
        table |= {f"{n}_nm": table[n] * pixel_size / ANGSTROMS["nm"] for n in ("length", "width")}
    return {"filament": table.pop("number"), **table}


def path_style(
    filaments: Sequence[Filament], diameter: float, colour: tuple[float, ...] | None = None
) -> dict[str, Any]:
    """Describe paths. Without a `colour`, each has its own, so that a crossing can be read."""
    own = _PATH_COLOURS.take([each.number for each in filaments], 0, mode="wrap")
    colours = np.array(own if colour is None else [colour] * len(filaments))
    colours[[each.manual for each in filaments]] = MANUAL
    return {"edge_color": colours, "edge_width": _PATH_WIDTH * diameter}


def class_colours(numbers: ArrayLike) -> Array:
    """Return the RGBA of classes."""
    return np.asarray(np.take(_CLASS_COLOURS, np.subtract(numbers, 1), axis=0, mode="wrap"))


def border_colours(picks: Picks, automatic: ArrayLike = AUTOMATIC) -> Array:
    """Tell the user's picks from the rest."""
    return np.where(picks.manual[:, None], MANUAL, automatic)


def points_properties(
    picks: Picks, diameter: float, colour: tuple[float, ...], pixel_size: float | None = None
) -> dict[str, Any]:
    """Describe a Points layer that draws `picks` as open circles."""
    return {
        "ndim": 2,
        "features": features(picks, pixel_size),
        "feature_defaults": dict.fromkeys(features(picks, pixel_size), 0) | {"manual": True},
        "size": diameter,
        "face_color": "transparent",
        "border_color": border_colours(picks, colour) if len(picks) else list(colour),
        "border_width": 0.05,
    }


def belonging(
    image: ImageSlice, diameter: float, pixel_size: float | None = None
) -> dict[str, Any]:
    """Return the metadata that says that a layer is in pixels of this micrograph."""
    return {
        PATH: image.path and str(image.path),
        MADE_FOR: str(image.entry.origin),
        PIXEL_SIZE: image.layer.metadata.get(PIXEL_SIZE),
        SHAPE: image.shape,
        DIAMETER: diameter,
        PIXEL_SIZE_IN_FORCE: pixel_size,
    }


def lasting_points(
    picks: Picks, diameter: float, image: ImageSlice, pixel_size: float | None = None
) -> tuple[Array, dict[str, Any]]:
    """Describe a Points layer for the user to keep. On a stack, it shows on its slice alone."""
    index = () if image.summed else image.index
    points = np.column_stack([np.tile(index, (len(picks), 1)), picks.centres])
    style = points_properties(picks, diameter, COMPARED, pixel_size) | {"ndim": points.shape[1]}
    return points, style | _lasting(image, diameter, pixel_size)


def lasting_paths(
    filaments: Sequence[Filament], diameter: float, image: ImageSlice, pixel_size: float | None
) -> tuple[list[Array], dict[str, Any]]:
    """Describe a Shapes layer for the user to keep."""
    index = () if image.summed else image.index
    paths = [np.column_stack([np.tile(index, (len(f.axis), 1)), f.axis]) for f in filaments]
    style = path_style(filaments, diameter, COMPARED) if filaments else {}
    style |= {"ndim": len(index) + 2, "shape_type": "path"}
    style["features"] = filament_features(filaments, pixel_size)
    return paths, style | _lasting(image, diameter, pixel_size)


def lasting_labels(
    labels: Array, picks: Picks, diameter: float, image: ImageSlice, pixel_size: float | None
) -> tuple[Array, dict[str, Any]]:
    """Describe a Labels layer for the user to keep. On a stack, the other slices are empty."""
    if image.index and not image.summed:
        stack = np.zeros(shape_of(image.layer), labels.dtype)  # untouched pages take no memory
        stack[image.index] = labels
        labels = stack
    table = features(
        picks.one_for_each_filament() if isinstance(picks, Segments) else picks, pixel_size
    )
    table["index"] = table["label"]  # by which napari finds a label's row
    return labels, _lasting(image, diameter) | {"features": table}


def lines_layer(name: str, colour: tuple[float, ...], image: ImageSlice) -> Vectors:
    """Make an empty layer for `segments`, which are much quicker to draw than Shapes."""
    style = {"vector_style": "line", "edge_color": list(colour), "opacity": 1}
    return Vectors(np.zeros((0, 2, 2)), name=name, **style, **image.placement())


def segments(paths: Array) -> Array:
    """Turn a path, or several of one length, into a Vectors layer's data."""
    return np.stack([paths[..., :-1, :], np.diff(paths, axis=-2)], axis=-2).reshape(-1, 2, 2)


def _lasting(image: ImageSlice, diameter: float, pixel_size: float | None = None) -> dict[str, Any]:
    placement = image.placement()
    if image.index and not image.summed:
        names = ("units", "scale", "translate", "rotate", "shear")
        placement = {name: getattr(image.layer, name) for name in names}
        placement["affine"] = image.layer.affine.affine_matrix
    return placement | {"metadata": belonging(image, diameter, pixel_size), "blending": ON_TOP}
