"""TIFF, with any compression that imagecodecs knows."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.io.images.orientation import Orientation
from napari_percopick.io.images.stored import (
    ANGSTROMS_IN,
    COMPLEX,
    JPEG_PIXELS_IN_BYTE,
    Stored,
    require_bytes,
)
from napari_percopick.io.reading import UnreadableError

_ANGSTROMS_IN_UNIT = {2: 2.54e8, 3: 1e8}  # the tag's inch and centimetre
_UNCOMPRESSED, _JPEG = 1, 7


@contextmanager
def open_image(path: Path) -> Iterator[Stored]:
    """Open a TIFF file; its frames are its pages of the largest size, without thumbnails."""
    import tifffile

    with _captured_log() as log, tifffile.TiffFile(path) as tiff:
        pages: list[Any] = list(tiff.pages)
        # A broken chain of pages is only logged, which would lose frames unnoticed.
        if not pages or any("TiffPages" in message for message in log):
            raise UnreadableError("it is truncated or damaged, with pages missing")
        first = max(pages, key=lambda page: page.imagelength * page.imagewidth)
        pages = [page for page in pages if page.shape == first.shape]
        stored = Stored(
            shape=(first.imagelength, first.imagewidth),
            count=len(pages) * first.imagedepth,
            frames=lambda: (
                f for page in pages for f in _frames(page, page.asarray(squeeze=False))
            ),
            spacing=_spacing(first, tiff.imagej_metadata or {}),
            orientation=Orientation.of_tag(int(first.tags.valueof("Orientation", 1))),
        )
        if len(pages) == 1 and first.is_final and (count := _count_in_one_page(tiff, first)) > 1:
            require_bytes(first.dataoffsets[0] + count * first.nbytes, tiff.filehandle.size)
            stored.count, stored.frames = count, lambda: _frames_in_one_page(tiff, first, count)
        if first.dtype is not None and first.dtype.kind == "c":
            raise UnreadableError(COMPLEX)
        for page in pages:
            _require_pixels(page, tiff.filehandle.size)
        if first.photometric == tifffile.PHOTOMETRIC.MINISWHITE:
            stored.warnings.append(
                f"{path.name} marks zero as white; its values are read as stored, so the "
                "contrast may be the opposite of what other viewers show."
            )
        yield stored


def _require_pixels(page: Any, file_size: int) -> None:
    """Refuse a page that lacks pixels, which tifffile would fill in at any cost in memory."""
    least = {
        _UNCOMPRESSED: page.size * page.bitspersample // 8,
        _JPEG: page.imagelength * page.imagewidth // JPEG_PIXELS_IN_BYTE,
    }
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    require_bytes(max(least.get(page.compression, 0), *map(sum, pieces)), file_size)
    if not page.is_contiguous and sum(map(all, pieces)) < math.prod(page.chunked):
        raise UnreadableError("it is truncated or damaged, with strips or tiles missing")


def _count_in_one_page(tiff: Any, page: Any) -> int:
    """ImageJ and others describe only the first frame of a large stack, and append the rest."""
    if tiff.is_imagej:  # not by its series, which hides the frames of a truncated file
        return int((tiff.imagej_metadata or {}).get("images", 1))
    series = tiff.series[0]
    return int(series.size // page.size) if series.is_truncated else 1


def _frames_in_one_page(tiff: Any, page: Any, count: int) -> Iterator[Array]:
    for index in range(count):
        tiff.filehandle.seek(page.dataoffsets[0] + index * page.nbytes)
        pixels = tiff.filehandle.read_array(tiff.byteorder + page.dtype.char, page.size)
        yield from _frames(page, pixels.reshape(page.shaped))


def _frames(page: Any, planes: Array) -> Array:
    """`planes` has the axes planes, depth, rows, columns and samples."""
    frames: Array = np.moveaxis(planes[..., 0], 0, -1) if len(planes) > 1 else planes[0]
    if page.photometric == 3 and page.bitspersample <= 8:  # a palette, scaled up to 16 bits
        colours = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
        frames = np.take(colours.astype(np.uint8), frames[..., 0], axis=0)
    return frames


def _spacing(page: Any, imagej: dict[str, Any]) -> tuple[float, float]:
    unit = ANGSTROMS_IN.get(str(imagej.get("unit")).lower())
    unit = unit or _ANGSTROMS_IN_UNIT.get(page.resolutionunit, 0.0)
    ratios = (page.tags.valueof(tag, (0, 0)) for tag in ("XResolution", "YResolution"))
    x, y = (unit * length / pixels if pixels else 0.0 for pixels, length, *_ in ratios)
    return x, y


@contextmanager
def _captured_log() -> Iterator[list[str]]:
    """Collect what tifffile logs in this thread, and keep it off the terminal."""
    messages: list[str] = []
    thread = threading.get_ident()

    def capture(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            messages.append(record.getMessage())
        return record.thread != thread

    logger = logging.getLogger("tifffile")
    logger.addFilter(capture)
    try:
        yield messages
    finally:
        logger.removeFilter(capture)
