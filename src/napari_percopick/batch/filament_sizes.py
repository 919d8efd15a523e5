"""The lengths, widths and curvatures of a run's filaments, for its report."""

from collections.abc import Iterator

import numpy as np

from napari_percopick.batch.charts import bar_chart
from napari_percopick.batch.outcome import counted
from napari_percopick.core.filaments import Segments
from napari_percopick.core.picks import Array
from napari_percopick.measuring.distribution import Distribution, brief

_CURVATURE_BARS = 20


class FilamentSizes:
    """Call `add` for each micrograph. Each filament counts once, however many segments it has."""

    def __init__(self) -> None:
        self._sizes = Distribution("length"), Distribution("width")
        self._curvatures: list[Array] = [np.zeros(0)]

    def add(self, segments: Segments, pixel_size: float | None) -> None:
        """Take in a micrograph's segments."""
        firsts = segments.one_for_each_filament()
        self._curvatures.append(firsts.curvatures)
        for sizes in self._sizes:
            sizes.add(firsts, pixel_size)

    def sections(self) -> Iterator[tuple[str, str, str]]:
        """Give the title, the caption and the chart of each histogram."""
        if not len(curvatures := np.concatenate(self._curvatures)):
            return
        for sizes in self._sizes:
            caption = " ".join([_median(sizes.values, sizes.unit), *sizes.remarks()])
            yield _histogram(sizes.name, caption, sizes.values, sizes.edges(), sizes.title)
        edges = np.linspace(0, np.floor(curvatures.max()) + 1, _CURVATURE_BARS + 1)
        caption = _median(curvatures, "degrees per diameter")
        yield _histogram("curvature", caption, curvatures, edges, "Curvature (° per diameter)")


def _median(values: Array, unit: str) -> str:
    median = f", with a median of {brief(float(np.median(values)))} {unit}" if len(values) else ""
    return f"{counted(len(values), 'filament')}{median}."


def _histogram(
    name: str, caption: str, values: Array, edges: Array, axis: str
) -> tuple[str, str, str]:
    return f"Filament {name}s", caption, bar_chart(edges, [np.histogram(values, edges)[0]], axis)
