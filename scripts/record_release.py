"""Store a release's documented examples and names, and its picks under usual hand-set values.

Run it with that release first on the path:
    PYTHONPATH=CHECKOUT/src python scripts/record_release.py CHECKOUT tests/releases/0.1.json
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))

from release_examples import (
    EXAMPLE,
    FIELD,
    hand_set_picks,
    run_examples,
    stored_result,
    write_micrographs,
)
from release_names import flags_in, outcomes, uses_in

from napari_percopick import Settings, pick
from napari_percopick.io.project_file import VERSION


def usual_values():
    """Move each value a little from what this release suggests, as its users would."""
    result = pick(FIELD.image, Settings(diameter="48px"))
    plan, theta = result.plan, result.detection.threshold
    return [
        {"phi0": 2 * plan.phi0},
        {"phi1": plan.phi1 + 2},
        {"min_cluster_size": 2 * plan.min_cluster_size},
        {"threshold": round(0.9 * theta, 1)},
        {"score_cut": round(0.9 * result.score_cut, 1)},
        {"binning": 2},
        {"lattice": "square4", "alpha": 0.01},
        {"refine": False},
        {"method": "paper", "binning": 6, "threshold": -98.5},
    ]


def decisive_values():
    """Store values near which the picks come and go, so that a change in their sense shows."""
    result = pick(FIELD.image, Settings(diameter="48px"))
    size, scores = np.median(result.detection.sizes), result.picks.scores
    for values in (
        *({"min_cluster_size": round(factor * size)} for factor in (0.7, 1.4)),
        {"score_cut": round(float(np.median(scores)), 1)},
        {"phi1": 2 * result.plan.phi1},
    ):
        count = len(stored_result(VERSION, values).picks)
        yield {"version": VERSION, "settings": values, "count": count}


def working_uses(manual):
    """Leave out what the release itself cannot do, and say so."""
    uses = outcomes(uses_in(manual))
    for use in [use for use, outcome in uses.items() if outcome.startswith("raises")]:
        print(f"Not recorded: {use} {uses.pop(use)}", file=sys.stderr)
    return uses


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("out", type=Path)
    options = parser.parse_args()
    out, pages = options.out.resolve(), {}
    options.checkout = options.checkout.resolve()
    for page in [options.checkout / "README.md", *sorted(options.checkout.glob("docs/*.md"))]:
        if examples := EXAMPLE.findall(page.read_text("utf-8")):
            with tempfile.TemporaryDirectory() as folder:
                os.chdir(folder)
                write_micrographs()
                pages[page.name] = {"examples": examples, "picks": run_examples(examples)}
                os.chdir(out.parent)
    values = [{"settings": each, "picks": hand_set_picks(each)} for each in usual_values()]
    manual = {page.name: page.read_text("utf-8") for page in options.checkout.glob("docs/*.md")}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        uses, stored = working_uses(manual["python.md"]), list(decisive_values())
        os.chdir(out.parent)
    flags = flags_in(manual["command-line.md"])
    record = {"pages": pages, "values": values, "stored": stored, "uses": uses, "flags": flags}
    out.write_text(json.dumps(record, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
