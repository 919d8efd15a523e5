"""Gatan DM3 and DM4, through the optional ncempy."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.io.images.stored import ANGSTROMS_IN, COMPLEX, Stored, require_bytes
from napari_percopick.io.reading import UnreadableError

_COMPLEX_TYPES = (3, 5, 13)


@contextmanager
def open_image(path: Path) -> Iterator[Stored]:
    """Open the first image in a DM file that is not its thumbnail."""
    try:
        with warnings.catch_warnings(action="ignore"):
            from ncempy.io.dm import fileDM
    except ImportError as error:
        raise UnreadableError(
            'DM files need the "dm" extra, so run pip install ".[dm]" in the '
            "napari-percopick checkout"
        ) from error

    # Checked first, because ncempy prints its complaints and reads past a truncated end.
    with path.open("rb") as file:
        version = int.from_bytes(file.read(4))
        if version not in (3, 4):
            raise UnreadableError("it is not a DM3 or DM4 file")
        require_bytes(int.from_bytes(file.read(4 if version == 3 else 8)), path.stat().st_size)

    with fileDM(path, on_memory=False) as dm:
        index = 0 if dm.numObjects == 1 else 1
        if dm.dataShape[index] < 2:
            raise UnreadableError("it holds a spectrum and not an image")
        if dm.dataType[index] in _COMPLEX_TYPES:
            raise UnreadableError(COMPLEX)
        shape = int(dm.ySize[index]), int(dm.xSize[index])
        axis = sum(dm.dataShape[:index])  # the scales of all images are in one list
        x, y = (
            float(dm.scale[i]) * ANGSTROMS_IN.get(dm.scaleUnit[i].lower(), 0.0)
            for i in (axis, axis + 1)
        )

        def frames() -> Iterator[Array]:
            return map(np.array, dm.getMemmap(0).reshape(-1, *shape))

        yield Stored(shape, int(dm.zSize[index]) * int(dm.zSize2[index]), frames, (x, y))
