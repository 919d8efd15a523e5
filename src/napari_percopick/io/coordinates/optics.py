"""The micrographs STAR file that is written for RELION when the input was not one."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace

from napari_percopick.core.errors import PercopickError
from napari_percopick.io import star
from napari_percopick.io.images import image_kind, read_pixel_size
from napari_percopick.io.inputs import Optics, Source
from napari_percopick.io.inputs.micrographs_star import OPTICS_COLUMNS

MICROGRAPHS_STAR = "percopick_micrographs.star"
# RELION refuses a file without the first three, and takes a missing contrast for 0 in silence.
_PLACEHOLDERS = {
    "pixel_size": 0,
    "voltage": 0,
    "spherical_aberration": 0,
    "amplitude_contrast": 0.1,
}


def optics_of(source: Source, given: Optics) -> Optics:
    """Give the user's values, or else those of the source's STAR file, or else its header's."""
    optics = replace(source.optics, **known_values(given))
    if optics.pixel_size is None and image_kind(source.path) in ("MRC", "TIFF"):
        with suppress(PercopickError):  # the image may have gone since it was picked
            return replace(optics, pixel_size=read_pixel_size(source.path))
    return optics


def known_values(optics: Optics) -> dict[str, float]:
    """Give the values that are known, by their fields' names."""
    return {name: value for name, value in asdict(optics).items() if value is not None}


def describe_placeholders(groups: Sequence[Optics]) -> str:
    """List the values that are not known, as in "voltage (0) and amplitude contrast (0.1)"."""
    unknown = [
        f"{name.replace('_', ' ')} ({value})"
        for name, value in _PLACEHOLDERS.items()
        if any(getattr(optics, name) is None for optics in groups)
    ]
    return " and ".join(filter(None, [", ".join(unknown[:-1]), *unknown[-1:]]))


def micrographs_text(sources: Sequence[Source], given: Optics) -> Iterator[str]:
    """Give the file's lines, with an optics group for each set of values."""
    each = [optics_of(source, given) for source in sources]
    groups = {optics: number for number, optics in enumerate(dict.fromkeys(each), 1)}
    if placeholders := describe_placeholders(list(groups)):
        yield f"# Placeholders, to be replaced before CTF estimation: {placeholders}.\n"
    columns = (OPTICS_COLUMNS[name] for name in _PLACEHOLDERS)
    yield star.loop_header("optics", "rlnOpticsGroupName", "rlnOpticsGroup", *columns)
    for optics, number in groups.items():
        values = " ".join(map(str, (_PLACEHOLDERS | known_values(optics)).values()))
        yield f"opticsGroup{number} {number} {values}\n"
    yield star.loop_header("micrographs", "rlnMicrographName", "rlnOpticsGroup")
    for source, optics in zip(sources, each, strict=True):
        yield f"{star.quote(source.name)} {groups[optics]}\n"
