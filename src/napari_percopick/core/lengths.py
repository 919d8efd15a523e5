"""Lengths as users type them: a number with its unit."""

import re

from napari_percopick.core.errors import Advice, PercopickError

ANGSTROMS = {"A": 1.0, "nm": 10.0, "um": 1e4}  # in each unit but "px"
SYMBOLS = {"px": "px", "A": "Å", "nm": "nm", "um": "µm"}
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"
_SPELLINGS = {
    **{unit.casefold(): unit for unit in SYMBOLS},
    **{symbol.casefold(): unit for unit, symbol in SYMBOLS.items()},
    **dict.fromkeys(("angstrom", "angstroms"), "A"),
}
_LENGTH = re.compile(rf"\s*({NUMBER})\s*([^\s\d]+)\s*")


def unit_named(word: str) -> str | None:
    """Give the key of `SYMBOLS` that a word stands for."""
    return _SPELLINGS.get(word.casefold())


def split_length(text: object, name: str = "diameter") -> tuple[float, str]:
    """Give the number and the unit of a length. An error calls it by `name`.

    >>> split_length("0.5 µm")
    (0.5, 'um')
    """
    match = _LENGTH.fullmatch(text) if isinstance(text, str) else None
    if match is None or float(match[1]) == 0 or (unit := unit_named(match[2])) is None:
        raise PercopickError(
            f"The {name} {text!r} must be a positive number with its unit: "
            "write 100px for pixels or 180A for ångströms, or use nm or um."
        )
    return float(match[1]), unit


def tidy_length(text: object, name: str = "diameter") -> str:
    """Spell a length in one way, in the unit that it was given in."""
    return "{:.10g}{}".format(*split_length(text, name))


def pixels_in(unit: str, pixel_size: float | None, what: str, option: str) -> float:
    """Give the pixels in one `unit`. An error names `what` was typed, and the `option` for it."""
    if unit == "px":
        return 1.0
    if pixel_size is None:
        raise PercopickError(
            f"The {what} needs a pixel size, and none is known: "
            + Advice("set the pixel size", "pixel_size")
            + ", or "
            + Advice("give it", option)
            + " in px."
        )
    return ANGSTROMS[unit] / pixel_size


def in_angstroms(size: object) -> object:
    """Turn a pixel size with its unit, such as "0.5nm", into Å. Leave anything else as it is."""
    match = _LENGTH.fullmatch(size) if isinstance(size, str) else None
    unit = unit_named(match[2]) if match else None
    return float(match[1]) * ANGSTROMS[unit] if match and unit in ANGSTROMS else size
