"""The table of formats, and which way up each tool counts rows."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.picks import Picks
from napari_percopick.io.coordinates import box, cbox, cryosparc, relion, spreadsheet, topaz
from napari_percopick.io.coordinates.model import Format
from napari_percopick.io.images import image_kind, read_orientation
from napari_percopick.io.images.orientation import Orientation

FORMATS = {
    "relion": relion.FORMAT,
    "cryosparc": cryosparc.FORMAT,
    "box": box.FORMAT,
    "cbox": cbox.FORMAT,
    "topaz": topaz.FORMAT,
    "csv": spreadsheet.FORMAT,
    "startend": relion.START_END,
}
LABELS, LABELS_SUFFIX = "labels", "_labels.tif"  # an image, which no tool's habit turns
OUTPUTS = (*FORMATS, LABELS)


def format_named(name: str) -> Format:
    """Look a format up, with a message for a wrong name."""
    if name not in FORMATS:
        raise PercopickError(f"There is no format {name!r}: choose from {', '.join(OUTPUTS)}.")
    return FORMATS[name]


def refuse_for_particles(names: Iterable[str]) -> None:
    """Raise if any of these formats holds only filaments."""
    for name in names:
        if name in FORMATS and FORMATS[name].rows is None:
            raise PercopickError(
                f"The format {name} holds only filaments: "
                + Advice("choose another format", "format")
                + ", or trace filaments."
            )


def format_for(path: Path, chosen: str) -> str:
    """Give the format that a file of this name must have, which is `chosen` if that fits."""
    for name in chosen, *FORMATS:
        if format_named(name).suffix == path.suffix.lower():
            return name
    suffixes = ", ".join(dict.fromkeys(each.suffix for each in FORMATS.values()))
    raise PercopickError(f"Cannot write {path}: picks are saved as {suffixes}.")


def needs_flip(format: str, image_path: Path | None, flip_y: bool | None) -> bool:
    """Say whether y counts from the last row, by the user's choice or else the tool's habit."""
    if flip_y is not None:
        return flip_y
    return image_path is not None and image_kind(image_path) in format_named(format).flipped


def unknown_flip(title: str) -> str:
    """Say what to do when a tool's habit is only a guess."""
    return (
        f"Which way up {title} has this kind of image is not known. Check one micrograph there, "
        "and " + Advice("set the y flip", "flip_y") + " if the picks are mirrored."
    )


def describe_flip(format: str, image_path: Path, flip_y: bool | None) -> str:
    """Say in a sentence how y is written, and why."""
    if format == LABELS:
        return "Labels: a TIFF image with the micrograph's size, and its rows in the same order."
    kind = image_kind(image_path)
    choice = "flipped" if needs_flip(format, image_path, flip_y) else "not flipped"
    reason = "as you chose" if flip_y is not None else f"the default for {kind or 'these'} images"
    if format in ("relion", "startend") and kind in ("PNG", "JPEG", "DM"):
        reason += "; RELION cannot read this image, so convert it to MRC with its rows in order"
    title = format_named(format).title
    is_guess = flip_y is None and kind in format_named(format).unknown
    return f"{title}: y is {choice}, {reason}." + f" {unknown_flip(title)}" * is_guess


def orientation_in(
    format: str, image_path: Path | None, known: Orientation | None = None
) -> Orientation:
    """Give the way that the tool turns the image as it reads it, before any flip."""
    if image_path and format_named(format).applies_orientation:
        return known or read_orientation(image_path)
    return Orientation()


def flipped(picks: Picks, height: int) -> Picks:
    """Count rows from the other end. The angles are then those of mirrored class averages."""
    centres = picks.centres * (-1, 1) + (height - 1, 0)
    return replace(
        picks, centres=centres, angles=-picks.angles % 360, directions=-picks.directions % 180
    )
