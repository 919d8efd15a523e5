"""What is kept of a picked micrograph: enough to list it and to write any format, without it."""

import json
import math
import zlib
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from napari_percopick.core.edits import Edits
from napari_percopick.core.filaments import Segments
from napari_percopick.core.picks import Array, Picks
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.coordinates import Picked
from napari_percopick.io.images import image_stem
from napari_percopick.io.images.orientation import Orientation
from napari_percopick.io.inputs import Optics, Source

# What the records of 0.1 and 0.2 hold, without naming it.
_FIRST_COLUMNS = ("centres", "scores", "areas", "clusters", "manual")
_ESTIMATE_COUNT = 6


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Which micrograph was picked, and how. It is small, so a run holds that of every record.

    Attributes
    ----------
    source : Source
        Its name is empty in a record of 0.1 or 0.2, until `upgrade.py` has found it.
    stamp : str
        A digest of everything that the picks depend on.
    version : str
        The release that picked it; empty for 0.1 and 0.2.
    state, fingerprint : str
        Digests of the file's size and time, and of a piece of its content.
    pixel_size : float or None
        The one that was used, in Å.
    orientation : Orientation
    edits : Edits
    sum_frames : bool
    choices : tuple of str
        Digests of the user's settings, before and after any were estimated.
    model : str
        A digest of the model whose classes the picks name; empty if they name none.
    files : tuple of str
        The outputs that hold these picks, within the output folder.
    has_labels : bool
        Whether the record holds a label image.
    """

    source: Source
    stamp: str
    version: str = ""
    state: str = ""
    fingerprint: str = ""
    pixel_size: float | None = None
    orientation: Orientation = field(default_factory=Orientation)
    edits: Edits = field(default_factory=Edits)
    sum_frames: bool = False
    choices: tuple[str, ...] = ()
    model: str = ""
    files: tuple[str, ...] = ()
    has_labels: bool = False

    @property
    def listed(self) -> Source:
        """The source as the tables list it, with the pixel size that was used."""
        return self.source.with_pixel_size(self.pixel_size)


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """One micrograph's result.

    Attributes
    ----------
    origin : Origin
    shape, diameter
        In unbinned pixels.
    estimates : list of float
        â, b̂, θ, σ̂, the score cut and the usable share, which is NaN in a record of 0.1.
    warnings : list of str
    picks : Picks
    held_back : array
        The scores below the cut.
    labels : bytes
        The label image as a TIFF file, if one was asked for.
    """

    origin: Origin
    shape: tuple[int, int]
    diameter: float
    estimates: list[float]
    warnings: list[str]
    picks: Picks
    held_back: Array
    labels: bytes = b""

    def with_origin(self, **changes: Any) -> Self:
        """Give the record with some fields of its origin changed."""
        return replace(self, origin=replace(self.origin, **changes))

    def as_picked(self) -> Picked:
        """Give what the exporter takes."""
        origin = self.origin
        return Picked(
            origin.listed, self.shape, self.picks, self.diameter, origin.orientation, self.labels
        )


def write_record(path: Path, record: Record) -> None:
    """Write a checksum, a line of JSON, the arrays and any labels."""
    header: dict[str, Any] = vars(record) | {"origin": asdict(record.origin)}
    picks, labels = header.pop("picks"), header.pop("labels")
    header["columns"] = [column.name for column in fields(picks)]
    arrays = [header.pop("held_back"), *(getattr(picks, name) for name in header["columns"])]
    header["arrays"] = [(array.dtype.str, array.shape) for array in arrays]
    line = json.dumps(header, default=str).encode()
    body = b"".join([line, b"\n", *(array.tobytes() for array in arrays), labels])
    write_atomically(path, _checksum(body) + body)


def read_record(path: Path) -> Record | None:
    """Read a record of any release, or give None if it is missing or damaged."""
    try:
        content = path.read_bytes()
        if content[:4] != _checksum(content[4:]):
            return None
        line, _, data = content[4:].partition(b"\n")
        header, arrays, offset = json.loads(line), [], 0
        for dtype, shape in header["arrays"]:
            arrays.append(np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape))
            offset += arrays[-1].nbytes
        names = header.get("columns", _FIRST_COLUMNS)
        # In 0.1 and 0.2, an average particle stands before the columns.
        columns = dict(zip(names, arrays[-len(names) :], strict=True))
        return Record(
            origin=_origin(header["origin"]) if "origin" in header else _first_origin(header),
            shape=tuple(header["shape"]),
            diameter=header["diameter"],
            estimates=[*header["estimates"], math.nan][:_ESTIMATE_COUNT],
            warnings=header["warnings"],
            picks=_picks(columns),
            held_back=arrays[0],
            labels=data[offset:],
        )
    except (OSError, ValueError, TypeError, KeyError):
        return None


def _picks(columns: dict[str, Array]) -> Picks:
    picks = Picks.at(**_fields_of(Picks, columns))
    if "filaments" not in columns:
        return picks
    return Segments.of(picks, columns["filaments"], columns["track_lengths"], columns["curvatures"])


def _origin(plain: dict[str, Any]) -> Origin:
    source, (mirrors, transposes) = plain["source"], plain["orientation"]
    optics = Optics(**_fields_of(Optics, source["optics"]))
    built = {
        "source": Source(Path(source["path"]), source["name"], source["key"], optics),
        "orientation": Orientation(tuple(mirrors), transposes),
        "edits": Edits(**_fields_of(Edits, plain["edits"])),
        "choices": tuple(plain["choices"]),
        "files": tuple(plain["files"]),
    }
    return Origin(**_fields_of(Origin, plain | built))


def _first_origin(header: dict[str, Any]) -> Origin:
    path = Path(header["path"])
    return Origin(
        source=Source(path, "", image_stem(path)),
        stamp=header["stamp"],
        choices=(header["recipe"],),
        files=tuple(header["files"]),
    )


def _fields_of(kind: Any, values: dict[str, Any]) -> dict[str, Any]:
    """Pass over what another release has added."""
    return {each.name: values[each.name] for each in fields(kind) if each.name in values}


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(4)
