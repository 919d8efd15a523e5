"""Keep all layers in one unit, since napari warns about a mixture even if some are hidden."""

from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Layer

from napari_percopick.gui.state.layer_facts import PIXEL_SIZE, ROLE, angstroms_in
from napari_percopick.gui.state.micrograph_layer import LENGTH_UNIT


def match_units(viewer: Viewer, micrograph: Layer) -> None:
    """Put the plugin's layers in the unit of the user's own layers, or else of `micrograph`."""
    ours: list[Layer] = []
    theirs: list[Layer] = []
    for layer in viewer.layers:
        (ours if PIXEL_SIZE in layer.metadata or ROLE in layer.metadata else theirs).append(layer)
    unit: Any = LENGTH_UNIT if micrograph.metadata.get(PIXEL_SIZE) else "pixel"
    if theirs:
        unit = (theirs[-1] if PIXEL_SIZE in micrograph.metadata else micrograph).units[-1]
    for layer in ours:
        if str(layer.units[-1]) != str(unit):
            before = _pixel_in_own_unit(layer)
            layer.units = (*layer.units[:-2], str(unit), str(unit))
            if (ratio := _pixel_in_own_unit(layer) / before) != 1:
                factors = np.array([1] * (layer.ndim - 2) + [ratio] * 2)
                layer.scale, layer.translate = layer.scale * factors, layer.translate * factors


def has_true_lengths(micrograph: Layer) -> bool:
    """Say whether a scale bar would show the specimen's real size."""
    borrowed = not micrograph.metadata.get(PIXEL_SIZE, True)
    return not borrowed and angstroms_in(micrograph.units[-1]) is not None


def _pixel_in_own_unit(layer: Layer) -> float:
    size, unit = layer.metadata.get(PIXEL_SIZE), angstroms_in(layer.units[-1])
    return float(size / unit) if size and unit else 1.0
