"""Bar charts as inline SVG."""

import math
from collections.abc import Sequence

import numpy as np

from napari_percopick.core.picks import Array

_WIDTH, _HEIGHT = 460, 170
_LEFT, _TOP, _RIGHT, _BOTTOM = 56, 10, 18, 40


def bar_chart(edges: Array, layers: Sequence[Array], label: str, *, whole: bool = False) -> str:
    """Draw bars between `edges`, with `layers` stacked in the CSS classes bar0, bar1 and so on.

    With `whole`, the horizontal axis is marked only at whole numbers.
    """
    tops = np.cumsum(layers, axis=0)
    highest = max(float(tops.max()), 1)

    def x(value: float) -> float:
        return float(_LEFT + _WIDTH * (value - edges[0]) / (edges[-1] - edges[0]))

    def y(value: float) -> float:
        return _TOP + _HEIGHT * (1 - value / highest)

    parts = [
        f'<path class="grid" d="M{_LEFT} {y(tick):.1f}h{_WIDTH}"/>'
        f'<text x="{_LEFT - 6}" y="{y(tick) + 4:.1f}" text-anchor="end">{tick:,.10g}</text>'
        for tick in ticks(0, highest, whole=True)
    ]
    for number, (heights, top) in enumerate(zip(layers, tops, strict=True)):
        bars = "".join(
            f"M{x(left):.1f} {y(end):.1f}h{0.9 * (x(right) - x(left)):.1f}"
            f"V{y(end - height):.1f}H{x(left):.1f}z"
            for left, right, height, end in zip(edges, edges[1:], heights, top, strict=False)
            if height
        )
        parts.append(f'<path class="bar{number}" d="{bars}"/>')
    parts += [
        f'<text x="{x(tick):.1f}" y="{y(0) + 16}">{tick:,.10g}</text>'
        for tick in ticks(edges[0], edges[-1], whole=whole)
    ]
    parts.append(f'<text x="{_LEFT + _WIDTH / 2}" y="{y(0) + 35}">{label}</text>')
    size = f"{_LEFT + _WIDTH + _RIGHT} {_TOP + _HEIGHT + _BOTTOM}"
    return f'<svg viewBox="0 0 {size}" text-anchor="middle" role="img">{"".join(parts)}</svg>'


def ticks(low: float, high: float, *, whole: bool) -> list[float]:
    """Give up to seven round numbers from `low` to `high`."""
    least = max((high - low) / 6, whole)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
