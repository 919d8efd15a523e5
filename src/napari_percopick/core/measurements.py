"""What is measured of each object, and the ranges in which a user keeps them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple, Self

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.lengths import NUMBER, pixels_in, unit_named


class Measurement(NamedTuple):
    """`column` is its attribute of `Picks`, and `power` is 1 for a length and 2 for an area."""

    label: str
    column: str
    power: int = 0
    unit: str = ""


# By the names that tables, layers and ranges use.
MEASUREMENTS = {
    "diameter": Measurement("Equivalent diameter", "diameters", 1),
    "area": Measurement("Area", "areas", 2),
    "length": Measurement("Length", "lengths", 1),
    "width": Measurement("Width", "widths", 1),
    "direction": Measurement("Direction", "directions", unit="°"),
    "perimeter": Measurement("Perimeter", "perimeters", 1),
    "circularity": Measurement("Circularity", "circularities"),
    "contrast": Measurement("Mean contrast", "contrasts"),
    "on_edge": Measurement("Cut by the edge", "on_edge"),
}
SIZES_OF_CLASSES = "With 2-D classes, sizes are those of each pick's class, and not its own."
_END = re.compile(rf"\s*(-?{NUMBER})\s*(?:([^\s\d²^]+)(\^?2|²)?)?\s*")


class Range(NamedTuple):
    """The values of the measurement `name` that are kept, ends included.

    >>> str(Range.read("area = 10..2.5e3 nm²")), str(Range.read("circularity=0.8.."))
    ('area=10..2500nm2', 'circularity=0.8..')
    """

    name: str
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""

    @classmethod
    def read(cls, text: object) -> Self:
        """Read a range such as "diameter=10..30nm", or say what is wrong with it."""

        def refusal(cause: str) -> PercopickError:
            return PercopickError(f"The range {text!r} {cause}.")

        name, _, span = text.partition("=") if isinstance(text, str) else ("", "", "")
        name, ends = name.strip().lower(), span.split("..")
        found = [_END.fullmatch(end) for end in ends if end.strip()]
        matches = [match for match in found if match]
        if len(ends) != 2 or not found or len(matches) < len(found) or "..." in span:
            raise refusal(
                "must be written like diameter=10..30nm, where either end may be left out"
            )
        if name not in MEASUREMENTS:
            raise refusal(f"names no measurement: choose from {', '.join(MEASUREMENTS)}")
        power, units = MEASUREMENTS[name].power, {unit_named(m[2]) for m in matches if m[2]}
        if not power and units:
            raise refusal("must have no unit")
        squared = any(match[3] for match in matches)
        if power and (len(units) != 1 or None in units or (squared and power == 1)):
            raise refusal(
                "needs one unit: " + ("px, nm, um or A", "px2, nm2, um2 or A2")[power - 1]
            )
        low = float(matches[0][1]) if ends[0].strip() else -math.inf
        high = float(matches[-1][1]) if ends[1].strip() else math.inf
        if low > high and name != "direction":  # which goes round
            raise refusal("must have its lower end first")
        return cls(name, low, high, next(iter(units), None) or "")

    def __str__(self) -> str:
        low, high = (f"{end:.10g}" if math.isfinite(end) else "" for end in (self.low, self.high))
        unit = self.unit + "2" * (MEASUREMENTS[self.name].power == 2)
        return f"{self.name}={low}..{high}{unit}" if high else f"{self.name}={low}{unit}.."

    def ends_in(self, unit: str, pixel_size: float | None) -> tuple[float, float]:
        """Give the ends in another `unit`. Only that between pixels and others needs their size."""
        scale, units = 1.0, (self.unit, unit)
        if self.unit not in ("", unit):
            size = pixel_size if "px" in units else 1
            own, wanted = (pixels_in(each, size, f"range {self}", "keep") for each in units)
            scale = own / wanted
        factor = scale ** MEASUREMENTS[self.name].power
        return self.low * factor, self.high * factor


def tidy_ranges(texts: object) -> tuple[str, ...]:
    """Spell one range or several in one way. The last for each measurement holds."""
    many = texts if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]
    ranges = {each.name: each for each in map(Range.read, many)}
    return tuple(str(ranges[name]) for name in MEASUREMENTS if name in ranges)
