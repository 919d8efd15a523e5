"""What will go wrong in the next tool, where that tool would not say so itself."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from napari_percopick.core.errors import Advice
from napari_percopick.io.coordinates import relion
from napari_percopick.io.coordinates.export import ExportOptions
from napari_percopick.io.coordinates.formats import FORMATS, unknown_flip
from napari_percopick.io.coordinates.optics import (
    MICROGRAPHS_STAR,
    describe_placeholders,
    known_values,
    optics_of,
)
from napari_percopick.io.images import image_kind
from napari_percopick.io.inputs import Source
from napari_percopick.io.inputs.names import first_and_count

_RELION_TROUBLES: dict[str, Callable[[str], object]] = {
    "RELION 3.1 will find no picks, since it follows the .. in the name out of the output folder. "
    "Link the micrographs' folder into the project, and list them by that path.": (
        lambda name: ".." in relion.after_job(name).split("/")
    ),
    "RELION 3.1 will find no picks, since it takes this file's name for a job's: rename it.": (
        lambda name: not relion.after_job(name)
    ),
    "RELION cannot extract from a name with #, %, a colon, a tab or two spaces in a row, or with @ "
    "first or after a leading number: rename it.": lambda name: re.search(
        r"[#%:\t]|  |^\d*@", name
    ),
    "RELION cannot extract from a folder with a space, a quote or any of ()<>;&|$`\\ in its name: "
    "rename it.": lambda name: re.search(r"""[ '"()<>;&|$`\\].*/""", name),
    "RELION reads only uncompressed MRC and TIFF, so convert it to MRC with its rows in order.": (
        lambda name: image_kind(name) not in ("MRC", "TIFF") or re.search(r"(?i)\.(gz|bz2)$", name)
    ),
    "RELION does not take .map or .st for a micrograph: rename it to .mrc.": (
        lambda name: re.search(r"(?i)\.(map|st)$", name)
    ),
}


def cautions(
    sources: Sequence[Source],
    options: ExportOptions,
    *,
    micrographs_star: Path | None,
) -> Iterator[str]:
    """Give a sentence for each trouble, however many micrographs have it."""
    if "relion" in options.formats:
        for sentence, applies in _RELION_TROUBLES.items():
            if names := [source.name for source in sources if applies(source.name)]:
                yield f"{first_and_count(names)}: {sentence}"
        if micrographs_star is None:
            yield from _of_our_optics(sources, options)
        else:
            yield from _of_listed_optics(sources, options, micrographs_star)
    formats = (FORMATS[name] for name in options.formats if name in FORMATS)
    for format in formats if options.flip_y is None else ():
        if names := [s.name for s in sources if image_kind(s.path) in format.unknown]:
            yield f"{first_and_count(names)}: " + unknown_flip(format.title)


def _of_our_optics(sources: Sequence[Source], options: ExportOptions) -> Iterator[str]:
    given = options.optics()
    groups = list({optics_of(source, given) for source in sources})
    if placeholders := describe_placeholders(groups):
        advice = Advice(
            "give the microscope's values", "voltage", "spherical_aberration", "amplitude_contrast"
        )
        if any(optics.pixel_size is None for optics in groups):
            advice = Advice("set the pixel size", "pixel_size") + " and " + advice
        yield (
            f"{MICROGRAPHS_STAR} has placeholders for the {placeholders}: before CTF estimation "
            "or refinement, " + advice + "."
        )


def _of_listed_optics(
    sources: Sequence[Source], options: ExportOptions, micrographs_star: Path
) -> Iterator[str]:
    groups = list({source.optics for source in sources})
    if unused := [
        name.replace("_", " ")
        for name, value in known_values(options.optics()).items()
        if not all(math.isclose(known_values(each).get(name, -1), value) for each in groups)
    ]:
        yield (
            f"RELION takes the {', '.join(unused)} from {micrographs_star.name}, which is not "
            "changed and does not agree with what you gave."
        )
    elif micrographs_star.name == MICROGRAPHS_STAR and (unknown := describe_placeholders(groups)):
        yield f"{MICROGRAPHS_STAR} still has placeholders for the {unknown}: fill them in."
