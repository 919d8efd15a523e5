"""Random actions, checked against a plain record of what the user did.

PERCOPICK_ACTIONS=600 pytest tests/gui/test_endurance.py gives the long version.
"""

import os
import random
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from napari_percopick import Edits
from napari_percopick.cli import main
from napari_percopick.gui.state.image_slice import ROLE
from napari_percopick.io.coordinates import read_picks
from napari_percopick.project import Project

ACTIONS = int(os.environ.get("PERCOPICK_ACTIONS", "60"))
CHOICES = {
    "phi0": [10, 24, 40],
    "phi1": [3, 5, 8],
    "min_cluster_size": [2, 10, 60],
    "binning": [2, 3, 5],
    "score_cut": [0, 3, 4.5],
    "lattice": ["triangular", "square8"],
    "method": ["full", "full", "paper"],
    "refine": [True, False],
}


class RandomUser:
    def __init__(self, user, seed):
        self.user, self.random = user, random.Random(seed)
        self.edits, self.rejected = defaultdict(Edits), set()
        self.undone, self.done = defaultdict(list), defaultdict(list)

    @property
    def name(self):
        return self.user.state.image.path.name

    def act(self):
        weights = {
            self.tune: 6, self.add: 3, self.delete: 3, self.move: 2, self.exclude: 1,
            self.undo: 2, self.redo: 2, self.switch: 2, self.reject: 1, self.toggle_preview: 1,
            self.delete_layer: 2, self.reopen_dock: 1,
        }  # fmt: skip
        self.random.choices(list(weights), list(weights.values()))[0]()
        if self.random.random() < 0.5:  # or else the next action comes mid-run
            self.user.settle()

    def point(self):
        return self.random.randrange(403), self.random.randrange(517)

    def record(self, edits):
        if edits != self.edits[self.name]:
            self.done[self.name].append(self.edits[self.name])
            self.edits[self.name], self.undone[self.name] = edits, []

    def has_picks(self):
        self.user.widget.curate.select.click()
        return self.user.picks is not None and len(self.user.picks.data) > 0

    def tune(self):
        name = self.random.choice(list(CHOICES))
        self.user.widget.tune.controls[name].input.value = self.random.choice(CHOICES[name])

    def add(self):
        if self.has_picks():
            self.user.picks.add(point := self.point())
            self.record(self.edits[self.name].add([point]))

    def delete(self):
        if self.has_picks():
            index = self.random.randrange(len(self.user.picks.data))
            self.record(self.edits[self.name].delete([self.user.picks.data[index]]))
            self.user.delete_pick(index)

    def move(self):
        if self.has_picks():
            data, point = self.user.picks.data.copy(), self.point()
            index = self.random.randrange(len(data))
            self.record(self.edits[self.name].delete([data[index]]).add([point]))
            data[index] = point
            self.user.picks.data = data

    def exclude(self):
        (row, column), edits = self.point(), self.edits[self.name]
        triangle = ((row, column), (row + 70, column), (row, column + 70))
        self.user.widget.curate.exclude.click()
        self.user.layer("exclusions").add_polygons([np.array(triangle)])
        self.record(replace(edits, exclusions=(*edits.exclusions, triangle)))

    def undo(self):
        self.user.widget.curate.undo.click()
        self.travel(self.done[self.name], self.undone[self.name])

    def redo(self):
        self.user.widget.curate.redo.click()
        self.travel(self.undone[self.name], self.done[self.name])

    def travel(self, origin, destination):
        if origin:
            destination.append(self.edits[self.name])
            self.edits[self.name] = origin.pop()

    def switch(self):
        header = self.user.widget.header
        self.random.choice([header.back, header.forward]).click()

    def reject(self):
        self.rejected ^= {name := self.random.choice(["b.mrc", "c.mrc"])}
        self.user.state.reject(Path("mics", name).absolute(), name in self.rejected)

    def toggle_preview(self):
        self.random.choice(list(self.user.widget.tune.why.switches.values())).click()

    def delete_layer(self):
        self.user.viewer.layers.remove(layer := self.random.choice(self.user.viewer.layers))
        if ROLE not in layer.metadata:
            self.user.open()

    def reopen_dock(self):
        self.user.close_dock()
        self.user.open_dock()
        self.user.open()
        self.done.clear()
        self.undone.clear()


@pytest.mark.parametrize("seed", [1, 2])
def test_random_actions_lose_nothing_and_end_as_the_command_line_does(user, seed):
    user.open()
    actor = RandomUser(user, seed)
    for _ in range(ACTIONS):
        actor.act()
    user.settle()
    user.state.save()

    project = Project.load("mics/percopick.json")
    assert any(edits != Edits() for edits in actor.edits.values())
    assert main("pick --settings mics/percopick.json --format csv --out out".split()) == 0
    for position, name in enumerate(["a.mrc", "b.mrc", "c.mrc"]):
        rejected, written = name in actor.rejected, Path("out", name).with_suffix(".csv")
        assert project.edits(Path("mics", name)) == replace(actor.edits[name], rejected=rejected)
        assert written.exists() != rejected
        user.widget.data_set.go_to(position)
        user.settle()
        if not rejected:
            assert read_picks(written).centres == pytest.approx(user.picks.data, abs=0.006)
