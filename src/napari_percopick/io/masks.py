"""Mask files: images that are black (0) where nothing is to be picked."""

import os
from functools import lru_cache
from pathlib import Path

import numpy as np

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.io.images import image_kind, image_stem, list_images, read_micrograph

_SAME_SHAPE = 0.02  # how far a binned mask's proportions may be from the micrograph's


def find_mask(place: str, micrograph: Path | None) -> Path | None:
    """Give the file `place`, or in that folder the micrograph's STEM_mask or STEM, if it has one.

    A sub-folder named like the micrograph's own comes first, since stems may repeat.
    """
    path = Path(place)
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for too long a name)
        if not os.path.lexists(path):
            raise PercopickError(f"There is no mask file or folder {path}.")
        return path
    if micrograph is None or not micrograph.name:
        raise PercopickError(
            f"The image has no file name by which to find its mask in {path}: name the mask's file."
        )
    stem, own = image_stem(micrograph), os.path.realpath(micrograph)
    for folder in (f for f in (path / micrograph.absolute().parent.name, path) if f.is_dir()):
        images = _images_by_stem(folder, folder.stat().st_mtime_ns)
        for mask in images.get(f"{stem}_mask", []) + images.get(stem, []):
            if os.path.realpath(mask) != own:
                return mask
    return None


def mask_state(path: Path | None) -> tuple[int, int] | None:
    """Give values that change whenever the file is written."""
    try:
        return None if path is None else (path.stat().st_size, path.stat().st_mtime_ns)
    except OSError:
        return None


def read_mask(path: Path, shape: tuple[int, ...]) -> Array:
    """Say where a micrograph of `shape` is masked out. The array may be a binned one."""
    pixels = read_micrograph(path).data
    rows, columns = pixels.shape
    if abs(rows * shape[1] / (columns * shape[0]) - 1) > max(_SAME_SHAPE, 1 / min(rows, columns)):
        raise PercopickError(
            f"The mask {path} is {columns} × {rows} px, and has not the proportions of the "
            f"micrograph, which is {shape[1]} × {shape[0]} px."
        )
    # The black of a JPEG, and a soft mask's outside, are only nearly 0.
    is_soft = image_kind(path) == "JPEG" or pixels.dtype.kind == "f"
    least = min(float(np.nanmax(pixels, initial=0)), 1 if pixels.dtype.kind == "f" else 255) / 2
    return np.asarray(~(pixels > least * is_soft))


@lru_cache(maxsize=8)
def _images_by_stem(folder: Path, changed: int) -> dict[str, list[Path]]:
    """List a folder once for all micrographs, and again when it has `changed`."""
    images: dict[str, list[Path]] = {}
    for path in list_images(folder):
        images.setdefault(image_stem(path), []).append(path)
    return images
