"""Small micrographs with two kinds of particle, so that a pick's place tells its kind."""

import csv
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

import mrcfile
import numpy as np

from napari_percopick import simulate

SIDE = 300


@cache
def mixture(seed, lobed=30, bars=30):
    """Lobed particles on the left, and narrow bars on the right."""
    left = simulate((SIDE, SIDE), count=lobed, diameter=24, contrast=1.5, seed=seed)
    right = simulate((SIDE, SIDE), count=bars, diameter=24, contrast=0, seed=seed + 100)
    for row, column in right.centres.astype(int):
        right.image[row - 4 : row + 4, column - 12 : column + 12] -= 20
    return np.hstack([left.image, right.image])


def arrive(name, *arguments):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    mrcfile.write(name, mixture(*arguments), voxel_size=5, overwrite=True)


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def classes_by_kind(out="out"):
    """Count the automatic picks of each class number, for "lobed" and for "bar"."""
    counts = defaultdict(Counter)
    for row in (row for path in Path(out).glob("*.csv") for row in rows_of(path)):
        if row["manual"] == "0":
            counts["bar" if float(row["x"]) > SIDE else "lobed"][int(row["class"])] += 1
    return counts


@cache
def among_debris(seed=0):
    """Particles of 36 px on the left, and as many with a third of their area on the right."""
    halves = (
        simulate((SIDE, SIDE), count=24, diameter=width, contrast=1.5, seed=seed + width)
        for width in (36, 21)
    )
    return np.hstack([half.image for half in halves])
