"""Score the threshold method's outlines beside the Otsu recipe, and take each constant away.

Each specimen is a folder with its images and a `specimen.toml`, which gives `diameter_px` and
`particles`, for the folder or for each image. `outlines/<stem>.png` or `.npy` gives each object a
number of its own. A specimen with only `labels/` is scored by its picks (see specimens.py).
"""

import argparse
import math
import time
import tomllib
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import cv2
import numpy as np
import skimage
from scipy import ndimage
from specimens import Specimen

from napari_percopick import Settings, pick, read_micrograph
from napari_percopick.io.images import image_stem, list_images
from napari_percopick.methods.threshold import edges, levelling, method, parting, scans

ABLATIONS = {
    "â from the emptiest window": (scans, "BACKGROUND_RANK", 0),
    "No allowance for outliers in b̂": (scans, "OUTLIERS", 0),
    "No faint peaks in b̂": (scans, "FAINTEST", 0.5),
    "Faint peaks on any background": (scans, "CALM", 0),
    "No opening": (levelling, "_opened", lambda cells, _: np.full_like(cells, cells.min())),
    "No clouds removed": (levelling, "CLOUDS", 100),
    "No smoothing": (levelling, "CLARITY", 0),
    "No limit to the smoothing": (levelling, "MOST_BLUR", 1),
    "No oval hollows filled": (parting, "HOLLOW", math.inf),
    "No shallow hollows filled": (parting, "SHALLOW", math.inf),
    "No parting": (parting, "NECK", -100),
    "No seams": (parting, "SEAM", 0),
    "Parting ignores size": (parting, "SIZE", 0),
    "Parting ignores blur": (parting, "BLUR", 0),
    "Parting ignores roundness": (parting, "ROUND", 0),
    "Any narrowing is a neck": (parting, "WAIST", math.inf),
    "Edges move one pixel at most": (parting, "RIM", 0),
    "No allowance for domes": (edges, "DOME", 0),
    "Score ignores shape": (edges, "RAGGED", 1),
    "Minimum size ignores blur": (method, "SPECKS", 0),
    "No score cut": (method, "SCORE_CUT", 0),
    "No minimum cluster size": (method, "SMALLEST", 0),
}


def ours(image, diameter, particles):
    return pick(image, Settings(method="threshold", diameter=f"{diameter}px", particles=particles))


def otsu(image, diameter, particles):
    """The usual recipe of Fiji and scikit-image, which gives a label image."""
    smooth = ndimage.gaussian_filter(image.astype(np.float32), 0.03 * diameter)
    smooth *= 1 if particles == "bright" else -1
    mask = ndimage.binary_fill_holes(smooth > skimage.filters.threshold_otsu(smooth))
    depth = ndimage.distance_transform_edt(mask)
    peaks = skimage.feature.peak_local_max(
        ndimage.gaussian_filter(depth, 0.03 * diameter),
        min_distance=max(1, round(0.3 * diameter)),
        exclude_border=False,
    )
    markers = np.zeros(mask.shape, int)
    markers[tuple(peaks.T)] = np.arange(1, len(peaks) + 1)
    labels = skimage.segmentation.watershed(-depth, markers, mask=mask)
    return labels * (np.bincount(labels.ravel()) >= 0.1 * math.pi * diameter**2 / 4)[labels]


def off_the_edge(labels):
    counted = np.bincount(labels.ravel()) > 0
    for strip in 0, labels[:3], labels[-3:], labels[:, :3], labels[:, -3:]:
        counted[strip] = False
    return counted


def matched(found, true):
    """Give F1, and the diameters' relative errors. Objects match if their IoU is over a half."""
    areas, true_areas = np.bincount(found.ravel()), np.bincount(true.ravel())
    both = (found > 0) & (true > 0)
    codes = found[both].astype(np.int64) * len(true_areas) + true[both]
    codes, shared = np.unique(codes, return_counts=True)
    i, j = divmod(codes, len(true_areas))
    i, j = (each[3 * shared > areas[i] + true_areas[j]] for each in (i, j))
    counted = off_the_edge(true)
    right = 2 * counted[j].sum()
    total = right + np.delete(off_the_edge(found), i).sum() + np.delete(counted, j).sum()
    return right / total if total else np.nan, (np.sqrt(areas[i] / true_areas[j]) - 1)[counted[j]]


class Outlined:
    def __init__(self, folder):
        facts = {"particles": "dark"} | tomllib.loads((folder / "specimen.toml").read_text())
        self.name, self.inputs, self.truths = folder.name, [], []
        for path in list_images(folder):
            stem = image_stem(path)
            given = (facts[name] for name in ("diameter_px", "particles"))
            given = (value[stem] if isinstance(value, dict) else value for value in given)
            self.inputs.append((read_micrograph(path).data, *given))
            truth = next((folder / "outlines").glob(f"{stem}.*"))
            self.truths.append((np.load if truth.suffix == ".npy" else skimage.io.imread)(truth))

    def score(self, factor=1, recipe=lambda *given: ours(*given).labels):
        """Give the images' mean F1, and the median size error."""
        found = (recipe(image, factor * diameter, sign) for image, diameter, sign in self.inputs)
        f1, errors = zip(*map(matched, found, self.truths), strict=True)
        errors = np.abs(np.concatenate(errors))
        return np.nanmean(f1), np.median(errors) if len(errors) else np.nan


class Picked(Specimen):
    def score(self, factor=1):
        found = (ours(image, factor * self.diameter, self.particles) for image in self.images)
        return self.f1(dict(enumerate(result.picks.centres for result in found))), np.nan


def row(name, values, form=".2f"):
    cells = ("" if np.isnan(value) else format(value, form) for value in values)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def accuracy(specimens):
    f1, errors = zip(*(each.score() for each in specimens), strict=True)
    row("F1", f1, ".3f")
    row("Size error", errors, ".1%")
    row("Otsu", (s.score(1, otsu)[0] if isinstance(s, Outlined) else np.nan for s in specimens))


def diameters(specimens):
    for name, factor in ("Half the diameter", 0.5), ("Twice the diameter", 2):
        row(name, (each.score(factor)[0] for each in specimens))


def ablations(specimens):
    for name, change in {"Nothing changed": None, **ABLATIONS}.items():
        with mock.patch.object(*change) if change else nullcontext():
            row(name, (each.score()[0] for each in specimens))


def speed(specimens):
    """Both sides give a label image."""

    def ratio(specimen):
        seconds = np.zeros(2)
        for given in specimen.inputs:
            for side, recipe in enumerate((otsu, lambda *given: ours(*given).labels)):
                start = time.process_time()
                recipe(*given)
                seconds[side] += time.process_time() - start
        return seconds[0] / seconds[1]

    cv2.setNumThreads(1)
    ours(np.eye(64), 8, "dark"), otsu(np.eye(64), 8, "dark")  # which load their modules
    row("Times Otsu's speed", (ratio(s) if isinstance(s, Outlined) else np.nan for s in specimens))


def main():
    parts = {part.__name__: part for part in (accuracy, diameters, speed, ablations)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specimens", nargs="+", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    specimens = [
        (Outlined if (folder / "outlines").exists() else Picked)(folder)
        for folder in arguments.specimens
    ]
    print(f"| | {' | '.join(each.name for each in specimens)} |\n|{'---|' * (len(specimens) + 1)}")
    for part in arguments.only:
        parts[part](specimens)


if __name__ == "__main__":
    main()
