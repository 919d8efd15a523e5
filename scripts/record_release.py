"""Store a release's documented examples and its picks under usual hand-set values, for the tests.

Run it with that release first on the path:
    PYTHONPATH=CHECKOUT/src python scripts/record_release.py CHECKOUT tests/releases/0.1.json
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))

from release_examples import EXAMPLE, FIELD, hand_set_picks, run_examples, write_micrographs

from napari_percopick import Settings, pick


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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("out", type=Path)
    options = parser.parse_args()
    out, pages = options.out.resolve(), {}
    for page in [options.checkout / "README.md", *sorted(options.checkout.glob("docs/*.md"))]:
        if examples := EXAMPLE.findall(page.read_text("utf-8")):
            with tempfile.TemporaryDirectory() as folder:
                os.chdir(folder)
                write_micrographs()
                pages[page.name] = {"examples": examples, "picks": run_examples(examples)}
                os.chdir(out.parent)
    values = [{"settings": each, "picks": hand_set_picks(each)} for each in usual_values()]
    out.write_text(json.dumps({"pages": pages, "values": values}, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
