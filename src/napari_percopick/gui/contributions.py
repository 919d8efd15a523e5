"""What napari calls without the widget: the readers and the writers."""

from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import napari
import numpy as np
from napari.layers import Points
from napari.utils.notifications import show_warning
from napari_builtins.io import napari_write_points

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.filaments import Segments, filaments_through
from napari_percopick.core.picks import Picks
from napari_percopick.gui.layers import properties
from napari_percopick.gui.layers.own_layers import OwnLayers
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.gui.state.layer_facts import (
    DIAMETER,
    PATH,
    PIXEL_SIZE_IN_FORCE,
    SHAPE,
    angstroms_in,
    image_layers,
    slice_in_view,
)
from napari_percopick.gui.state.micrograph_layer import image_properties
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.coordinates import (
    COORDINATE_SUFFIXES,
    FORMATS,
    Picked,
    Source,
    write_picks,
)
from napari_percopick.io.coordinates.export import write_csv_with
from napari_percopick.io.coordinates.formats import format_for
from napari_percopick.io.coordinates.load import CoordinateFile
from napari_percopick.io.images import image_stem, is_image, read_micrograph

LayerData = tuple[Any, dict[str, Any], str]
Paths = str | Sequence[str]


def get_reader(path: Paths) -> Callable[[Paths], list[LayerData]] | None:
    """Read micrographs and coordinate files. napari.yaml lists only kinds that napari cannot."""
    known = (is_image(p) or p.suffix.lower() in COORDINATE_SUFFIXES for p in _as_list(path))
    return _read if all(known) else None


def _writer(format: str) -> Callable[[str, Any, dict[str, Any]], list[str]]:
    def write(name: str, data: Any, attributes: dict[str, Any]) -> list[str]:
        path = Path(name)
        if path.suffix.lower() not in COORDINATE_SUFFIXES:
            path = Path(name + FORMATS[format].suffix)  # napari's dialog has not checked this name
            if path.exists():
                raise PercopickError(f"{path} exists: choose it by its full name to replace it.")
        try:
            _write(path, format_for(path, format), data, attributes)
        except PercopickError as error:  # napari swallows a ValueError, and with it the cause
            raise OSError(str(error)) from error
        return [str(path)]

    return write


def _write(path: Path, format: str, data: Any, attributes: dict[str, Any]) -> None:
    if format == "csv" and SHAPE not in attributes.get("metadata", {}):
        # Not our layer. Which of two plugins' writers gets a suffix depends on the installation.
        with TemporaryDirectory() as folder:
            written = napari_write_points(str(Path(folder, "points.csv")), data, attributes)
            write_atomically(path, Path(str(written)).read_bytes())
        return
    layer = Points(data, **attributes)
    picked = as_picked(layer, path)
    if format == "csv":
        table = layer.features[np.asarray(layer.shown, bool)]
        write_csv_with(path, picked, {str(name): table[name].tolist() for name in table})
    else:
        write_picks(path, picked, format)


write_relion, write_cryosparc, write_box = map(_writer, ("relion", "cryosparc", "box"))
write_cbox, write_topaz, write_csv = map(_writer, ("cbox", "topaz", "csv"))


def visible_picks(layer: Points, image: ImageSlice | None) -> Picks:
    """Return a Points layer's visible points in pixels of `image`, or else in its own."""
    points, shown = np.asarray(layer.data, float), np.array(layer.shown, bool)
    if image is not None and len(points):
        ratio = _unit_ratio(layer, image)
        points = np.array(
            [image.grid.world_to_data(_world(layer, p, image, ratio)) for p in points]
        )
        shown &= image.summed | (np.abs(points[:, :-2] - image.index) < 0.5).all(axis=1)
    elif _on_several_slices(layer):
        raise PercopickError(
            f"The points of {layer.name} lie on several slices: open their image, "
            "or save them as CSV."
        )

    def column(name: str) -> Any:
        values = layer.features.get(name)
        return np.nan_to_num(values.to_numpy(float)) if _is_numeric(values) else 0

    picks = Picks.at(
        points[:, -2:],
        scores=column("score"),
        areas=column("area"),
        clusters=column("cluster"),
        classes=column("class"),
        angles=column("angle"),
        lengths=column("length"),
        widths=column("width"),
        directions=column("direction"),
        perimeters=column("perimeter"),
        contrasts=column("contrast"),
        on_edge=column("on_edge"),
        manual=column("manual") if "score" in layer.features else True,
    )
    if np.all(numbers := column("filament")) and "filament" in layer.features:
        picks = Segments.of(picks, numbers, column("track_length"), column("curvature"))
    return picks[shown]


