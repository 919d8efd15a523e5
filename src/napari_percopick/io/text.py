"""The one place that decodes and encodes text."""

import codecs
import csv
import os
import sys
from collections.abc import Iterable
from io import StringIO
from pathlib import Path

from napari_percopick.core.errors import PercopickError
from napari_percopick.io.atomic import reporting


def read_text(path: Path) -> str:
    """Read UTF-8, UTF-16 or UTF-32 text, with LF line ends and no byte-order mark.

    No code page is guessed: bytes that are not UTF-8 are kept as they are in file names
    (as surrogate escapes), and `encode` restores them.
    """
    with reporting("read", path):
        data = Path(path).read_bytes()
    try:
        text = data.decode(_encoding(data), "surrogateescape")
    except UnicodeDecodeError as error:
        raise PercopickError(f"Cannot read {path}: its text is cut short or damaged.") from error
    if "\0" in text:
        raise PercopickError(f"Cannot read {path}: it is not a text file.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows in the zero half of its first characters.
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if data[0:4:2] == b"\0\0" else "utf-8"


def encode(text: str) -> bytes:
    """Encode as UTF-8, keeping the bytes of a file name that is in another encoding."""
    return text.encode("utf-8", "surrogateescape")


def as_file_name(text: str) -> str:
    """Spell a name from a text file as the system does, which in the C locale is by its bytes."""
    return os.fsdecode(encode(text)) if sys.getfilesystemencoding() == "ascii" else text


def csv_row(cells: Iterable[object], delimiter: str = ",") -> bytes:
    """Make one line of CSV whose text a spreadsheet will not run.

    Text that begins like a formula gets ``./`` in front, which names the same file.
    Pass numbers as numbers, so that a minus sign is left alone.

    >>> csv_row(["=a, b.mrc", -1.5])
    b'"./=a, b.mrc",-1.5\\n'
    """
    line = StringIO()
    csv.writer(line, delimiter=delimiter).writerow(
        f"./{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
        for cell in cells
    )
    return encode(line.getvalue().removesuffix("\r\n") + "\n")
