"""Give the batch a file for each micrograph that has none of its own, such as a slice."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import mrcfile
import numpy as np

from napari_percopick.gui.state.entry import Entry
from napari_percopick.io.atomic import reporting
from napari_percopick.io.images import Micrograph
from napari_percopick.io.inputs import Source, name_within
from napari_percopick.io.output import OutputFolder

_FOLDER = "slices"


def needs_file(entry: Entry) -> bool:
    """Say whether other tools, which name a micrograph by its file, could not find an entry."""
    return entry.path is None or entry.frame is not None


def source_in(out: Path, entry: Entry) -> Source:
    """Return the file that stands for an entry in a batch into `out`."""
    if not needs_file(entry):
        return entry.source
    key = entry.name if entry.path else "".join(c if c.isalnum() else "_" for c in entry.name)
    path = out.absolute() / _FOLDER / f"{key}.mrc"
    return replace(entry.source, path=path, name=name_within(path, Path.cwd()), key=key)


def write_slice(folder: OutputFolder, source: Source, micrograph: Micrograph) -> None:
    """Write a micrograph as MRC. An equal file is left alone, so that a batch can be resumed."""
    with reporting("write", source.path), TemporaryDirectory() as scratch:
        path = Path(scratch, "slice.mrc")
        with mrcfile.new(path) as mrc:
            finite = np.isfinite(micrograph.data)  # or mrcfile warns as it fills in the header
            mrc.set_data(np.where(finite, micrograph.data, 0).astype(np.float32))
            mrc.data[~finite] = np.nan
            mrc.voxel_size = micrograph.pixel_size or 0
            mrc.header.label[0] = "Written by percopick"  # in place of the time
        content = path.read_bytes()
        if not source.path.is_file() or source.path.read_bytes() != content:
            folder.write(f"{_FOLDER}/{source.key}.mrc", content)
