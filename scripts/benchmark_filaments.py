"""Score the filament method, with each stage left out in turn; or time it beside RELION's LoG.

Each specimen is a folder with its images, `filaments/<stem>.csv` (x, y and filament of points
along the true axes), and a `specimen.toml` that gives the width as `diameter_px`. Folders whose
names differ only in a closing number, such as a seed, are scored together.
"""

import argparse
import subprocess
import sys
import tempfile
import tomllib
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import mrcfile
import numpy as np
import relion_log
from scipy.spatial import KDTree

from napari_percopick import Settings, pick, read_micrograph
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.images import image_stem, list_images
from napari_percopick.methods.filaments import linking, method, ridges, sections, tracing
from napari_percopick.methods.filaments.curves import as_curve, as_points, resampled, tangents
from napari_percopick.methods.filaments.simulation import random_axes, render

ABLATIONS = {
    "Without cuts at kinks": [(linking, "KINK", 1e3)],
    "Without links": [(linking, "LONGEST_LINK", 0)],
    "Without the second fit": [(method, "refitted", lambda _, __, axes: axes)],
    "Without centring": [(tracing, "CENTRING_ROUNDS", 0)],
    "Without the test of whole traces": [(method, "_evident", lambda traces, *_: traces)],
    "Without evening out the noise": [(ridges, "SURROUNDINGS", 1e3)],
}
ONE_SECTION = [(module, "RODS", [sections.ROD]) for module in (sections, ridges)]
ONE_SECTION.append((sections, "TUBES", []))
# A child's peak memory starts from its parent's, so a small process starts the measured one.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
"""


def load(folder):
    width = tomllib.loads((folder / "specimen.toml").read_text())["diameter_px"]
    for path in list_images(folder):
        truth = read_picks(folder / "filaments" / f"{image_stem(path)}.csv")
        yield read_micrograph(path), truth, width


def along(segments, step):
    """Give even points on the lines from segment to segment, their filaments and angles."""
    rows = [each for each in segments.rows_by_filament() if len(each) > 1]
    curves = [resampled(as_curve(segments.centres[each]), step) for each in rows]
    points, headings = (np.concatenate([[], *each]) for each in (curves, map(tangents, curves)))
    numbers = np.repeat(np.arange(len(curves)), [*map(len, curves)] or 0)
    return as_points(points), numbers, -np.angle(headings, deg=True)


def score(micrographs, factor=1.0, patches=()):
    """A stretch is right if the other side has one within a quarter of the width.

    A trace is pure as far as it keeps to one true filament.
    """
    right, covered, errors, pure = [], [], [], 0
    for image, truth, width in micrographs:
        with ExitStack() as stack:
            for patch in patches:
                stack.enter_context(mock.patch.object(*patch))
            found = pick(image, Settings(method="filaments", diameter=f"{factor * width}px")).picks
        ours, traces, _ = along(found, width / 16)
        theirs, filaments, angles = along(truth, width / 16)
        tree = KDTree(theirs)
        pairs = KDTree(ours).sparse_distance_matrix(tree, width / 4, output_type="ndarray")
        near = np.zeros((len(ours), filaments.max() + 1), bool)
        near[pairs["i"], filaments[pairs["j"]]] = True
        right.extend(near.any(1))
        covered.extend(np.isin(np.arange(len(theirs)), pairs["j"]))
        pure += sum(near[traces == each].sum(0).max() for each in np.unique(traces))
        errors.extend(np.abs((found.angles - angles[tree.query(found.centres)[1]] + 90) % 180 - 90))
    precision, recall = np.mean(right), np.mean(covered)
    f1 = 2 * precision * recall / (precision + recall)
    return f"{f1:.3f} | {pure / sum(right):.3f} | {np.median(errors):.1f}°"


def accuracy(folders, ablate):
    specimens = defaultdict(list)
    for folder in folders:
        specimens[folder.name.rstrip("0123456789")] += load(folder)
    rows = {"Default": {}, "Width 30% too small": {"factor": 0.7}}
    rows["Width 30% too large"] = {"factor": 1.3}
    if ablate:
        rows["Width 30% too small, one cross-section"] = {"factor": 0.7, "patches": ONE_SECTION}
        rows |= {name: {"patches": patches} for name, patches in ABLATIONS.items()}
    print("| |", " | ".join(f"{name}: F1 | purity | angle" for name in specimens), "|")
    for name, options in rows.items():
        cells = (score(micrographs, **options) for micrographs in specimens.values())
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


def speed(width, count, many=5):
    """Give processor time for each further micrograph, so that start-up is left out."""
    image = render(random_axes(count, 1024, width / 4), (1024, 1024), width / 4, contrast=1)
    noise = np.random.default_rng(0).standard_normal((4096, 4096), np.float32)
    image = image.repeat(4, 0).repeat(4, 1) + 4 * image.std() * noise
    with tempfile.TemporaryDirectory() as name:
        folder, names = Path(name), [f"{number}.mrc" for number in range(many + 1)]
        mrcfile.write(folder / names[0], image, voxel_size=1.77)
        for other in names[1:]:
            (folder / other).hardlink_to(folder / names[0])

        def ours(inputs):
            options = f"--method filaments --diameter {width}px --workers 1 --out {len(inputs)}"
            return [sys.executable, "-m", "napari_percopick", "pick", *inputs, *options.split()]

        def theirs(inputs):
            return relion_log.command(folder, inputs, width, 1.77)

        def each(command, first):
            runs = [[sys.executable, "-c", MEASURE, *command(n)] for n in (names[:first], names)]
            few, more = (subprocess.check_output(run, cwd=folder).split() for run in runs)
            return (float(more[0]) - float(few[0])) / (len(names) - first), float(more[1])

        seconds, mib = each(ours, 1)
        print(f"{count} filaments of {width} px: {seconds:.3f} s each, {mib:.0f} MiB", flush=True)
        if relion_log.INSTALLED:
            their_seconds = each(theirs, 1)[0]
            print(f"  RELION LoG: {their_seconds:.2f} s each, {their_seconds / seconds:.1f}× ours")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specimens", nargs="*", type=Path, help="With none, it measures speed.")
    parser.add_argument("--ablations", action="store_true")
    given = parser.parse_args()
    if given.specimens:
        accuracy(given.specimens, given.ablations)
    else:
        speed(100, 16)
        speed(40, 40)
