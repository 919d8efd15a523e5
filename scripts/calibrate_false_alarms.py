"""Simulate site percolation, and rewrite the table behind `false_alarm_size`.

Below the critical probability, the clusters of at least s pixels number about
exp(level - decay * s) / s for each pixel. This fits the two constants to the largest clusters.
"""

import json

import numpy as np

from napari_percopick.core.settings import CRITICAL_PROBABILITY
from napari_percopick.imaging.linear import blur
from napari_percopick.percolation.clusters import find_clusters
from napari_percopick.percolation.false_alarms import LAST_SHARE, TABLE, table_key

SIDE, FIELDS = 4096, 10
SHARES_OF_CRITICAL = (
    0.004, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.78, 0.84, 0.89, 0.93, LAST_SHARE,
)  # fmt: skip
FEWEST, MOST = 20, 2000  # clusters in the fitted part of the tail


def fit_tail(histogram):
    at_least = np.cumsum(histogram[::-1])[::-1]
    last = np.flatnonzero(at_least >= FEWEST)[-1]
    sizes = np.arange(max(1, min(np.argmax(at_least <= MOST), last - 1)), last + 1)
    density = at_least[sizes] / (FIELDS * SIDE**2)
    slope, level = np.polyfit(sizes, np.log(sizes * density), 1, w=at_least[sizes] ** 0.25)
    return level, -slope


def calibrate(smoothed):
    random = np.random.default_rng(0)
    histograms = {}
    for _ in range(FIELDS):
        field = random.standard_normal((SIDE, SIDE), np.float32)
        field = blur(field, 1) if smoothed else field
        ordered = np.sort(field, axis=None)
        for lattice, critical in CRITICAL_PROBABILITY.items():
            # Smoothing draws every lattice's critical probability towards a half.
            critical = min(critical, 0.5) if smoothed else critical
            for black in np.multiply(SHARES_OF_CRITICAL, critical):
                _, sizes, _ = find_clusters(
                    field >= ordered[-round(black * field.size)], lattice, 1
                )
                counts = np.bincount(sizes, minlength=SIDE * 128)[: SIDE * 128]
                histograms[lattice, black] = histograms.get((lattice, black), 0) + counts
    table = {}
    for (lattice, black), histogram in histograms.items():
        row = [float(f"{value:.5g}") for value in (black, *fit_tail(histogram))]
        table.setdefault(table_key(lattice, smoothed), []).append(row)
    return table


if __name__ == "__main__":
    tables = calibrate(smoothed=False) | calibrate(smoothed=True)
    lines = (f'"{key}": {json.dumps(rows)}' for key, rows in tables.items())
    TABLE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
