"""From what the user names to a list of micrographs."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import takewhile
from pathlib import Path

from napari_percopick.core.errors import PercopickError
from napari_percopick.io.atomic import reporting
from napari_percopick.io.images import CLASS_STACK, image_stem, is_image
from napari_percopick.io.inputs.exposures import Extra, find_extras
from napari_percopick.io.inputs.folders import (
    NoMicrographsError,
    OnlySubFoldersError,
    describe_left_out,
    is_output,
    list_extras,
    micrographs_in,
)
from napari_percopick.io.inputs.micrographs_star import listed_in
from napari_percopick.io.inputs.names import absolute, folded, name_within, refuse_clashes
from napari_percopick.io.inputs.source import Optics, Source

__all__ = [
    "Inputs",
    "NoMicrographsError",
    "OnlySubFoldersError",
    "Optics",
    "Source",
    "find_inputs",
    "find_sources",
    "folded",
    "name_within",
]


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """A data set.

    Attributes
    ----------
    sources : list of Source
    left_out : list of Path
        The images in its folders that are not to be picked.
    notes : list of str
        Sentences for the user: what was left out, and what was taken only because it was named.
    micrographs_star : Path or None
        The RELION file that lists `sources`, if it was the only input.
    given, recursive
        What `find_inputs` was asked, so that it can be asked again.
    """

    sources: list[Source]
    left_out: list[Path]
    notes: list[str]
    micrographs_star: Path | None
    given: tuple[Path, ...] = ()
    recursive: bool = False


def find_inputs(inputs: Sequence[Path], *, recursive: bool = False) -> Inputs:
    """List the micrographs in files, folders and RELION micrographs STAR files, each once.

    A folder gives one sum of each exposure, and a file that is named is always taken. A missing
    image stays in the list, so that a batch can report it and go on.
    """
    sources: list[Source] = []
    extras: dict[Path, Extra] = {}
    named, stars = [], []
    for given in map(Path, inputs):
        with reporting("read", given):
            is_folder = given.is_dir()
        if is_folder:
            paths, skipped = micrographs_in(given, recursive=recursive)
            sources += map(_unlisted, paths)
            extras |= skipped
        elif given.suffix.lower() == ".star":
            sources += listed_in(given)
            stars.append(given)
        elif given.name != CLASS_STACK and not (inputs[1:] and is_output(given)):  # by a pattern
            sources.append(_unlisted(given))
            named.append(sources[-1].path)
        elif len(inputs) == 1:
            raise PercopickError(f"{given} holds class averages, and is not a micrograph.")
    sources = _with_distinct_keys(_each_once(sources))
    for source in sources:
        extras.pop(source.path, None)
    notes = [describe_left_out(extras)] if extras else []
    if doubtful := _extras_among(named, sources):
        notes.append(
            f"Taken because they were named, though they look like {list_extras(doubtful)}. "
            "Choose their folder to take each exposure once."
        )
    return Inputs(
        sources=sources,
        left_out=list(extras),
        notes=notes,
        micrographs_star=stars[0] if stars and len(inputs) == 1 else None,
        given=tuple(Path(each).absolute() for each in inputs),
        recursive=recursive,
    )


def find_sources(inputs: Sequence[Path]) -> list[Source]:
    """Give only the micrographs of `find_inputs`."""
    return find_inputs(inputs).sources


def _unlisted(path: Path) -> Source:
    return Source(path=absolute(path), name=name_within(path, Path.cwd()), key=image_stem(path))


def _each_once(sources: Iterable[Source]) -> list[Source]:
    found: dict[tuple[str, str], Source] = {}
    real = cache(os.path.realpath)
    for source in sources:
        # A link to a file is a micrograph in its own right; a link to its folder is not.
        place = str(real(source.path.parent)), source.path.name
        if found.setdefault(place, source).optics == Optics() != source.optics:
            found[place] = source
    return list(found.values())


def _with_distinct_keys(sources: list[Source]) -> list[Source]:
    """Put in front of equal stems the folders that tell them apart."""
    stems = Counter(folded(source.key) for source in sources)
    folders = {s.path: s.path.parent.parts for s in sources if stems[folded(s.key)] > 1}
    levels = zip(*folders.values(), strict=False)
    shared = max(1, len(list(takewhile(lambda level: len(set(level)) == 1, levels))))
    sources = [
        replace(source, key="/".join([*folders.get(source.path, ())[shared:], source.key]))
        for source in sources
    ]
    refuse_clashes((source.key, source.name) for source in sources)
    return sources


def _extras_among(named: Sequence[Path], sources: Sequence[Source]) -> dict[Path, Extra]:
    """A shell's ``*.mrc`` names every sum, which nobody means."""
    if len(named) < 2:
        return {}
    folders = defaultdict(list)
    for source in sources:
        if is_image(source.path):
            folders[source.path.parent].append(source.path)
    extras = {path: kind for each in folders.values() for path, kind in find_extras(each).items()}
    return {path: extras[path] for path in named if path in extras}
