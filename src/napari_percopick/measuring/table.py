"""The measurements of picks as named columns, with NaN for what was not measured."""

import numpy as np

from napari_percopick.core.lengths import ANGSTROMS
from napari_percopick.core.measurements import MEASUREMENTS, Range
from napari_percopick.core.picks import Array, Picks

IN_NM = {
    f"{name}_nm{'2' * (each.power == 2)}": name for name, each in MEASUREMENTS.items() if each.power
}
_ROUNDING = 1e-5  # of a table's digits: a range that ends at a listed value holds that object


def values_of(picks: Picks, name: str, pixel_size: float | None = None) -> Array:
    """Give one measurement: lengths and areas in pixels, or with a `pixel_size` (Å) in nm."""
    measurement = MEASUREMENTS[name]
    values = np.asarray(getattr(picks, measurement.column), float)
    if name == "on_edge":
        return values
    # A direction or a contrast of 0 can be true, but only an outline of its own gives a pick one.
    is_known = (values if measurement.power else picks.perimeters) > 0
    scale = (pixel_size / ANGSTROMS["nm"]) ** measurement.power if pixel_size else 1
    return np.where(is_known, values * scale, np.nan)


def measurements_of(picks: Picks, pixel_size: float | None) -> dict[str, Array]:
    """Give every measurement in pixels, and then those that have a unit in nm."""
    table = {name: values_of(picks, name) for name in MEASUREMENTS} | {"on_edge": picks.on_edge}
    nanometres = pixel_size / ANGSTROMS["nm"] if pixel_size else np.nan
    return table | {
        column: table[name] * nanometres ** MEASUREMENTS[name].power
        for column, name in IN_NM.items()
    }


def outside(picks: Picks, ranges: list[Range], pixel_size: float | None) -> Array:
    """Say which picks have a measurement outside its range. The user's own never do."""
    out = np.zeros(len(picks), bool)
    for each in ranges:
        values, (low, high) = values_of(picks, each.name), each.ends_in("px", pixel_size)
        slack = _ROUNDING * np.abs(values)
        below, above = values + slack < low, values - slack > high
        out |= below | above if low <= high else below & above
    return np.asarray(out & ~picks.manual)
