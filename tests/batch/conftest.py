import csv
import re
from functools import cache
from pathlib import Path

import mrcfile
import pytest

from napari_percopick import Settings, simulate
from napari_percopick.batch import run_batch
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.inputs import find_sources
from napari_percopick.io.project import Project


@cache
def _image(seed, count):
    return simulate((200, 260), count=count, diameter=24, contrast=1.5, seed=seed).image


class Scene:
    """Four small micrographs in `mics`, and runs into `out`, in a scratch working directory."""

    def __init__(self):
        self.project = Project("mics/percopick.json")
        self.project.settings = Settings(diameter="24px")
        self.project.export = ExportOptions(("csv",))
        for seed, name in enumerate("abcd"):
            self.add(f"mics/{name}.mrc", seed)

    def add(self, name, seed, count=12):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        mrcfile.write(name, _image(seed, count), overwrite=True)

    def run(self, *inputs, out="out", formats=None, **options):
        if formats:
            self.project.export = ExportOptions(tuple(formats.split(",")))
        sources = find_sources([Path(name) for name in inputs or ["mics"]])
        return run_batch(sources, self.project, Path(out), **{"workers": 1} | options)

    def files(self, out="out", pattern="*"):
        paths = (p for p in Path(out).rglob(pattern) if ".percopick" not in p.parts and p.is_file())
        files = {path.relative_to(out).as_posix(): path.read_bytes() for path in paths}
        if star := files.get("percopick_classes.star"):  # which alone names its own folder
            files["percopick_classes.star"] = re.sub(rb"@\w+/", b"@", star)
        return files

    def summary(self, out="out"):
        with Path(out, "percopick_summary.tsv").open(encoding="utf-8", newline="") as file:
            return {row["micrograph"]: row for row in csv.DictReader(file, delimiter="\t")}


@pytest.fixture
def scene(tmp_path, monkeypatch, shared_picking):
    monkeypatch.chdir(tmp_path)
    return Scene()
