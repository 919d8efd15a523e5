"""MRC, plain or compressed, as microscopes and their software really write it."""

import bz2
import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import Any

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.io.images.stored import COMPLEX, Stored, require_bytes
from napari_percopick.io.reading import UnreadableError

_HEADER_BYTES = 1024
_IMOD_STAMP = 1146047817
_ROWS_SAMPLED = 128
_CLEARLY_SMOOTHER = 0.9
_READABLE_MODES = (0, 1, 2, 6, 12)
_REFUSED_MODES = {
    3: COMPLEX,
    4: COMPLEX,
    16: "it is a colour MRC (mode 16), which is not supported",
    101: "it holds packed 4-bit movie frames (mode 101), which need motion correction first",
}


@contextmanager
def open_image(path: Path) -> Iterator[Stored]:
    """Open an MRC file.

    mrcfile gives the header's layout and the modes' types. It does not open the file, because it
    unpacks a compressed stack whole, and misreads a big-endian file of bytes with no stamp.
    """
    with path.open("rb") as file:
        # Unpacked by content: compressed files get renamed, and browsers unpack downloads.
        magic = file.peek(4)
        stream: BufferedIOBase = file
        if magic.startswith(b"\x1f\x8b\x08"):
            stream = gzip.GzipFile(fileobj=file)
        elif magic.startswith(b"BZh"):
            stream = bz2.BZ2File(file)
        header, dtype = _parse_header(stream.read(_HEADER_BYTES))
        count, height, width = (int(header[name]) for name in ("nz", "ny", "nx"))
        start, size = _HEADER_BYTES + int(header["nsymbt"]), height * width * dtype.itemsize

        def raw_frames() -> Iterator[Array]:
            stream.seek(start)
            for _ in range(count):
                if stream is file:
                    yield np.fromfile(file, dtype, height * width).reshape(height, width)
                    continue
                # Grown as data arrives, so that a false header cannot claim the memory.
                data = bytearray()
                while chunk := stream.read(min(size - len(data), 2**22)):
                    data += chunk
                if len(data) < size:
                    require_bytes(start + count * size, stream.tell())
                yield np.frombuffer(data, dtype).reshape(height, width)
            stream.read(1)  # reaching the end checks a compressed file's checksum

        def frames() -> Iterator[Array]:
            true_dtype = None
            for frame in raw_frames():
                true_dtype = dtype_of(frame) if true_dtype is None else true_dtype
                yield frame.view(true_dtype)

        def mapped() -> Array:
            stack = np.memmap(file, dtype, "r", start, (count, height, width))
            return stack.view(dtype_of(stack[0]))

        def dtype_of(first: Array) -> np.dtype[Any]:
            return np.dtype("u1") if dtype == np.int8 and _is_unsigned(header, first) else dtype

        cell = header["cella"]
        x, y = (float(cell[a]) / int(header[f"m{a}"]) if header[f"m{a}"] else 0.0 for a in "xy")
        stored = Stored(shape=(height, width), count=count, frames=frames, spacing=(x, y))
        stored.is_volume = bool(1 <= header["ispg"] <= 230)
        if stream is file:
            require_bytes(start + count * size, path.stat().st_size)
            stored.mapped = mapped
        if (header["mapc"], header["mapr"]) == (2, 1):
            stored.warnings.append(
                f"{path.name} has its x and y axes swapped in the header; it is read as stored, "
                "as RELION does, but EMAN2 would transpose it."
            )
        yield stored


def _parse_header(raw: bytes) -> tuple[Any, np.dtype[Any]]:
    from mrcfile.dtypes import HEADER_DTYPE
    from mrcfile.utils import dtype_from_mode

    if len(raw) < _HEADER_BYTES:
        raise UnreadableError("it is truncated or not an MRC file, being shorter than a header")
    # The MAP word and the machine stamp are often wrong, so see which byte order makes sense.
    headers = {order: np.frombuffer(raw, HEADER_DTYPE.newbyteorder(order))[0] for order in "<>"}
    sensible = [
        (int(h["nx"]) + int(h["ny"]) + int(h["nz"]), order)
        for order, h in headers.items()
        if h["mode"] in (*_READABLE_MODES, *_REFUSED_MODES)
        and min(h["nx"], h["ny"], h["nz"], h["nsymbt"]) >= 0
    ]
    if not sensible:
        raise UnreadableError("it is not an MRC file, or its header is damaged")
    order = min(sensible)[1]
    mode = int(headers[order]["mode"])
    if mode in _REFUSED_MODES:
        raise UnreadableError(_REFUSED_MODES[mode])
    return headers[order], dtype_from_mode(mode).newbyteorder(order)


def _is_unsigned(header: Any, frame: Array) -> bool:
    """The standard's bytes are signed, but EMAN2 and older programs write unsigned ones."""
    stamp, flags = np.frombuffer(header.tobytes(), header.dtype["mode"], 2, offset=152)
    if stamp == _IMOD_STAMP:
        return not flags & 1
    if header["dmin"] >= 0 and 127 < header["dmax"] <= 255:
        return True
    # Many headers have no range. Read the wrong way, neighbours jump where the values wrap.
    rows = frame[:: len(frame) // _ROWS_SAMPLED + 1]
    signed, unsigned = (
        np.square(np.diff(rows.view(kind).astype(np.float32))).sum() for kind in ("i1", "u1")
    )
    return bool(unsigned < _CLEARLY_SMOOTHER * signed)
