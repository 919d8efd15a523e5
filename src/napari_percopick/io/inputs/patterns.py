"""Naming more files than a shell can pass: quoted patterns and ``@list`` files."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from napari_percopick.core.errors import PercopickError
from napari_percopick.io.images import is_image, natural_order
from napari_percopick.io.inputs.folders import NoMicrographsError
from napari_percopick.io.text import as_file_name, read_text

_NOT_UTF_8 = re.compile("[\udc80-\udcff]")
_QUOTES = ('""', "''", "“”", "‘’")
# Spaces of every width, and the cells that a spreadsheet leaves empty.
_PADDING = " \t\u00a0\u200b,;"


def expand(words: Iterable[Path]) -> list[Path]:
    """Replace each pattern and ``@list`` by the paths it names. A file of that very name wins."""
    paths: list[Path] = []
    for word in map(str, words):
        if word.startswith("@") and not os.path.lexists(word) and not is_image(word):
            paths += _listed(_at_home(word[1:]))
        else:
            paths += _matches(word, Path())
    return paths


def _listed(path: Path) -> Iterator[Path]:
    lines = map(_name_on, read_text(path).split("\n"))
    names = {number: name for number, name in enumerate(lines, 1) if name}
    if not names:
        raise PercopickError(f"Cannot read {path}: it lists no micrographs.")
    # One base for the whole list, so that a missing file is not replaced by a namesake.
    bases = [Path(), path.parent]
    base = next((b for name in names.values() for b in bases if _existing(name, b)), bases[0])
    for number, name in names.items():
        if _NOT_UTF_8.search(name) and not _existing(name, base):
            raise PercopickError(
                f"Cannot read {path}: line {number} is not UTF-8, and names no file as it stands. "
                "Save the list again in that encoding."
            )
        yield from _matches(name, base)


def _name_on(line: str) -> str:
    line = line.strip(_PADDING)
    if line.startswith("#") and not (is_image(line) and os.path.lexists(line)):
        return ""
    return line[1:-1] if line[:1] + line[-1:] in _QUOTES else line


def _matches(word: str, base: Path) -> list[Path]:
    if found := _existing(word, base):
        return found
    if "*" in word or "?" in word:
        raise NoMicrographsError(f"No micrograph, folder or STAR file matches {word}.")
    return [base / word]  # the batch names a missing file, and goes on


def _existing(word: str, base: Path) -> list[Path]:
    spellings = [_at_home(word), _at_home(word.replace("\\", "/"))]
    for path in spellings:
        if os.path.lexists(base / path):
            return [base / path]
    wants_star = word.lower().endswith(".star")
    # Brackets are tried as part of a name too, as in "grid[1]/*.mrc".
    for pattern in (p for s in map(str, spellings) for p in (s, s.replace("[", "[[]"))):
        found = [base / name for name in glob.glob(pattern, root_dir=base, recursive=True)]  # noqa: PTH207
        if found := [path for path in found if wants_star or is_image(path) or path.is_dir()]:
            return sorted(found, key=natural_order)
    return []


def _at_home(word: str) -> Path:
    # Path.expanduser would raise for a name such as "~a.mrc".
    return Path(os.path.expanduser(as_file_name(word)))  # noqa: PTH111
