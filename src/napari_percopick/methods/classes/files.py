"""MRC stacks of class averages: another program's in, and ours out.

Such a stack is white on black, slice n is class n, and a box of N pixels has its centre at N // 2.
"""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.model import MOST_CLASSES, Picture, Templates
from napari_percopick.core.particle_class import ParticleClass
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import SPECS
from napari_percopick.imaging.filters import block_mean
from napari_percopick.imaging.linear import blur
from napari_percopick.io import star
from napari_percopick.io.images import CLASS_STACK, CLASS_STAR, image_kind, open_image
from napari_percopick.io.images.stored import Stored
from napari_percopick.io.inputs import name_within
from napari_percopick.io.output import OutputFolder
from napari_percopick.io.reading import UnreadableError, reading
from napari_percopick.io.text import as_file_name, encode, read_text
from napari_percopick.methods.classes.classify2d.imported import longest_width
from napari_percopick.methods.classes.templates.packing import packed
from napari_percopick.methods.classes.templates.rotation import resampled

_SIDE = 65  # pixels at most, since the settings file holds them
_SPAN = 1.8  # of the longest particle: room for its halo, and for a class that is off centre
_BOXES = range(8, 1025)
_COARSE = 8  # blocks a side, in which a half map's noise averages out
_MOST_SLICES = 10 * MOST_CLASSES


def read_templates(
    path: Path | str, *, pixel_size: float | None = None, flip_y: bool = False
) -> Templates:
    """Read class averages or projections, for `Settings.templates`.

    Parameters
    ----------
    path : Path or str
        An MRC stack or single image, white on black, as RELION and cryoSPARC write them, or a
        STAR file that names some, such as the ``class_averages.star`` of RELION's selection. Blank
        slices are skipped, and the others keep their numbers.
    pixel_size : float, optional
        The file's, in Å. By default it comes from the header.
    flip_y : bool
        Mirror them top to bottom. Set it if RELION made them from TIFF micrographs, which it reads
        upside down.

    Returns
    -------
    Templates
        Cropped around the particle, and shrunk to at most 65 pixels a side.

    Raises
    ------
    PercopickError
        If the file holds no class averages, or their pixel size is not known.
    """
    path = Path(path)
    if pixel_size is not None:
        pixel_size = SPECS["pixel_size"].checked("pixel_size", pixel_size)
    if path.suffix.lower() == ".star":
        images, in_header = _listed_in(path)
    elif image_kind(path) == "MRC":
        with open_image(path) as stored:
            images, in_header = _averages_in(stored, path), stored.pixel_size
    else:
        raise PercopickError(f"Cannot read {path}: templates must be an .mrcs, .mrc or .star file.")
    if not (size := pixel_size or in_header):
        raise PercopickError(
            f"Cannot read {path}: the MRC header has no pixel size, or only the usual 1.0, so "
            + Advice("give the templates' pixel size", "templates_pixel_size")
            + " in Å, which may differ from the micrographs'."
        )

    def templates(span: float) -> Templates:
        pictures = tuple(_shrunk(image, size, span, flip_y) for image in images.values())
        return Templates(name=path.name, numbers=tuple(images), pictures=pictures)

    return templates(_SPAN * longest_width(templates(math.inf)))


def diameter_of(templates: Templates) -> str:
    """Give the diameter that suits `templates`, such as "180A"."""
    return f"{longest_width(templates):.0f}A"


def write_classes(
    folder: OutputFolder,
    classes: Sequence[ParticleClass],
    diameter: float | None,
    *,
    flip_y: bool,
    project: Path,
) -> None:
    """Write `CLASS_STACK` and `CLASS_STAR`, or remove both if there are no `classes`.

    RELION takes a reference's pixel size from the header only by way of a STAR file. That file
    lists the kept classes, by a path from the RELION `project` folder (see `project_of`).
    """
    if not classes:
        folder.remove(CLASS_STAR)
        folder.remove(CLASS_STACK)
        return
    stack = name_within(folder.folder / CLASS_STACK, project)
    rows = (
        f"{star.quote(f'{each.number:06d}@{stack}')} {each.number}\n"
        for each in classes
        if not each.dropped
    )
    listing = star.loop_header("", "rlnReferenceImage", "rlnClassNumber") + "".join(rows)
    folder.write(CLASS_STACK, encode_classes(classes, diameter, flip_y=flip_y))
    folder.write(CLASS_STAR, encode(listing))


def encode_classes(
    classes: Sequence[ParticleClass], diameter: float | None, *, flip_y: bool
) -> bytes:
    """Give a stack with an even box. The particles' `diameter` in Å sets its pixel size."""
    import mrcfile

    side = len(classes[0].average)
    stack = np.zeros((max(each.number for each in classes), side + 1, side + 1), np.float32)
    for each in classes:
        stack[each.number - 1, 1:, 1:] = each.average[:: -1 if flip_y else 1]
    with TemporaryDirectory() as folder:
        with mrcfile.new(path := Path(folder, "classes.mrcs"), stack) as file:
            file.set_image_stack()
            file.voxel_size = (diameter or 0) * classes[0].span / side
            file.header.label[0] = b"2-D classes from percopick"  # in place of the time
        return path.read_bytes()


