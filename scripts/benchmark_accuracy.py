"""Print F1 on labelled micrographs, and what classes, `auto`, training and each control do.

One run is one draw, so each is repeated with a trace of noise. A cell gives the mean, and the worst
in brackets. scripts/specimens.py gives the layout of the folder.
"""

import argparse
import subprocess
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import mrcfile
import numpy as np
import relion_log
from scipy.spatial import KDTree
from specimens import Specimen

from napari_percopick import Edits, PercopickError, Settings, learn, pick
from napari_percopick.calibration.sample import sample_of, with_estimate
from napari_percopick.core.settings import STAGES
from napari_percopick.imaging.filters import enlarge
from napari_percopick.io.coordinates import read_picks
from napari_percopick.measuring.comparison import compare
from napari_percopick.methods.classes.sample import with_sample
from napari_percopick.methods.classes.training.examples import nearest_within

TAUGHT, CHOICES, CORRECTIONS = 3, 3, 20
AFTER_CLASSES = "robust_scan", "separate", "edge_margin"
CONTROLS = {"phi0": (4, 0.25), "phi1": (0.5, 2), "min_cluster_size": (1, 4)}


def relion_picks(specimen, number, pixel_size):
    sign = 1 if specimen.particles == "dark" else -1
    with tempfile.TemporaryDirectory() as name:
        folder, image = Path(name), sign * specimen.images[number].data.astype(np.float32)
        mrcfile.write(folder / "a.mrc", image, voxel_size=pixel_size)
        command = relion_log.command(folder, ["a.mrc"], specimen.diameter, pixel_size)
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return read_picks(folder / "log" / "a_autopick.star").centres


def picking(specimen, pixel_size):
    usual = specimen.settings()
    variants = {
        "Defaults": usual,
        "Each micrograph alone": specimen.given,
        **{
            f"{factor} times the diameter": specimen.settings(
                diameter=f"{factor * specimen.diameter}px"
            )
            for factor in (0.7, 1.4)
        },
        "Without classes": replace(usual, model=replace(usual.model, classes=())),
        **{
            f"Without `{stage}`": replace(usual, **{stage: False})
            if stage in AFTER_CLASSES
            else specimen.settings(**{stage: False})
            for stage in STAGES
        },
        "`--method paper`": specimen.settings(method="paper"),
    }
    column = {name: specimen.f1(specimen.picks(settings)) for name, settings in variants.items()}
    if relion_log.INSTALLED:
        picks = {n: relion_picks(specimen, n, pixel_size) for n in range(len(specimen.images))}
        column["RELION LoG, diameter only"] = specimen.f1(picks)
    return column


def stability(specimen, _):
    """Make the classes anew after each change that should not matter, and compare the picks."""
    usual = specimen.picks(specimen.settings())
    again, turned = specimen.with_trace(len(usual[0])), specimen.changed(np.rot90)
    reordered = [partial(replace, image) for image in sample_of(specimen.images[::-1])]
    others = {
        "a trace of noise": again.picks(again.settings()),
        "the files in reverse order": specimen.picks(with_sample(specimen.given, reordered)),
        "a turn by 90°": {
            number: centres[:, ::-1] * (1, -1) + (0, specimen.images[number].data.shape[1] - 1)
            for number, centres in turned.picks(turned.settings()).items()
        },
    }
    counts = [sum(map(len, picks.values())) for picks in (usual, others["a trace of noise"])]
    column = {"F1": specimen.f1(usual)}
    for name, picks in others.items():
        # Half of the diameter that `compare` is given counts as the same place.
        same = sum(compare(picks[n], usual[n], specimen.diameter / 2).true for n in usual)
        column[f"Picks that stay after {name}"] = same / max(counts[0], 1)
    return column | {"The lesser count against the greater": min(counts) / max(*counts, 1)}


def estimating(specimen, _):
    try:
        settings, estimate = with_estimate(Settings(), specimen.sample, ("diameter", "particles"))
    except PercopickError:
        return {"Diameter, against the true one": "", "Verdict": "cannot tell", "F1": 0.0}
    ratio = estimate.diameter / specimen.diameter
    is_right = estimate.particles == specimen.particles and abs(ratio - 1) <= 0.2
    return {
        "Diameter, against the true one": f"{ratio:.2f}",
        "Verdict": f"{'sure' if estimate.sure else 'unsure'}, {'right' if is_right else 'wrong'}",
        "F1": specimen.f1(specimen.picks(with_sample(settings, specimen.sample))),
    }


