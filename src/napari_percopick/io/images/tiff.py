"""TIFF, with any compression that imagecodecs knows."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from napari_percopick.io.images.stored import ANGSTROMS_IN, COMPLEX, Stored, require_bytes
from napari_percopick.io.reading import UnreadableError
from napari_percopick.picks import Array

_ANGSTROMS_IN_UNIT = {2: 2.54e8, 3: 1e8}  # the tag's inch and centimetre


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
            (first.imagelength, first.imagewidth),
            len(pages) * first.imagedepth,
            lambda: (frame for page in pages for frame in _frames(page)),
            _spacing(first, tiff.imagej_metadata or {}),
        )
        if first.dtype is not None and first.dtype.kind == "c":
            raise UnreadableError(COMPLEX)
        for page in pages:
            ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
            raw = page.size * page.bitspersample // 8 if page.compression == 1 else 0
            require_bytes(max(raw, *ends), tiff.filehandle.size)
        if first.photometric == tifffile.PHOTOMETRIC.MINISWHITE:
            stored.warnings.append(
                f"{path.name} marks zero as white; its values are read as stored, so the "
                "contrast may be the opposite of what other viewers show."
            )
        yield stored


def _frames(page: Any) -> Array:
    planes = page.asarray(squeeze=False)  # planes, depth, rows, columns, samples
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