def _listed_in(path: Path) -> tuple[dict[int, Array], float | None]:
    """Give the averages that a STAR file names, and their pixel size."""
    with reading(path, "STAR"):
        tables = star.read_tables(read_text(path))
        names = [name for table in tables for name in table.texts("rlnReferenceImage") or ()]
        if not names:
            raise UnreadableError(
                "it lists no _rlnReferenceImage, as the class_averages.star of a selection does"
            )
        places = [_place_of(name, path) for name in dict.fromkeys(names)]
        if len(places) > MOST_CLASSES:
            raise _too_many(len(places))
        stacks, sizes = {}, set()
        for file in dict.fromkeys(file for file, _ in places):
            with open_image(file) as stored:
                wanted = {number for each, number in places if each == file}
                stacks[file] = _averages_in(stored, file, wanted)
                sizes.add(stored.pixel_size)
        if len(sizes) > 1:
            raise UnreadableError("its images have different pixel sizes")
    # RELION's class numbers are the slices, which several stacks would share.
    images = {
        number if len(stacks) == 1 else row: stacks[file][number]
        for row, (file, number) in enumerate(places, 1)
        if number in stacks[file]
    }
    return dict(sorted(images.items())), sizes.pop()


def _place_of(name: str, listing: Path) -> tuple[Path, int]:
    """Find ``000007@Class2D/job010/run_it025_classes.mrcs``, which is relative to a project."""
    parts = re.fullmatch(r"(\d+)@(.+)", name)
    number, file = (int(parts[1]), parts[2]) if parts else (1, name)
    path = Path(as_file_name(file))
    places = [folder / path for folder in listing.absolute().parents]
    for place in *places, listing.with_name(path.name), path:
        if place.is_file():
            return place, number
    raise UnreadableError(
        f"it names {file}, which is not there: use it within its RELION project, "
        "or put that file beside it"
    )


def _too_many(count: int) -> UnreadableError:
    return UnreadableError(
        f"it has {count:,} images, so select at most {MOST_CLASSES} class averages first"
    )


def _averages_in(stored: Stored, path: Path, wanted: set[int] | None = None) -> dict[int, Array]:
    """Give the slices that are not blank, by their numbers, with their backgrounds at 0."""
    rows, columns = stored.shape
    if rows != columns or rows not in _BOXES:
        raise UnreadableError(
            f"its images are {columns:,} × {rows:,} px, and a class average is a square of "
            f"{_BOXES[0]} to {_BOXES[-1]:,} px"
        )
    if stored.count > _MOST_SLICES:
        raise _too_many(stored.count)
    if _is_map(stored, path):
        raise UnreadableError("it is a 3-D map, so make projections of it first")
    if missing := [number for number in wanted or () if not 0 < number <= stored.count]:
        raise UnreadableError(f"it has {stored.count} images, and so no image {min(missing)}")
    images = {}
    for number, frame in enumerate(stored.frames(), 1):
        if wanted and number not in wanted:
            continue
        image = np.nan_to_num(frame.astype(float), posinf=0, neginf=0)
        image -= np.median([image[0], image[-1], image[:, 0], image[:, -1]])
        if np.ptp(image):
            images[number] = (image / np.abs(image).max()).astype(np.float32)
        if len(images) > MOST_CLASSES:
            raise _too_many(stored.count)
    if not images:
        raise UnreadableError("all its images are blank")
    if sum(float(np.mean(blur(image, rows / _SIDE) ** 3)) for image in images.values()) <= 0:
        raise UnreadableError("its particles are not white on black, so invert it first")
    return images


def _is_map(stored: Stored, path: Path) -> bool:
    """A map's sections flow into each other, but so do projections in the order of their angles.

    So two more signs are needed, since a stack may show any one: it is a cube, its header says
    that it is a volume, or it is empty at both ends.
    """
    side, count = stored.shape[0], stored.count
    signs = (count == side) + (stored.is_volume and ".mrcs" not in path.name.lower())
    if not signs or count < _BOXES[0]:
        return False
    block = max(1, side // _COARSE)
    frames = (np.nan_to_num(each.astype(float), posinf=0, neginf=0) for each in stored.frames())
    coarse = np.array([block_mean(frame, block, np.float32) for frame in frames], float)
    near, far = (np.mean((coarse[lag:] - coarse[:-lag]) ** 2) for lag in (1, count // 4))
    powers = coarse.var(axis=(1, 2))
    signs += max(*powers[:2], *powers[-2:]) < 0.5 * np.quantile(powers, 0.9)
    return bool(near < 0.8 * far and signs >= 2)


def _shrunk(image: Array, pixel_size: float, span: float, flip_y: bool) -> Picture:
    """Keep at most `span` Å around the centre."""
    across = min((len(image) - 1) | 1, math.ceil(min(span / pixel_size, len(image))) | 1)
    side = min(across, _SIDE)
    if (step := across / side) >= 1.5:  # or fine detail would alias
        image = blur(image, step / 3)
    return packed(resampled(image, side, step)[:: -1 if flip_y else 1], across * pixel_size)
