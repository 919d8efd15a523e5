"""A folder's micrographs, and what was left out."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.io.atomic import reporting
from napari_percopick.io.images import list_images, natural_order
from napari_percopick.io.inputs.exposures import Extra, find_extras
from napari_percopick.io.inputs.names import absolute, first_and_count
from napari_percopick.io.output import STATE_FOLDER


class NoMicrographsError(PercopickError):
    """A folder or a pattern gives no micrographs, or none yet."""


class OnlySubFoldersError(NoMicrographsError):
    """A folder has no micrographs of its own, but has sub-folders that were not searched."""


def micrographs_in(folder: Path, *, recursive: bool) -> tuple[list[Path], dict[Path, Extra]]:
    """Give one image of each exposure, and the images that are left out."""
    taken: list[Path] = []
    left_out: dict[Path, Extra] = {}
    for each in _walk(folder, set()) if recursive else [folder]:
        paths = [absolute(path) for path in list_images(each) if not is_output(path)]
        left_out |= find_extras(paths)
        taken += [path for path in paths if path not in left_out]
    if taken:
        return taken, left_out
    nothing = f"There are no micrographs (MRC, TIFF, PNG, JPEG or DM) in {folder}"
    if not recursive and _sub_folders(folder):
        raise OnlySubFoldersError(
            f"{nothing} itself: "
            + Advice("include its sub-folders", "recursive")
            + ", or choose one."
        )
    raise NoMicrographsError(
        f"{nothing}. " + describe_left_out(left_out) if left_out else f"{nothing}."
    )


def is_output(path: Path) -> bool:
    """Know the label images that a batch writes, which its next run would pick in turn."""
    return path.name.endswith("_labels.tif") and any(
        (folder / STATE_FOLDER).is_dir() for folder in absolute(path).parents
    )


def describe_left_out(left_out: Mapping[Path, Extra]) -> str:
    """Say what was left out, and how to take it."""
    advice = Advice("choose the files themselves", "inputs")
    return f"Left out: {list_extras(left_out)}. To take any of them, " + advice + "."


def list_extras(extras: Mapping[Path, Extra]) -> str:
    """Give each kind with its first file and its count."""
    names = {kind: [path.name for path in extras if extras[path] is kind] for kind in Extra}
    return ", ".join(
        f"{kind.value} ({first_and_count(names[kind])})" for kind in Extra if names[kind]
    )


def _walk(folder: Path, seen: set[str]) -> Iterator[Path]:
    """Follow links, of which RELION projects are full, but enter no folder twice."""
    if (real := os.path.realpath(folder)) not in seen:
        seen.add(real)
        yield folder
        for inner in _sub_folders(folder):
            yield from _walk(inner, seen)


def _sub_folders(folder: Path) -> list[Path]:
    """Links come last, so that a job goes by its number and not by its alias."""
    with reporting("read", folder), os.scandir(folder) as entries:
        inner = [Path(e) for e in entries if not e.name.startswith(".") and e.is_dir()]
        return sorted(inner, key=lambda path: (path.is_symlink(), natural_order(path)))
