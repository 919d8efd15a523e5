"""One measurement over many micrographs: its histogram and its figures."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from napari_percopick.core.filaments import Segments
from napari_percopick.core.measurements import MEASUREMENTS
from napari_percopick.core.picks import Array, Picks
from napari_percopick.measuring.table import values_of

_FEWEST_BARS, _MOST_BARS = 20, 60


class Figures(NamedTuple):
    """`deviation` is the sample's. A tenth, half and nine tenths by number lie below the rest."""

    number: int
    mean: float
    deviation: float
    d10: float
    d50: float
    d90: float


class Distribution:
    """Call `add` for each micrograph.

    Objects that the edge cuts are left out. Sizes are in nm if any micrograph has a pixel size,
    and then the micrographs without one are left out, so that units are never mixed.
    """

    def __init__(self, name: str = "diameter") -> None:
        self.name, self._measurement = name, MEASUREMENTS[name]
        # By whether they are in nm: each micrograph's values, and its number of cut objects.
        self._values: dict[bool, list[Array]] = {False: [], True: []}
        self._cut = {False: 0, True: 0}
        self._unmeasured = 0

    def add(self, picks: Picks, pixel_size: float | None) -> None:
        """Take in a micrograph's picks. A filament counts once, and not by its segments."""
        if isinstance(picks, Segments):
            picks = picks.one_for_each_filament()
        values = values_of(picks, self.name, pixel_size)
        in_nm, known = bool(pixel_size and self._measurement.power), ~np.isnan(values)
        cut = known & picks.on_edge & (self.name != "on_edge")
        self._values[in_nm].append(values[known & ~cut].astype(np.float32))
        self._cut[in_nm] += int(cut.sum())
        self._unmeasured += int((~known).sum())

    @property
    def in_nm(self) -> bool:
        """Whether the values are in nm, or nm²."""
        return bool(self._values[True])

    @property
    def unit(self) -> str:
        """The values' unit, for people."""
        power, unit = self._measurement.power, "nm" if self.in_nm else "px"
        return unit + "²" * (power == 2) if power else self._measurement.unit

    @property
    def title(self) -> str:
        """The measurement with its unit."""
        return self._measurement.label + f" ({self.unit})" * bool(self.unit)

    @property
    def values(self) -> Array:
        """Those that count."""
        return np.concatenate([np.zeros(0, np.float32), *self._values[self.in_nm]])

    def figures(self) -> Figures | None:
        """Give None if no object counts."""
        if not len(values := self.values):
            return None
        deviation = values.std(ddof=1, dtype=float) if len(values) > 1 else math.nan
        d10, d50, d90 = np.percentile(values, (10, 50, 90)).tolist()
        return Figures(
            len(values), float(values.mean(dtype=float)), float(deviation), d10, d50, d90
        )

    def edges(self) -> Array:
        """Give the edges of a histogram's bars, at round numbers."""
        values = self.values
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        bars = np.clip(2 * math.sqrt(len(values)), _FEWEST_BARS, _MOST_BARS)
        least = (high - low or abs(high) or 1) / bars
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor >= least)
        return np.arange(math.ceil(low / step - 1), math.floor(high / step) + 2) * step

    def summary(self) -> str:
        """Give the figures in a sentence."""
        if (figures := self.figures()) is None:
            return "No object has this measurement."
        number, mean, deviation, *deciles = figures
        unit = (" " * bool(self._measurement.power)) + self.unit
        spread = f", deviation {brief(deviation)}{unit}" * (number > 1)
        return (
            f"{_objects(number)}: mean {brief(mean)}{unit}{spread}; "
            "D10 {}, D50 {}, D90 {}".format(*map(brief, deciles))
            + f"{unit}."
        )

    def remarks(self) -> Iterator[str]:
        """Say what is left out, and what to beware of."""
        if cut := self._cut[self.in_nm]:
            yield f"Left out: {_objects(cut)} cut by the image's edge."
        if self.in_nm and (count := len(self._values[False])):
            yield f"Left out: {count:,} micrograph{'s' * (count > 1)} with no pixel size."
        if self._measurement.power and not self.in_nm and len(self._values[False]) > 1:
            yield "With no pixel sizes, this holds only if the magnification is always the same."
        if self._unmeasured and len(self.values):
            yield f"Left out: {_objects(self._unmeasured)} with no outline to measure."


def describe_object(pick: Picks, pixel_size: float | None) -> str:
    """Give all that was measured of a table's one pick, in a sentence."""
    parts = []
    for name, each in MEASUREMENTS.items():
        value = float(values_of(pick, name, pixel_size)[0])
        if name != "on_edge" and not math.isnan(value):
            unit = (" nm" if pixel_size else " px") + "²" * (each.power == 2)
            parts.append(f"{name} {brief(value)}{unit if each.power else each.unit}")
    if not parts:
        return "This pick has no outline to measure."
    return f"This object: {', '.join(parts)}." + " The edge cuts it." * bool(pick.on_edge[0])


def brief(value: float) -> str:
    """Give three or four digits, with no exponent for a large number.

    >>> brief(12.345), brief(123456.7), brief(0.8)
    ('12.3', '123,457', '0.8')
    """
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _objects(number: int) -> str:
    return f"{number:,} object{'s' * (number != 1)}"
