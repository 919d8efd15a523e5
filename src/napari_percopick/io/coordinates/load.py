"""Reading picks back from any format."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path, PurePosixPath

import numpy as np

from napari_percopick.io.coordinates.formats import FORMATS, flipped, needs_flip, orientation_in
from napari_percopick.io.images import image_stem, is_image, read_shape
from napari_percopick.io.images.orientation import Orientation
from napari_percopick.io.inputs.exposures import exposure_of
from napari_percopick.io.reading import UnreadableError, reading
from napari_percopick.picks import MANUAL_SCORE, Array, Picks

_READERS = {
    ".star": "relion",
    ".cs": "cryosparc",
    ".box": "box",
    ".cbox": "cbox",
    ".txt": "topaz",
    ".csv": "csv",
    ".tsv": "csv",
}
COORDINATE_SUFFIXES = tuple(_READERS)
_UIDS = re.compile(r"^(\d{18,21}_)+")  # cryoSPARC puts one in front at each import or correction


def read_picks(
    path: Path,
    *,
    image: Path | None = None,
    shape: tuple[int, int] | None = None,
    flip_y: bool | None = None,
) -> Picks:
    """Read picks as (row, column) of the image as stored.

    Parameters
    ----------
    image : Path, optional
        The micrograph. It chooses the rows of a table of many, and the default flip.
    shape : (rows, columns), optional
        The micrograph's; read from its header when it is needed and not given.
    flip_y : bool, optional
        Whether the file counts y from the last row. None goes by the tool and the image.
    """
    path = Path(path)
    with reading(path, "coordinate"):
        name = _format_of(path)
        found = FORMATS[name].read(path)
        picks = found.picks
        rows = _rows_of(found.names, image) if found.names else slice(None)
        flip, orientation = needs_flip(name, image, flip_y), orientation_in(name, image)
        needs_shape = flip or orientation != Orientation()
        if (
            shape is None
            and image
            and (needs_shape or (found.shapes is not None and Path(image).exists()))
        ):
            shape = read_shape(image)
        if found.shapes is not None:
            picks = replace(picks, centres=picks.centres * (shape or found.shapes))
        picks = picks[rows]
        if flip:
            if shape is None:
                raise UnreadableError("flipping y needs the micrograph's height, so open it first")
            picks = flipped(picks, orientation.shown_shape(shape)[0])
        if shape is not None:
            picks = replace(picks, centres=orientation.to_stored(picks.centres, shape))
    manual = picks.manual | (picks.scores >= MANUAL_SCORE)
    return replace(picks, manual=manual, scores=np.where(manual, MANUAL_SCORE, picks.scores))


def listed_in(path: Path, images: Sequence[Path]) -> list[Path] | None:
    """Give the images that a table has picks for, or None if it names no micrographs."""
    with reading(path, "coordinate"):
        names = FORMATS[_format_of(path)].read(path).names
    if not names:
        return None
    exposures = {_parts(_posix(name))[0] for name in set(names)}
    return [image for image in images if _parts(_posix(image.as_posix()))[0] in exposures]


def _posix(name: str) -> PurePosixPath:
    return PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))


def _format_of(path: Path) -> str:
    if (name := _READERS.get(path.suffix.lower())) is None:
        raise UnreadableError(f"its suffix is not one of {', '.join(COORDINATE_SUFFIXES)}")
    return name


def _rows_of(names: list[str], image: Path | None) -> Array | slice:
    distinct = list(dict.fromkeys(names))
    if image is None:
        if len(distinct) > 1:
            raise UnreadableError(
                f"it holds picks for {len(distinct):,} micrographs, so choose one of them first"
            )
        return slice(None)
    image = Path(image).absolute()
    likeness = {name: _likeness(name, image.as_posix()) for name in distinct}
    most = max(likeness.values())
    best = [name for name in distinct if likeness[name] == most]
    if not most[0]:
        raise UnreadableError(
            f"it has no picks for {image.name}, only for other micrographs such as {distinct[0]}"
        )
    if len(best) > 1:
        raise UnreadableError(f"both {best[0]} and {best[1]} in it could be {image.name}")
    return np.array([name == best[0] for name in names])


def _likeness(name: str, image: str) -> tuple[int, bool, bool, bool]:
    """Count the trailing path parts that agree, by exposure; a closer file name breaks a tie."""
    ours, theirs = _posix(name), _posix(image)
    pairs = zip(_parts(ours), _parts(theirs), strict=False)
    agreeing = list(takewhile(lambda pair: pair[0] == pair[1], pairs))
    stems = _stem(ours), _stem(theirs)
    same_sum = _UIDS.sub("", stems[0]) == _UIDS.sub("", stems[1])
    return len(agreeing), same_sum, stems[0] == stems[1], ours.name == theirs.name


def _parts(path: PurePosixPath) -> list[str]:
    """The exposure, and then the folders from the inside out."""
    return [exposure_of(_UIDS.sub("", _stem(path))), *reversed(path.parent.parts)]


def _stem(path: PurePosixPath) -> str:
    return image_stem(path.name) if is_image(path.name) else path.name