def shapes(specimen, _):
    """Measure a rendered specimen, whose centres and outlines are exact."""
    settings = specimen.settings()
    results = [pick(image, settings) for image in specimen.images]
    before = specimen.f1({n: result.picks.centres for n, result in enumerate(results)})
    pairs = list(zip(results, specimen.labels, strict=True))
    classes = np.concatenate([result.picks.classes for result in results])
    errors = np.concatenate([KDTree(labels).query(r.picks.centres)[0] for r, labels in pairs])
    is_true = errors < specimen.diameter / 4
    others = [number for number in np.unique(classes) if is_true[classes == number].mean() < 0.5]
    results = [pick(image, replace(settings, drop_classes=others)) for image in specimen.images]
    centred, labelled, clustered = [], [], []
    for result, labels, truth in zip(results, specimen.labels, specimen.outlines(), strict=True):
        inside = labels[np.minimum(labels, result.shape - labels).min(axis=1) > specimen.margin]
        centred += list(KDTree(result.picks.centres).query(inside)[0] < 0.15 * specimen.diameter)
        common = np.zeros((len(result.picks) + 1, len(labels) + 1))
        np.add.at(common, (result.labels, truth), 1)
        distances, nearest = KDTree(labels).query(result.picks.centres)
        both = common[np.arange(1, len(common)), nearest + 1]
        either = common.sum(1)[1:] + common.sum(0)[nearest + 1] - both
        labelled += list((both / either)[distances < specimen.diameter / 2])
        black = enlarge(result.detection.labels > 0, result.plan.binning, result.shape)
        clustered.append((black & (truth > 0)).sum() / (black | (truth > 0)).sum())
    return {
        "F1": before,
        "F1 with other things' classes dropped": specimen.f1(
            {n: result.picks.centres for n, result in enumerate(results)}
        ),
        "Particles with a pick within 0.15 diameters": np.mean(centred),
        "Median IoU of a label and its outline": np.median(labelled),
        "IoU of all clusters and all outlines": np.mean(clustered),
    }


def corrections(specimen, picks, random):
    """Mend a few of the errors, chosen at random, as a user would."""
    errors = []
    for number, centres in picks.items():
        labels, shape = specimen.labels[number], specimen.images[number].data.shape
        false = centres[nearest_within(centres, labels, specimen.diameter) < 0]
        false = false[np.minimum(false, shape - false).min(axis=1) > specimen.margin]
        missed = labels[nearest_within(labels, centres, specimen.diameter) < 0]
        errors += [(number, "deleted", point) for point in false]
        errors += [(number, "added", point) for point in missed]
    points = {number: {"added": [], "deleted": []} for number in picks}
    for index in random.permutation(len(errors))[:CORRECTIONS]:
        number, kind, point = errors[index]
        points[number][kind].append(point)
    return [Edits(**each) for each in points.values()]


def training(specimen, _):
    before, rows = specimen.settings(), {}
    for choice in range(CHOICES):
        random = np.random.default_rng(choice)
        taught, tested = np.split(random.permutation(len(specimen.images)), [TAUGHT])
        labels = [specimen.labels[number] for number in taught]
        lessons = {
            "all labels": {"picks": labels},
            f"{CORRECTIONS} corrections": {
                "edits": corrections(specimen, specimen.picks(before, taught), random)
            },
            "half of the labels, `--partial`": {
                "picks": [each[random.random(len(each)) < 0.5] for each in labels],
                "partial": True,
            },
        }
        rows.setdefault("Untrained", []).append(specimen.f1(specimen.picks(before, tested)))
        for name, examples in lessons.items():
            try:
                after = learn([specimen.images[n] for n in taught], before, **examples).settings
            except PercopickError:  # a refusal changes nothing
                after = before
            rows.setdefault(name, []).append(specimen.f1(specimen.picks(after, tested)))
    untrained = np.array(rows.pop("Untrained"))
    gains = {name: scores - untrained for name, scores in rows.items()}
    least = min(gain.min() for gain in gains.values())
    means = {f"Gain from {name}": gain.mean() for name, gain in gains.items()}
    return {"Untrained": untrained.mean(), **means, "The least gain of any one training": least}


def controls(specimen, _):
    usual, column = specimen.settings(), {}
    plan = pick(specimen.images[0], usual).plan
    for name, factors in CONTROLS.items():
        varied = (replace(usual, **{name: round(f * getattr(plan, name))}) for f in factors)
        start, end = (sum(map(len, specimen.picks(each).values())) for each in varied)
        column[f"`{name}` from {factors[0]} to {factors[1]} times"] = f"{end / start - 1:+.0%}"
    return column


def cell(runs):
    if isinstance(runs[0], str):
        return " or ".join(sorted(set(runs)))
    return f"{np.mean(runs):.3f}" + f" ({min(runs):.3f})" * (len(runs) > 1)


def main():
    parts = {"picking": picking, "stability": stability, "shapes": shapes, "auto": estimating}
    parts |= {"training": training, "controls": controls}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specimens", type=Path, help="the folder of specimen folders")
    parser.add_argument("--only", nargs="+", choices=parts)
    parser.add_argument("--repeats", type=int, default=3, help="the number of runs; 3 by default")
    parser.add_argument(
        "--pixel-size", nargs="+", default=[], metavar="SPECIMEN=Å",
        help="for RELION's 20 Å low-pass filter; without it, particles count as 500 Å wide",
    )  # fmt: skip
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    sizes = dict(given.split("=") for given in options.pixel_size)
    specimens = [Specimen(path.parent) for path in options.specimens.glob("*/specimen.toml")]
    if not specimens:
        parser.error(f"no folder in {options.specimens} has a specimen.toml")
    specimens.sort(key=lambda each: (each.particles != "dark", each.name))
    for part in options.only or parts:
        chosen = [each for each in specimens if part != "shapes" or each.is_rendered]
        if not chosen:
            continue
        columns = []
        for each in chosen:
            size = float(sizes.get(each.name, 500 / each.diameter))
            runs = [parts[part](each.with_trace(seed), size) for seed in range(options.repeats)]
            columns.append({name: cell([run[name] for run in runs]) for name in runs[0]})
        print(f"| {part} |", " | ".join(each.name for each in chosen), "|")
        print("|---" * (len(chosen) + 1) + "|")
        for name in columns[0]:
            print(f"| {name} |", " | ".join(column[name] for column in columns), "|", flush=True)


if __name__ == "__main__":
    main()
