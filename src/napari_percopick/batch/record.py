"""What is kept of a picked micrograph: enough to write any format and the report again."""

import json
import math
import zlib
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from napari_percopick.io.atomic import reporting
from napari_percopick.io.coordinates import Picked, Source
from napari_percopick.picks import Array, Picks


@dataclass(frozen=True, eq=False)
class Record:
    """One micrograph's result.

    Attributes
    ----------
    path : str
        The micrograph.
    stamp : str
        A digest of everything that the picks depend on.
    shape, diameter
        In unbinned pixels.
    estimates : list of float
        â, b̂, θ, σ̂, the score cut and the usable share.
    warnings : list of str
    picks : Picks
    held_back : array
        The scores below the cut.
    average : array
        The average particle, with the micrograph's own contrast, in standard deviations.
    files : tuple of str
        The outputs that hold these picks if they exist, within the output folder.
    recipe : str
        A digest of the settings and export options with which `files` were written.
    """

    path: str
    stamp: str
    shape: tuple[int, int]
    diameter: float
    estimates: list[float]
    warnings: list[str]
    picks: Picks
    held_back: Array
    average: Array
    files: tuple[str, ...] = ()
    recipe: str = ""

    def as_picked(self, source: Source) -> Picked:
        """Give what the exporter takes."""
        return Picked(source, self.shape, self.picks, self.diameter)


def write_record(path: Path, record: Record) -> None:
    """Write a checksum, a line of JSON and the arrays.

    The checksum does the work of an atomic write without waiting for the disk.
    """
    header = dict(vars(record))
    picks = header.pop("picks")
    arrays = [header.pop("held_back"), header.pop("average")]
    arrays += [getattr(picks, column.name) for column in fields(picks)]
    header["arrays"] = [(array.dtype.str, array.shape) for array in arrays]
    body = b"".join([json.dumps(header).encode(), b"\n", *(array.tobytes() for array in arrays)])
    with reporting("write", path):
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(_checksum(body) + body)


def read_record(path: Path) -> Record | None:
    """Read a record, or give None if it is missing, torn or from a version with other fields."""
    try:
        content = path.read_bytes()
        if content[:4] != _checksum(content[4:]):
            return None
        line, _, data = content[4:].partition(b"\n")
        header, arrays, offset = json.loads(line), [], 0
        for dtype, shape in header.pop("arrays"):
            arrays.append(np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape))
            offset += arrays[-1].nbytes
        held_back, average, *columns = arrays
        header |= {name: tuple(header[name]) for name in ("shape", "files")}
        return Record(**header, picks=Picks(*columns), held_back=held_back, average=average)
    except (OSError, ValueError, TypeError, KeyError):
        return None


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(4)
