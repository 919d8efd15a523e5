"""Write the density maps of the benchmark's bent particles, ell.mrc and arc.mrc.

Each is a tube of protein, 50 Å thick, in voxels of 5 Å. The L has arms of 200 and 130 Å. The C is
two thirds of a circle that is 180 Å wide. Both are measured along the tube's axis.
"""

import argparse
from pathlib import Path

import mrcfile
import numpy as np
from scipy.spatial import KDTree

VOXEL, BOX, RADIUS = 5.0, 71, 25.0
PROTEIN = 14.0  # the mean density inside the maps that are made from PDB entries


def axes():
    along = np.linspace(0, 1, 200)[:, None]
    turns = np.radians(240) * along
    return {
        "ell": np.vstack([along * (200, 0), along * (0, 130)]),
        "arc": 90 * np.hstack([np.cos(turns), np.sin(turns)]),
    }


def tube(axis):
    axis = np.pad(axis - (axis.min(0) + axis.max(0)) / 2, ((0, 0), (1, 0)))
    places = VOXEL * (np.moveaxis(np.indices((BOX,) * 3), 0, -1) - BOX // 2)
    distances = KDTree(axis).query(places, distance_upper_bound=2 * RADIUS)[0]
    return PROTEIN * np.clip((RADIUS - distances) / VOXEL + 0.5, 0, 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, axis in axes().items():
        density = tube(axis).astype(np.float32)
        mrcfile.write(folder / f"{name}.mrc", density, voxel_size=VOXEL, overwrite=True)


if __name__ == "__main__":
    main()
