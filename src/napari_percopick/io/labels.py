"""Saving a label image."""

from io import BytesIO
from pathlib import Path

import numpy as np

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.io.atomic import replacing, write_atomically

_EXACT_IN_FLOAT32 = 2**24


def write_labels(path: Path, labels: Array, *, pixel_size: float | None = None) -> None:
    """Write `labels` exactly, as TIFF or MRC by the suffix; `pixel_size` is in Å."""
    path = Path(path)
    if path.suffix.lower() in (".tif", ".tiff"):
        write_atomically(path, labels_tiff(labels, pixel_size))
    elif path.suffix.lower() == ".mrc":
        import mrcfile

        if max(int(labels.max(initial=0)), -int(labels.min(initial=0))) > _EXACT_IN_FLOAT32:
            raise PercopickError(
                f"Cannot write {path}: MRC holds labels only up to {_EXACT_IN_FLOAT32:,}; use TIFF."
            )
        # MRC has no integers wider than 16 bits.
        data = _narrowed(labels)
        data = data if data.dtype == np.uint16 else data.astype(np.float32)
        with replacing(path) as temporary:
            mrcfile.write(temporary, data, voxel_size=pixel_size)
    else:
        raise PercopickError(f"Cannot write {path}: labels are saved as .tif, .tiff or .mrc.")


def labels_tiff(labels: Array, pixel_size: float | None) -> bytes:
    """Give the content of a compressed TIFF file."""
    import tifffile

    file = BytesIO()
    tifffile.imwrite(
        file,
        _narrowed(labels),
        photometric="minisblack",
        compression="zlib",
        # Whole, since older tifffile loses a percent in making a large number a fraction.
        resolution=(round(1e8 / pixel_size),) * 2 if pixel_size else None,
        resolutionunit="centimeter" if pixel_size else None,
        maxworkers=1,  # a batch's worker must start no threads
    )
    return file.getvalue()


def _narrowed(labels: Array) -> Array:
    fits = labels.min(initial=0) >= 0 and labels.max(initial=0) < 2**16
    return labels.astype(np.uint16) if fits else labels
