"""Spelling paths, and telling when two are the same."""

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from napari_percopick.core.errors import PercopickError


def name_within(path: Path, folder: Path) -> str:
    """Spell `path` relative to `folder` when it is under it, and in full otherwise."""
    path = absolute(path)
    if path.is_relative_to(folder):
        return path.relative_to(folder).as_posix()
    real, base = Path(os.path.realpath(path.parent), path.name), os.path.realpath(folder)
    return (real.relative_to(base) if real.is_relative_to(base) else path).as_posix()


def absolute(path: Path) -> Path:
    """Keep links, since RELION projects are full of them, unless ".." must pass through one."""
    folder = Path(os.path.realpath(path.parent)) if ".." in path.parts else path.parent
    return folder.absolute() / path.name


def folded(name: str) -> str:
    """Spell a name as a file system does that ignores case and the form of accents."""
    return unicodedata.normalize("NFC", name).casefold()


def refuse_clashes(outputs: Iterable[tuple[str, str]]) -> None:
    """Raise if two (output, owner) pairs would share a file on any common file system."""
    owners: dict[str, str] = {}
    for output, owner in outputs:
        if (other := owners.get(folded(output))) is not None:
            raise PercopickError(
                f"{other} and {owner} would share the output {output}: "
                "rename one, or pick them into different folders."
            )
        owners[folded(output)] = owner


def first_and_count(names: Iterable[object]) -> str:
    """Give "a.mrc" or "a.mrc and 2 more"."""
    first, *rest = names
    return f"{first} and {len(rest):,} more" if rest else str(first)