def as_picked(layer: Points, destination: Path) -> Picked:
    """Work out which micrograph a Points layer belongs to, and its picks in that one's pixels."""
    own = SHAPE in layer.metadata
    image = None if own else _open_image()
    picks = visible_picks(layer, image)
    if image is not None and not image.index and _on_several_slices(layer):
        raise PercopickError(
            f"The points of {layer.name} lie on several slices, which {destination.name} cannot "
            "hold: save them as CSV."
        )
    diameter = float(np.median(layer.size)) if len(layer.size) else 10.0
    if image is not None:
        diameter *= abs(layer.scale[-1] / image.grid.scale[-1]) * _unit_ratio(layer, image)
        return Picked(image.entry.source, image.shape, picks, diameter)
    # Without an image, y is not flipped and nothing is cut off at its far edges.
    height, width = layer.metadata.get(SHAPE, picks.centres.max(axis=0, initial=0).astype(int) + 2)
    path = Path(layer.metadata.get(PATH) or destination.stem)
    source = Source(path, path.name, image_stem(path))
    source = source.with_pixel_size(layer.metadata.get(PIXEL_SIZE_IN_FORCE))
    return Picked(source, (height, width), picks, layer.metadata.get(DIAMETER, diameter))


def read_picks_layer(
    path: Path, image: ImageSlice | None, viewer: napari.Viewer | None
) -> LayerData:
    """Describe the picks that a coordinate file holds for `image`: points, or filaments' paths."""
    is_tracing = viewer is not None and OwnLayers(viewer).find("filaments") is not None
    file = CoordinateFile(path, filaments=is_tracing)
    for warning in file.warnings:
        show_warning(warning)
    if image is None:
        picks = file.picks(None)
        style = properties.points_properties(picks, 30, properties.COMPARED)
        return picks.centres, style | {"name": path.name}, "points"
    picks = file.picks(image.path, image.shape)
    ours, diameter = OwnLayers(viewer).find("picks") if viewer else None, max(image.shape) / 30
    diameter = diameter if ours is None else ours.metadata.get(DIAMETER, diameter)
    if isinstance(picks, Segments) and (filaments := filaments_through(picks)):
        paths, arguments = properties.lasting_paths(filaments, diameter, image, None)
        return paths, arguments | {"name": path.name}, "shapes"
    points, arguments = properties.lasting_points(picks, diameter, image)
    return points, arguments | {"name": path.name}, "points"


def _on_several_slices(layer: Points) -> bool:
    return len(np.unique(layer.data[np.asarray(layer.shown, bool), :-2], axis=0)) > 1


def _is_numeric(values: Any) -> bool:
    return values is not None and values.dtype.kind in "buif"


def _unit_ratio(layer: Points, image: ImageSlice) -> float:
    ours, theirs = angstroms_in(image.grid.units[-1]), angstroms_in(layer.units[-1])
    return theirs / ours if ours and theirs else 1.0


def _world(layer: Points, point: Any, image: ImageSlice, ratio: float) -> tuple[float, ...]:
    """A layer with fewer axes than the image shows on every slice."""
    *stack, row, column = layer.data_to_world(point)
    world = (*stack, row * ratio, column * ratio)
    in_view = tuple(image.grid.data_to_world((*image.index, 0, 0)))
    return in_view[: -len(world)] + world


def _as_list(path: Paths) -> list[Path]:
    return [Path(path)] if isinstance(path, str | Path) else [Path(name) for name in path]


def _read(path: Paths) -> list[LayerData]:
    return [_read_image(p) if is_image(p) else _read_points(p) for p in _as_list(path)]


def _read_image(path: Path) -> LayerData:
    micrograph = read_micrograph(path, frames="keep")
    if micrograph.pixel_size and (viewer := napari.current_viewer()):
        viewer.canvas.overlays.scale_bar.visible = True
    return micrograph.data, image_properties(micrograph) | {"rgb": False}, "image"


def _read_points(path: Path) -> LayerData:
    return read_picks_layer(path, _open_image(), napari.current_viewer())


def _open_image() -> ImageSlice | None:
    """Return the top visible micrograph, which is the one that the widget picks."""
    viewer = napari.current_viewer()
    layers = image_layers(viewer) if viewer else []
    layers = [layer for layer in layers if layer.visible] or layers
    return ImageSlice(layers[-1], slice_in_view(layers[-1], viewer)) if layers else None
