"""How large the clusters of pure noise grow, from a table of simulated site percolation."""

import json
import math
from bisect import bisect_left
from functools import cache
from pathlib import Path

import numpy as np

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import SPECS

# Rows of (black fraction, level, decay), written by scripts/calibrate_false_alarms.py.
TABLE = Path(__file__).with_name("false_alarms.json")
LAST_SHARE = 0.96  # the last row's black fraction, as a share of the critical probability


def false_alarm_size(
    pixels: int,
    black_fraction: float,
    *,
    alpha: float = 0.05,
    lattice: str = "triangular",
    smoothed: bool = False,
) -> int | None:
    """Return the least cluster size that noise alone reaches with probability at most `alpha`.

    Parameters
    ----------
    pixels
        The number of pixels in the image.
    black_fraction
        The share of them at or above the threshold.
    alpha
        The accepted chance of any such cluster in the whole image.
    lattice
        "triangular", "square4" or "square8".
    smoothed
        False for independent pixels; True for white noise after a Gaussian blur of σ = 1 px.

    Returns
    -------
    int or None
        In pixels. None from just below the lattice's critical probability on, where noise spans
        the image and no size helps.

    Examples
    --------
    >>> false_alarm_size(1200 * 1200, 0.41)
    693
    """
    alpha, lattice = (SPECS[n].checked(n, v) for n, v in (("alpha", alpha), ("lattice", lattice)))
    if pixels < 1 or not 0 <= black_fraction <= 1:
        raise PercopickError("There must be pixels, and a black fraction from 0 to 1.")
    fractions, levels, decays = _table()[table_key(lattice, smoothed)].T
    if black_fraction > fractions[-1]:
        return None
    # The decay is close to a power of the distance from the critical probability.
    critical = fractions[-1] / LAST_SHARE
    at, knots = (np.log(f / (critical - f)) for f in (max(black_fraction, fractions[0]), fractions))
    level, decay = np.interp(at, knots, levels), math.exp(np.interp(at, knots, np.log(decays)))
    allowed = math.log(-math.log1p(-alpha) / pixels)  # large clusters are a Poisson process
    sizes = range(1, pixels + 1)
    return 1 + bisect_left(sizes, True, key=lambda s: level - decay * s - math.log(s) <= allowed)


def table_key(lattice: str, smoothed: bool) -> str:
    """Name one of the simulated cases."""
    return f"{lattice}, smoothed" if smoothed else lattice


@cache
def _table() -> dict[str, Array]:
    return {key: np.array(rows) for key, rows in json.loads(TABLE.read_text()).items()}
