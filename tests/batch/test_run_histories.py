"""Whatever happens to a folder, no number changes its meaning and nothing goes without a word."""

import hashlib
import os
import random
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from mixture import arrive, rows_of

from napari_percopick import Edits, PercopickError, Settings, classes_of, read_settings
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.project import Project

STEPS = 14


class Killed(BaseException):
    """Nothing in the program catches it."""


class History:
    """A user, and what they may rely on from all that they have seen.

    Images are known by their seeds, and classes by their averages.
    """

    def __init__(self, scene, seed, monkeypatch):
        self.scene, self.random, self.monkeypatch = scene, random.Random(seed), monkeypatch
        self.plain = Settings(diameter="24px", classes=3)
        self.files, self.images = {}, 0  # the seed of each file in mics
        self.meanings, self.dropped, self.corrected, self.picked = {}, set(), {}, {}
        self.project_edits, self.told = {}, []
        shutil.rmtree("mics")
        arrive("more/z.mrc", 99)
        scene.project.settings = self.plain
        scene.run("more", out="other")
        self.arrival()

    def some_file(self):
        return self.random.choice(sorted(self.files))

    def write(self, name):
        self.images += 1
        self.files[name] = self.images
        arrive(f"mics/{name}.mrc", self.images, *self.random.choice([(30, 20), (20, 30)]))

    def arrival(self):
        for _ in range(self.random.randint(1, 2)):
            self.write(f"{self.random.choice('amz')}{self.images}")

    def archiving(self):
        Path("archive").mkdir(exist_ok=True)
        for name, image in self.files.items():
            Path(f"mics/{name}.mrc").rename(f"archive/{image}.mrc")
        self.files = {}
        self.arrival()

    def renaming(self):
        name = self.some_file()
        Path(f"mics/{name}.mrc").rename(f"mics/{name}x.mrc")
        self.files[f"{name}x"] = self.files.pop(name)

    def next_grid(self):
        name = self.some_file()
        self.project_edits.pop(name, None)
        self.write(name)

    def correcting(self):
        edits = self.random.choice([Edits(added=((15, 15),)), Edits(rejected=True)])
        self.project_edits[self.some_file()] = edits

    def given(self):
        """Choose the file that the run is given, if any."""
        kind = self.random.choice(["none", "none", "own", "other", "project", "project", "wider"])
        project = Project("mics/percopick.json")
        project.settings, project.holds_edits = self.plain, kind == "project"
        if kind == "project":
            for name, edits in self.project_edits.items():
                project.set_edits(f"mics/{name}.mrc", edits)
        elif kind == "wider":
            project.settings = replace(self.plain, diameter="26px")
        elif kind == "other" or (kind == "own" and self.settings_file()):
            own = kind == "own"
            project = Project.load(self.settings_file() if own else "other/percopick_settings.json")
        project.export = ExportOptions(("csv",))
        return project

    def settings_file(self):
        return max(Path("out").glob("percopick_settings*.json"), default=None)

    def step(self):
        events = self.arrival, self.archiving, self.renaming, self.next_grid, self.correcting
        self.random.choices(events, [3, 1, 2, 1, 3])[0]()
        self.scene.project, options = self.given(), {"new_classes": self.random.random() < 0.15}
        if self.meanings and self.random.random() < 0.3:
            options["drop_classes"] = [self.random.choice(sorted(self.meanings)[-3:])]
        writes_left, real = self.random.choice([self.random.randrange(9), 999, 999]), os.replace

        def replace_or_die(*arguments):
            nonlocal writes_left
            if (writes_left := writes_left - 1) < 0:
                raise Killed
            real(*arguments)

        told, outcome = [], None
        with self.monkeypatch.context() as patch, suppress(Killed):
            patch.setattr(os, "replace", replace_or_die)
            try:
                outcome = self.scene.run(on_notice=told.append, **options)
            except PercopickError as error:
                assert re.search("no class|is not class|every class|no 2-D", str(error))  # noqa: PT017
        self.told += [*told, *(outcome.warnings if outcome else ())]
        assert "Every class is dropped" not in " ".join(self.told)
        self.check_numbers()
        if outcome:
            self.check_drops(outcome.settings, options.get("drop_classes"))
            self.check_corrections()
            self.check_picks()
            self.told = []
        elif self.scene.project.holds_edits:  # which may or may not have reached the folder
            for name in self.project_edits.keys() & self.files.keys():
                self.corrected.pop(self.files[name], None)

    def check_numbers(self):
        if not (file := self.settings_file()):
            return
        settings = read_settings(file)
        classes = classes_of(settings)
        for each in settings.model.classes:
            meaning = hashlib.sha1(each.template.pixels.encode()).hexdigest()
            assert self.meanings.setdefault(each.number, meaning) == meaning
        for path in Path("out").glob("*.csv"):
            assert {int(row["class"]) for row in rows_of(path)} <= {0, *self.meanings}
        with suppress(FileNotFoundError):
            page = Path("out/percopick_report.html").read_text("utf-8")
            if shown := re.findall(r"Class (\d+)</b>\n(Dropped)?", page):
                assert shown == [(str(c.number), "Dropped" * c.dropped) for c in classes]
                assert Path("out/percopick_classes.star").exists()
        with suppress(FileNotFoundError):
            stack = mrcfile.read("out/percopick_classes.mrcs")
            for each in classes:
                np.testing.assert_array_equal(stack[each.number - 1, 1:, 1:], each.average)
        with suppress(FileNotFoundError):
            rows = re.findall(r"(\d+)@(\S+) (\d+)", Path("out/percopick_classes.star").read_text())
            assert [(int(n), Path(name).exists(), int(m)) for n, name, m in rows] == [
                (each.number, True, each.number) for each in classes if not each.dropped
            ]

    def check_drops(self, settings, asked):
        now = set(settings.drop_classes)
        if self.dropped - now:
            assert re.search("Restored|cannot be carried over", " ".join(self.told))
        assert asked is None or now == set(asked)
        for name in self.files:
            with suppress(FileNotFoundError):
                rows = [row for row in rows_of(f"out/{name}.csv") if row["manual"] == "0"]
                assert now.isdisjoint(int(row["class"]) for row in rows)
        self.dropped = now

    def check_corrections(self):
        for name, image in self.files.items():
            if self.scene.project.holds_edits and name in self.project_edits:
                self.corrected[image] = self.project_edits[name]
            if edits := self.corrected.get(image):
                file = Path(f"out/{name}.csv")
                assert file.exists() != edits.rejected
                assert edits.rejected or [row["manual"] for row in rows_of(file)].count("1") == 1

    def check_picks(self):
        """Each image is listed once, and the picks of one that is gone stay unless rejected."""
        there = {path.read_bytes() for path in Path("out").rglob("*.csv")}
        present = {image: name for name, image in self.files.items()}
        for image, (name, picks) in list(self.picked.items()):
            if image not in present and picks not in there:
                assert self.project_edits[name].rejected
                assert "removed, since you rejected" in " ".join(self.told)
                del self.picked[image]
            elif image not in present:
                continue
            elif name != present[image] and name not in self.files:
                assert not Path(f"out/{name}.csv").exists()
        for image, name in present.items():
            self.picked.pop(image, None)
            with suppress(FileNotFoundError):
                self.picked[image] = name, Path(f"out/{name}.csv").read_bytes()


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 20))]
)
def test_a_random_history(scene, monkeypatch, seed):
    history = History(scene, seed, monkeypatch)
    for _ in range(STEPS):
        history.step()
    assert len(history.meanings) > 2
