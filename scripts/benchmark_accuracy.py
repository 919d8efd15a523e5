"""Print F1 on labelled micrographs, what learning adds, and how far each control moves the count.

scripts/specimens.py gives the layout of the folder.
"""

import argparse
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import mrcfile
import numpy as np
import relion_log
from specimens import Specimen

from napari_percopick import Edits, PercopickError, Settings, learn, pick
from napari_percopick.io.coordinates import read_picks
from napari_percopick.learning.examples import nearest_within
from napari_percopick.sample import with_estimate, with_sample
from napari_percopick.settings import STAGES

TAUGHT, CHOICES, CORRECTIONS = 3, 3, 20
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
    estimated, _ = with_estimate(Settings(), specimen.sample, ("diameter", "particles"))
    variants = {
        "Defaults": specimen.settings(),
        "`auto` for diameter and polarity": with_sample(estimated, specimen.sample),
        "Each micrograph alone": specimen.given,
        **{
            f"{factor} times the diameter": specimen.settings(
                diameter=f"{factor * specimen.diameter}px"
            )
            for factor in (0.7, 0.85, 1.2, 1.4)
        },
        **{f"Without `{stage}`": specimen.settings(**{stage: False}) for stage in STAGES},
        "`--method paper`": specimen.settings(method="paper"),
    }
    column = {name: specimen.f1(specimen.picks(settings)) for name, settings in variants.items()}
    if relion_log.INSTALLED:
        picks = {n: relion_picks(specimen, n, pixel_size) for n in range(len(specimen.images))}
        column["RELION LoG, diameter only"] = specimen.f1(picks)
    return {name: f"{f1:.3f}" for name, f1 in column.items()}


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


def learning(specimen, _):
    before, rows = specimen.settings(), {}
    for choice in range(CHOICES):
        random = np.random.default_rng(choice)
        taught, tested = np.split(random.permutation(len(specimen.images)), [TAUGHT])
        labels = [specimen.labels[number] for number in taught]
        lessons = {
            "All labels": {"picks": labels},
            f"{CORRECTIONS} corrections": {
                "edits": corrections(specimen, specimen.picks(before, taught), random)
            },
            "Half of the labels, `--partial`": {
                "picks": [each[random.random(len(each)) < 0.5] for each in labels],
                "partial": True,
            },
        }
        rows.setdefault("Untaught", []).append(specimen.f1(specimen.picks(before, tested)))
        for name, examples in lessons.items():
            try:
                after = learn([specimen.images[n] for n in taught], before, **examples).settings
            except PercopickError:  # a refusal changes nothing
                after = before
            rows.setdefault(name, []).append(specimen.f1(specimen.picks(after, tested)))
    return {name: f"{np.mean(scores):.3f}" for name, scores in rows.items()}


def controls(specimen, _):
    usual, column = specimen.settings(), {}
    plan = pick(specimen.images[0], usual).plan
    for name, factors in CONTROLS.items():
        varied = (replace(usual, **{name: round(f * getattr(plan, name))}) for f in factors)
        start, end = (sum(map(len, specimen.picks(each).values())) for each in varied)
        column[f"`{name}` from {factors[0]} to {factors[1]} times"] = f"{end / start - 1:+.0%}"
    return column


def main():
    parts = {"picking": picking, "learning": learning, "controls": controls}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specimens", type=Path, help="the folder of specimen folders")
    parser.add_argument("--only", choices=parts)
    parser.add_argument(
        "--pixel-size", nargs="+", default=[], metavar="SPECIMEN=Å",
        help="for RELION's 20 Å low-pass filter; without it, particles count as 500 Å wide",
    )  # fmt: skip
    options = parser.parse_args()
    sizes = dict(given.split("=") for given in options.pixel_size)
    specimens = [Specimen(path.parent) for path in options.specimens.glob("*/specimen.toml")]
    if not specimens:
        parser.error(f"no folder in {options.specimens} has a specimen.toml")
    specimens.sort(key=lambda each: (each.particles != "dark", each.name))
    for part in [options.only] if options.only else parts:
        columns = [parts[part](s, float(sizes.get(s.name, 500 / s.diameter))) for s in specimens]
        print(f"| {part} |", " | ".join(each.name for each in specimens), "|")
        print("|---" * (len(specimens) + 1) + "|")
        for name in columns[0]:
            print(f"| {name} |", " | ".join(column[name] for column in columns), "|", flush=True)


if __name__ == "__main__":
    main()
