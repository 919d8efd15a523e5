"""The one Image layer in which a data set's files are shown in turn, so that memory stays flat."""

from collections.abc import Container

from napari import Viewer
from napari.layers import Image

from napari_percopick.gui.layers.properties import image_properties
from napari_percopick.gui.state.layer_facts import EDITS, REPLACEABLE, image_layers, path_of
from napari_percopick.io.images import Micrograph


def show_micrograph(viewer: Viewer, micrograph: Micrograph, data_set: Container[object]) -> Image:
    """Put a micrograph in place of the last one, unless that one's layer holds edits.

    The gamma and the colours last only among the files of `data_set`.
    """
    properties = image_properties(micrograph)
    properties["metadata"][REPLACEABLE] = True
    spare = (x for x in image_layers(viewer) if x.metadata.get(REPLACEABLE))
    old = next((layer for layer in spare if EDITS not in layer.metadata), None)
    if old is None or old.ndim != micrograph.data.ndim:
        new = viewer.add_layer(Image(micrograph.data, rgb=False, **properties))
        if old is not None:
            viewer.layers.remove(old)
        return new
    if path_of(old) not in data_set:
        properties |= {"gamma": 1.0, "colormap": "gray"}
    old.metadata = properties.pop("metadata")
    old.data = micrograph.data
    for name, value in properties.items():
        setattr(old, name, value)
    return old
