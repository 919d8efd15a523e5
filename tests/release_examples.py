"""Run a manual's examples. This uses only what every release has, since it records them too."""

import json
import re
import shlex
from pathlib import Path

import mrcfile
import numpy as np

from napari_percopick import Settings, pick, read_settings, simulate
from napari_percopick.cli import main

EXAMPLE = re.compile(r"^```(sh|python|json)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FIELD = simulate((768, 768), count=60, form="ring", ctf=True, seed=1)


def write_micrographs():
    Path("micrographs").mkdir()
    project = {"format": "percopick", "version": 1, "settings": {"diameter": "48px"}, "folder": "."}
    Path("micrographs/percopick.json").write_text(json.dumps(project))
    for seed, name in enumerate("ab"):
        image = simulate((400, 500), count=20, contrast=0.8, seed=seed).image
        mrcfile.write(f"micrographs/{name}.mrc", image, voxel_size=3.75)


def run_examples(examples):
    """Give the (x, y) in each coordinate file that the examples write."""
    for language, code in examples:
        if language == "python":
            exec(code, {})
        elif language == "json":
            Path("example.json").write_text(code)
            assert read_settings("example.json") != Settings()
        else:
            for command, *arguments in map(shlex.split, code.splitlines()):
                assert (command, main(arguments)) == ("percopick", 0)
    files = sorted([*Path().rglob("*.csv"), *Path().rglob("?_autopick.star")])
    rows = (re.findall(r"(?m)^(\d+)[.\d]*[, ](\d+)", path.read_text()) for path in files)
    return {p.as_posix(): np.array(xy, int).tolist() for p, xy in zip(files, rows, strict=True)}


def stored_result(version, values):
    """Pick with a settings file, which is written to the working folder."""
    content = {"format": "percopick", "version": version, "settings": {"diameter": "48px"} | values}
    Path("stored.json").write_text(json.dumps(content))
    return pick(FIELD.image, read_settings("stored.json"))


def hand_set_picks(values):
    centres = pick(FIELD.image, Settings(diameter="48px", **values)).picks.centres
    return np.rint(centres).astype(int).tolist()
