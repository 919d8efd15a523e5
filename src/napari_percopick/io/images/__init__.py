"""Reading micrographs: a module for each container, in one table."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.io.atomic import reporting
from napari_percopick.io.images import dm, mrc, picture, tiff
from napari_percopick.io.images.orientation import Orientation
from napari_percopick.io.images.stored import Stored, to_grey
from napari_percopick.io.reading import UnreadableError, reading

_MRC = [
    name + packed for name in (".mrc", ".mrcs", ".map", ".st") for packed in ("", ".gz", ".bz2")
]
_CONTAINERS = {
    "MRC": (mrc.open_image, _MRC),
    "TIFF": (tiff.open_image, [".tif", ".tiff"]),
    "PNG": (picture.open_image, [".png"]),
    "JPEG": (picture.open_image, [".jpg", ".jpeg"]),
    "DM": (dm.open_image, [".dm3", ".dm4"]),
}
_KINDS = {suffix: kind for kind, (_, suffixes) in _CONTAINERS.items() for suffix in suffixes}
IMAGE_SUFFIXES = tuple(_KINDS)
CLASS_STACK = "percopick_classes.mrcs"  # which a batch writes, and which is no micrograph
CLASS_STAR = "percopick_classes.star"  # which lists that stack's kept classes for RELION


@dataclass(frozen=True, eq=False)
class Micrograph:
    """An image as it was read.

    Attributes
    ----------
    data : (rows, columns) or (frames, rows, columns) array
        In native byte order, with rows as stored. Read-only when it is mapped.
    path : Path
    pixel_size : float or None
        In Å, when the header gives a credible one.
    warnings : tuple of str
        Sentences for the user.
    """

    data: Array
    path: Path
    pixel_size: float | None = None
    warnings: tuple[str, ...] = ()


def read_micrograph(
    path: Path, *, frames: Literal["refuse", "sum", "keep"] = "refuse", mmap: bool = False
) -> Micrograph:
    """Read an MRC, TIFF, PNG, JPEG or DM image, or raise a `PercopickError` that says why not.

    Parameters
    ----------
    path : Path or str
        The file.
    frames : {"refuse", "sum", "keep"}
        What to do with a file of several frames.
    mmap : bool
        Map a plain MRC file instead of copying it. Float16 and byte-swapped pixels are still
        copied, to convert them.

    Returns
    -------
    Micrograph
        With the pixels as `data`, its `path`, the header's `pixel_size` in Å or None, and any
        `warnings`.
    """
    path = Path(path)
    with open_image(path) as stored:
        if stored.count > 1 and frames == "refuse":
            raise PercopickError(
                f"{path} has {stored.count} frames: "
                + Advice("pick on their sum", "sum_frames")
                + ", or give a motion-corrected micrograph."
            )
        if stored.count > 1 and frames == "sum":
            data = _sum(_grey_frames(stored, path), stored.count)
        elif mmap and stored.mapped:
            data = _native(np.asarray(stored.mapped()))
            data = data if stored.count > 1 else data[0]
        elif stored.count > 1:
            data = _stack(_grey_frames(stored, path), stored.count)
        else:
            (data,) = _grey_frames(stored, path)
    return Micrograph(data, path, stored.pixel_size, tuple(dict.fromkeys(stored.warnings)))


def read_shape(path: Path) -> tuple[int, int]:
    """Read (rows, columns) from the header."""
    with open_image(Path(path)) as stored:
        return stored.shape


def read_pixel_size(path: Path) -> float | None:
    """Read the pixel size in Å from the header, if it is credible."""
    with open_image(Path(path)) as stored:
        return stored.pixel_size


def read_orientation(path: Path) -> Orientation:
    """Read how a TIFF file asks to be turned. Any other image, or a missing one, does not ask."""
    if image_kind(path) != "TIFF" or not Path(path).exists():
        return Orientation()
    with open_image(Path(path)) as stored:
        return stored.orientation


def image_kind(path: Path | str) -> str | None:
    """Name the container by the suffix: MRC, TIFF, PNG, JPEG, DM or None."""
    return _KINDS.get(_suffix(path))


def is_image(path: Path | str) -> bool:
    """Say whether the suffix, in any case, is that of an image."""
    return image_kind(path) is not None


def image_stem(path: Path | str) -> str:
    """Give the name without its suffix: ``a.b`` for ``a.b.mrc.gz``."""
    return Path(path).name[: -len(_suffix(path))] if is_image(path) else Path(path).stem


def list_images(folder: Path) -> list[Path]:
    """List the micrographs directly in `folder` that are not hidden, with 2 before 10."""
    with reporting("read", folder):
        paths = (p for p in Path(folder).iterdir() if is_image(p) and not p.name.startswith("."))
        return sorted(
            (p for p in paths if p.name != CLASS_STACK and not p.is_dir()), key=natural_order
        )


def natural_order(path: Path) -> tuple[list[int | str], str]:
    """Give a key that sorts 2 before 10."""
    parts = re.split(r"(\d+)", str(path).casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], str(path)


def _suffix(path: Path | str) -> str:
    name = Path(path).name.lower()
    return next((suffix for suffix in IMAGE_SUFFIXES if name.endswith(suffix)), "")


@contextmanager
def open_image(path: Path) -> Iterator[Stored]:
    """Read the header. Any failure in the block is reported as one of reading this file."""
    kind = image_kind(path)
    with reading(path, f"valid {kind}"):
        size = path.stat().st_size
        if not path.is_file():
            raise UnreadableError("it is a folder or a device, and not a file")
        if kind is None:
            raise UnreadableError("its suffix is not that of an MRC, TIFF, PNG, JPEG or DM image")
        if size == 0:
            raise UnreadableError("it is empty")
        with _CONTAINERS[kind][0](path) as stored:
            yield stored


def _grey_frames(stored: Stored, path: Path) -> Iterator[Array]:
    for frame in stored.frames():
        grey, was_colour = to_grey(frame)
        if was_colour:
            stored.warnings.append(f"{path.name} is in colour; its luminance is used.")
        yield _native(grey)


def _native(data: Array) -> Array:
    dtype = data.dtype.newbyteorder("=")
    # Sums of float16 overflow, and booleans cannot be subtracted.
    return data.astype({"e": "f4", "?": "u1"}.get(dtype.char, dtype), copy=False)


def _sum(frames: Iterator[Array], count: int) -> Array:
    total = next(frames)
    fits = total.dtype.kind in "iu" and count * 256**total.itemsize < 2**31
    total = total.astype(np.int32 if fits else np.float64)
    with np.errstate(invalid="ignore", over="ignore"):  # bad pixels are repaired later
        for frame in frames:
            np.add(total, frame, out=total, casting="unsafe")
    return total


def _stack(frames: Iterator[Array], count: int) -> Array:
    first = next(frames)
    stack = np.empty((count, *first.shape), first.dtype)
    stack[0] = first
    for index, frame in enumerate(frames, 1):
        stack[index] = frame
    return stack
