"""From what the user names to a list of micrographs."""

import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from napari_percopick.errors import PercopickError
from napari_percopick.io import star
from napari_percopick.io.images import image_stem, list_images
from napari_percopick.io.reading import UnreadableError, reading
from napari_percopick.io.text import read_text


@dataclass(frozen=True)
class Source:
    """One micrograph of a data set.

    Attributes
    ----------
    path : Path
        The image.
    name : str
        What other tools call it: the exact string in a RELION micrographs STAR, or else its
        path, relative to the working directory when it is under it.
    key : str
        Its outputs' path within the output folder, with no suffix: ``a`` or ``grid1/a``.
    """

    path: Path
    name: str
    key: str


def find_sources(inputs: Sequence[Path]) -> list[Source]:
    """List the micrographs in files, folders and RELION micrographs STAR files, each once.

    A missing image stays in the list, so that a batch can report it and go on.
    """
    found: dict[tuple[str, str], tuple[Path, str]] = {}
    for given in inputs:
        for path, name in _expand(Path(given)):
            # A link to a file is a micrograph in its own right; a link to its folder is not.
            found.setdefault((os.path.realpath(path.parent), path.name), (path, name))
    paths = [path for path, _ in found.values()]
    stems = Counter(folded(image_stem(path)) for path in paths)
    folders = {p: p.parent.parts for p in paths if stems[folded(image_stem(p))] > 1}
    levels = zip(*folders.values(), strict=False)
    shared = max(1, len(list(takewhile(lambda level: len(set(level)) == 1, levels))))
    sources = [
        Source(path, name, "/".join([*folders.get(path, ())[shared:], image_stem(path)]))
        for path, name in found.values()
    ]
    refuse_clashes((source.key, source.name) for source in sources)
    return sources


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


def name_within(path: Path, folder: Path) -> str:
    """Spell `path` relative to `folder` when it is under it, and in full otherwise."""
    path = _absolute(path)
    real = Path(os.path.realpath(path.parent), path.name)
    for spelling, base in (path, folder), (real, os.path.realpath(folder)):
        if spelling.is_relative_to(base):
            return spelling.relative_to(base).as_posix()
    return path.as_posix()


def _absolute(path: Path) -> Path:
    # Links are kept, since RELION projects are full of them, unless ".." must pass through one.
    folder = Path(os.path.realpath(path.parent)) if ".." in path.parts else path.parent
    return folder.absolute() / path.name


def folded(name: str) -> str:
    """Spell a name as a file system does that ignores case and the form of accents."""
    return unicodedata.normalize("NFC", name).casefold()


def _expand(given: Path) -> Iterator[tuple[Path, str]]:
    with reading(given, "STAR"):
        is_folder = given.is_dir()
        if given.suffix.lower() == ".star" and not is_folder:
            yield from _listed_in(given)
            return
    paths = list_images(given) if is_folder else [given]
    if not paths:
        raise PercopickError(f"There are no micrographs (MRC, TIFF, PNG, JPEG or DM) in {given}.")
    for path in paths:
        yield _absolute(path), name_within(path, Path.cwd())


def _listed_in(path: Path) -> Iterator[tuple[Path, str]]:
    loop = star.loop_with(star.read_loops(read_text(path)), "rlnMicrographName")
    names = list(dict.fromkeys(loop.texts("rlnMicrographName") or ()))
    if not names:
        raise UnreadableError("it lists no micrographs")
    # The names are relative to the RELION project, which the file itself does not name.
    projects = [Path.cwd(), *_absolute(path).parents]
    project = next(
        (folder for name in names for folder in projects if (folder / name).exists()), projects[0]
    )
    for name in names:
        yield _absolute(project / name), name
