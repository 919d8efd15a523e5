"""Print F1 on labelled micrographs: with the defaults, without each stage, and for RELION LoG.

Each specimen is a folder with its images, `labels/<stem>.csv` (columns x and y), and a
`specimen.toml` that gives `diameter_px` and the unlabelled `margin_px`.
"""

import argparse
import subprocess
import tempfile
import tomllib
from pathlib import Path

import mrcfile
import numpy as np
import relion_log

from napari_percopick import Settings, pick, read_micrograph
from napari_percopick.comparison import Comparison, compare
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.images import image_stem, list_images
from napari_percopick.settings import STAGES

VARIANTS = {
    "Defaults": {},
    **{f"Without `{stage}`": {stage: False} for stage in STAGES},
    "`--method paper`": {"method": "paper"},
}


def relion_picks(image, diameter, pixel_size):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        mrcfile.write(folder / "a.mrc", image.astype(np.float32), voxel_size=pixel_size)
        command = relion_log.command(folder, ["a.mrc"], diameter, pixel_size)
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return read_picks(folder / "log" / "a_autopick.star")


def measure(folder, pixel_size):
    specimen = tomllib.loads((folder / "specimen.toml").read_text())
    diameter, totals = specimen["diameter_px"], {}
    for path in list_images(folder):
        image = read_micrograph(path).data
        labels = read_picks(folder / "labels" / f"{image_stem(path)}.csv").centres
        found = {
            name: pick(image, Settings(diameter=f"{diameter}px", **changes)).picks
            for name, changes in VARIANTS.items()
        }
        if relion_log.INSTALLED:
            found["RELION LoG, diameter only"] = relion_picks(image, diameter, pixel_size(diameter))
        for name, picks in found.items():
            counts = compare(
                picks.centres, labels, diameter, shape=image.shape, margin=specimen["margin_px"]
            )
            totals[name] = totals.get(name, Comparison(0, 0, 0)) + counts
    return {name: counts.f1 for name, counts in totals.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specimens", type=Path, help="the folder of specimen folders")
    parser.add_argument(
        "--pixel-size", nargs="+", default=[], metavar="SPECIMEN=Å",
        help="for RELION's 20 Å low-pass filter; without it, particles count as 180 Å wide",
    )  # fmt: skip
    options = parser.parse_args()
    sizes = dict(given.split("=") for given in options.pixel_size)
    folders = sorted(path.parent for path in options.specimens.glob("*/specimen.toml"))
    if not folders:
        parser.error(f"no folder in {options.specimens} has a specimen.toml")
    columns = [measure(f, lambda d, f=f: float(sizes.get(f.name, 180 / d))) for f in folders]
    print("| F1 |", " | ".join(folder.name for folder in folders), "| mean |")
    print("|---" * (len(folders) + 2) + "|")
    for name in columns[0]:
        scores = [column[name] for column in columns]
        print(f"| {name} |", " | ".join(f"{f1:.3f}" for f1 in (*scores, np.mean(scores))), "|")


if __name__ == "__main__":
    main()
