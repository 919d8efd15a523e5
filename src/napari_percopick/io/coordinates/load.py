"""Reading picks back from any format."""

import logging
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import takewhile
from pathlib import Path, PurePosixPath

import numpy as np

from napari_percopick.core.errors import Advice
from napari_percopick.core.filaments import Segments
from napari_percopick.core.picks import MANUAL_SCORE, Array, Picks
from napari_percopick.io.coordinates.formats import FORMATS, flipped, needs_flip, orientation_in
from napari_percopick.io.coordinates.model import Found
from napari_percopick.io.coordinates.tubes import as_tubes
from napari_percopick.io.images import image_stem, is_image, read_shape
from napari_percopick.io.images.orientation import Orientation
from napari_percopick.io.inputs.exposures import exposure_of
from napari_percopick.io.reading import UnreadableError, reading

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
    filaments: bool = False,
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
    filaments : bool, optional
        Take a RELION file of bare coordinates for the start and end points of filaments. Files
        that say so themselves give `Segments` anyway.
    """
    return CoordinateFile(Path(path), filaments=filaments).picks(image, shape, flip_y)


class CoordinateFile:
    """A file that is parsed once, however many micrographs' picks are taken from it.

    Its `warnings` are also logged, which on the command line prints them.
    """

    def __init__(self, path: Path, *, filaments: bool = False) -> None:
        self._path = path
        with reading(path, "coordinate"):
            self._format = _format_of(path)
            self._found = FORMATS[self._format].read(path)
            if filaments and self._found.may_be_ends:
                self._found = Found(as_tubes(self._found.picks))
        self.warnings = self._found.warnings
        for warning in self.warnings:
            _log_once(warning)
        self._rows: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(self._found.names or ()):
            self._rows[name].append(row)
        self._names: dict[str, list[str]] = defaultdict(list)
        for name in self._rows:
            self._names[_exposure(name)].append(name)

    def listed(self, images: Sequence[Path]) -> list[Path] | None:
        """Give the images that it has picks for, or None if it names no micrographs."""
        if not self._names:
            return None
        return [image for image in images if _exposure(image.as_posix()) in self._names]

    def picks(
        self, image: Path | None, shape: tuple[int, int] | None = None, flip_y: bool | None = None
    ) -> Picks:
        """Give one micrograph's picks, as `read_picks` does."""
        name, found = self._format, self._found
        with reading(self._path, "coordinate"):
            rows = self._rows_of(image)
            picks = found.picks[rows]
            flip, orientation = needs_flip(name, image, flip_y), orientation_in(name, image)
            needs_shape = flip or orientation != Orientation()
            if (
                shape is None
                and image
                and (needs_shape or (found.shapes is not None and Path(image).exists()))
            ):
                shape = read_shape(image)
            if found.shapes is not None:
                picks = replace(picks, centres=picks.centres * (shape or found.shapes[rows]))
            if flip:
                if shape is None:
                    raise UnreadableError(
                        "flipping y needs the micrograph's height, so open it first"
                    )
                picks = flipped(picks, orientation.shown_shape(shape)[0])
            if shape is not None:
                picks = replace(picks, centres=orientation.to_stored(picks.centres, shape))
        if isinstance(picks, Segments):
            picks = picks.with_geometry()
        manual = picks.manual | (picks.scores >= MANUAL_SCORE)
        return replace(picks, manual=manual, scores=np.where(manual, MANUAL_SCORE, picks.scores))

    def _rows_of(self, image: Path | None) -> Array | slice:
        if image is None and len(self._rows) > 1:
            raise UnreadableError(
                f"it holds picks for {len(self._rows):,} micrographs, so "
                + Advice("choose one of them first", "image")
            )
        if image is None or not self._rows:
            return slice(None)
        image = Path(image).absolute()
        names = self._names.get(_exposure(image.as_posix()))
        if not names:
            raise UnreadableError(
                f"it has no picks for {image.name}, "
                f"only for other micrographs such as {next(iter(self._rows))}"
            )
        likeness = {name: _likeness(name, image.as_posix()) for name in names}
        most = max(likeness.values())
        best = [name for name in names if likeness[name] == most]
        if len(best) > 1:
            raise UnreadableError(f"both {best[0]} and {best[1]} in it could be {image.name}")
        return np.array(self._rows[best[0]])


@cache  # a job has a file for each micrograph
def _log_once(warning: str) -> None:
    logging.getLogger(__name__).warning(warning)


def _exposure(name: str) -> str:
    return _parts(_posix(name))[0]


def _posix(name: str) -> PurePosixPath:
    return PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))


def _format_of(path: Path) -> str:
    if (name := _READERS.get(path.suffix.lower())) is None:
        raise UnreadableError(f"its suffix is not one of {', '.join(COORDINATE_SUFFIXES)}")
    return name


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
