"""Saving a label image."""

from pathlib import Path

import numpy as np

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.io.atomic import replacing

_EXACT_IN_FLOAT32 = 2**24


def write_labels(path: Path, labels: Array, *, pixel_size: float | None = None) -> None:
    """Write `labels` exactly, as TIFF or MRC by the suffix; `pixel_size` is in Å."""
    path = Path(path)
    low, high = int(labels.min(initial=0)), int(labels.max(initial=0))
    data = labels.astype(np.uint16) if low >= 0 and high < 2**16 else labels
    if path.suffix.lower() in (".tif", ".tiff"):
        import tifffile

        with replacing(path) as temporary:
            tifffile.imwrite(
                temporary,
                data,
                photometric="minisblack",
                compression="zlib",
                # Whole, since older tifffile loses a percent in making a large number a fraction.
                resolution=(round(1e8 / pixel_size),) * 2 if pixel_size else None,
                resolutionunit="centimeter" if pixel_size else None,
            )
    elif path.suffix.lower() == ".mrc":
        import mrcfile

        if max(high, -low) > _EXACT_IN_FLOAT32:
            raise PercopickError(
                f"Cannot write {path}: MRC holds labels only up to {_EXACT_IN_FLOAT32:,}; use TIFF."
            )
        # MRC has no integers wider than 16 bits.
        data = data if data.dtype == np.uint16 else data.astype(np.float32)
        with replacing(path) as temporary:
            mrcfile.write(temporary, data, voxel_size=pixel_size)
    else:
        raise PercopickError(f"Cannot write {path}: labels are saved as .tif, .tiff or .mrc.")
