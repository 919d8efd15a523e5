"""Matching coordinate files to each other, and to micrographs, by their stems."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.io.coordinates import relion
from napari_percopick.io.coordinates.formats import FORMATS
from napari_percopick.io.coordinates.load import COORDINATE_SUFFIXES, CoordinateFile, read_picks
from napari_percopick.io.images import image_stem, is_image
from napari_percopick.io.inputs import folded

# Of one micrograph's formats, CSV is exact and never flipped.
_PREFERRED = list(dict.fromkeys([".csv", *COORDINATE_SUFFIXES]))
_TABLES = {*relion.PROJECT_FILES, *(format.table for format in FORMATS.values())}


class Pair(NamedTuple):
    """One micrograph's files; None where there is none."""

    picks: Path | None
    reference: Path
    image: Path | None


def pair_folders(
    picks: Path, reference: Path, images: Path | None
) -> tuple[list[Pair], list[Path]]:
    """Give a pair for each reference file, and the files with no partner that hold no picks.

    Sub-folders are searched, and tell equal stems apart.
    """
    ours, theirs = _coordinate_files(picks), _coordinate_files(reference)
    if not ours.keys() & theirs.keys():
        raise PercopickError(f"No coordinate files in {picks} and {reference} share a stem.")
    micrographs = defaultdict(list)
    for path in filter(is_image, _visible(images) if images else ()):
        micrographs[folded(image_stem(path))].append(path)
    pairs = [
        Pair(_nearest(ours.get(stem, []), path), path, _nearest(micrographs[stem], path))
        for stem, paths in theirs.items()
        for path in paths
    ]
    unreadable = [p.reference for p in pairs if not p.picks and not p.image and not _reads(p)]
    pairs = [pair for pair in pairs if pair.reference not in unreadable]
    for pair in pairs:
        if images and pair.image is None:
            raise PercopickError(f"There is no micrograph in {images} for {pair.reference}.")
    return pairs, unreadable


def reference_for(images: Sequence[Path], reference: Path) -> dict[Path, Callable[[], Array]]:
    """Give a reader of its centres for each image that a file or folder has picks for."""
    if not reference.exists():
        raise PercopickError(f"Cannot read {reference}: there is no such file or folder.")
    parsed = cache(CoordinateFile)  # a table of a million particles takes seconds

    def centres(path: Path, image: Path) -> Array:
        return parsed(path).picks(image).centres

    if reference.is_dir():
        files = _coordinate_files(reference)
        paths = {i: _nearest(files.get(folded(image_stem(i)), []), i) for i in images}
    elif len(images) == 1:
        paths = {images[0]: reference}
    elif (listed := parsed(reference).listed(images)) is not None:
        paths = dict.fromkeys(listed, reference)
    else:
        paths = {i: reference for i in images if reference.stem.startswith(image_stem(i))}
        paths = {max(paths, key=lambda image: len(image.name)): reference} if paths else {}
    if not any(paths.values()):
        raise PercopickError(
            f"None of the picks in {reference} are for these micrographs: their names differ."
        )
    return {image: partial(centres, path, image) for image, path in paths.items() if path}


def _reads(pair: Pair) -> bool:
    try:
        read_picks(pair.reference)
    except PercopickError:
        return False
    return True


def _visible(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and path.is_file()
    )


def _coordinate_files(folder: Path) -> dict[str, list[Path]]:
    by_suffix: dict[str, dict[str, list[Path]]] = {suffix: {} for suffix in _PREFERRED}
    paths = _visible(folder)
    # A RELION job names the ending of its coordinate files in that of one more file.
    endings = ["_autopick", "_manualpick"]
    endings += [m[1] for p in paths if (m := re.fullmatch(r"coords_suffix(.+)\.star", p.name))]
    ending = re.compile(f"({'|'.join(re.escape(folded(each)) for each in endings)})$")
    for path in paths:
        is_table = path.name in _TABLES or path.name.startswith("percopick_")
        is_other = is_table or relion.JOB_FILES.fullmatch(path.name)
        if path.suffix.lower() in by_suffix and not is_other:
            stem = ending.sub("", folded(path.stem))
            by_suffix[path.suffix.lower()].setdefault(stem, []).append(path)
    return {s: paths for suffix in _PREFERRED[::-1] for s, paths in by_suffix[suffix].items()}


def _nearest(candidates: list[Path], reference: Path) -> Path | None:
    """Choose the candidate whose innermost folders agree best with the reference's."""

    def agreement(path: Path) -> int:
        levels = zip(path.parts[-2::-1], reference.parts[-2::-1], strict=False)
        return len(list(takewhile(lambda names: names[0] == names[1], levels)))

    ranked = sorted(candidates, key=agreement, reverse=True)
    if ranked[1:] and agreement(ranked[0]) == agreement(ranked[1]):
        raise PercopickError(f"Both {ranked[0]} and {ranked[1]} could belong to {reference}.")
    return ranked[0] if ranked else None
