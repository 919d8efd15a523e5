"""Random actions, checked against a plain record of what the user did.

PERCOPICK_ACTIONS=600 pytest tests/gui/test_widget_endurance.py gives the long version.
"""

import os
import random
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from napari_percopick import Edits, Settings
from napari_percopick.cli import main
from napari_percopick.gui.state.layer_facts import ROLE, image_layers
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.project import Project

# What to open, and each of its micrographs as (file, frame).
DATA_SETS = {
    "mics": [(f"mics/{name}.mrc", None) for name in "abc"],
    "other": [(f"other/{name}.png", None) for name in "xy"],
    "stacks": [("stacks/s.mrcs", frame) for frame in range(3)],
}


DIAMETERS = {"mics": "48px", "other": "70px", "stacks": "120A"}


ACTIONS = int(os.environ.get("PERCOPICK_ACTIONS", "60"))


CHOICES = {
    "phi0": [10, 24, 40],
    "phi1": [3, 5, 8],
    "min_cluster_size": [2, 10, 60],
    "binning": [2, 3, 5],
    "threshold": [1, 3, 4.5],
    "lattice": ["triangular", "square8"],
    "method": ["full", "full", "paper"],
    "refine": [True, False],
}


class RandomUser:
    def __init__(self, user, seed):
        self.user, self.random = user, random.Random(seed)
        self.edits, self.rejected = defaultdict(Edits), set()
        self.undone, self.done = defaultdict(list), defaultdict(list)
        self.folder, self.settings = "mics", {}

    @property
    def name(self):
        entry = self.user.state.view.image.entry
        return entry.path.relative_to(Path.cwd()).as_posix(), entry.frame

    def open(self, folder):
        """Each data set must come back with the settings that it was left with."""
        self.user.wait_until(lambda: not self.user.widget.trainer.busy)
        if self.settings:
            self.settings[self.folder] = self.user.state.tuning.settings
        self.folder = folder
        self.user.open_as_it_is(folder)
        if folder not in self.settings:
            assert replace(self.user.state.tuning.settings, diameter=None, model=None) == Settings()
            self.user.state.editor.change(diameter=DIAMETERS[folder], phi1=5)
            self.user.settle()
            self.settings[folder] = self.user.state.tuning.settings
        now, before = self.user.state.tuning.settings, self.settings[folder]
        # A sample's model may have been on its way.
        sampled = replace(before, model=now.model, drop_classes=now.drop_classes)
        assert now == (before if before.model_in_force else sampled)
        assert self.user.viewer.layers.units is not None
        assert sum(layer.visible for layer in image_layers(self.user.viewer)) == 1

    def act(self):
        weights = {
            self.tune: 6, self.add: 3, self.delete: 3, self.move: 2, self.exclude: 1,
            self.undo: 2, self.redo: 2, self.switch: 3, self.reject: 1, self.toggle_preview: 2,
            self.delete_layer: 2, self.reopen_dock: 1, self.switch_data_set: 3, self.toggle_sum: 2,
            self.change_display: 1, self.take_tool: 1, self.export: 1, self.check: 2,
            self.train: 3, self.forget: 1, self.click_class: 3,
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
        self.user.widget.tools.use("move")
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
        self.user.settle()
        (row, column), edits = np.multiply(self.point(), 0.8), self.edits[self.name]
        self.user.viewer.fit_to_view(layers=[self.user.state.view.image.layer])
        self.user.take("exclude")
        self.user.drag((row, column), (row + 70, column + 70))
        box = self.user.state.view.edits.exclusions[-1]
        assert np.allclose(box[::2], [(row, column), (row + 70, column + 70)], atol=3)
        self.record(replace(edits, exclusions=(*edits.exclusions, box)))

    def check(self):
        self.user.widget.curate.training.checked.click()
        self.record(replace(self.edits[self.name], checked=not self.edits[self.name].checked))

    def click_class(self):
        if tiles := list(self.user.widget.classes.tiles.by_number.values()):
            tile = self.random.choice(tiles)
            self.random.choice([tile.kept, tile.kept, tile.picture]).click()

    def train(self):
        self.user.widget.curate.training.train.click()

    def forget(self):
        self.user.widget.curate.training.forget.click()

    def undo(self):
        changed = self.travel(self.user.widget.header.undo, self.done, self.undone)
        assert changed or not self.done[self.name]

    def redo(self):
        self.travel(self.user.widget.header.redo, self.undone, self.done)

    def travel(self, button, origin, destination):
        """A step is of the settings or of this micrograph's edits, and never of both."""
        state = self.user.state
        choices, edits = state.tuning.choices, state.view.edits
        button.click()
        if state.view.edits != edits:
            destination[self.name].append(self.edits[self.name])
            self.edits[self.name] = origin[self.name].pop()
            assert state.tuning.choices == choices
        assert replace(state.view.edits, rejected=False) == self.edits[self.name]
        return (state.tuning.choices, state.view.edits) != (choices, edits)

    def switch(self):
        header = self.user.widget.header
        self.random.choice([header.back, header.forward]).click()

    def switch_data_set(self):
        self.open(self.random.choice(list(DATA_SETS)))

    def toggle_sum(self):
        if self.folder == "stacks":
            self.user.widget.header.stack.activated.emit(int(not self.user.state.tuning.sum_slices))

    def change_display(self):
        self.user.widget.display_row.low_pass.setValue(self.random.randrange(12))
        self.user.widget.save.show_boxes.click()

    def take_tool(self):
        self.random.choice(list(self.user.widget.curate.tools.values())).click()

    def export(self):
        self.user.widget.tune.export.click()

    def reject(self):
        data = self.user.widget.data_set
        if len(data.entries) > 1:
            position = self.random.randrange(1, len(data.entries))
            self.rejected ^= {name := DATA_SETS[self.folder][position]}
            data.reject([data.entries[position]], name in self.rejected)

    def toggle_preview(self):
        self.random.choice(list(self.user.widget.tune.switches.boxes.values())).click()

    def delete_layer(self):
        self.user.viewer.layers.remove(layer := self.random.choice(self.user.viewer.layers))
        if ROLE not in layer.metadata:
            self.open(self.folder)

    def reopen_dock(self):
        self.user.close_dock()
        self.user.open_dock()
        self.user.settle()
        assert self.name[0] in dict(DATA_SETS[self.folder])
        assert len(self.user.widget.data_set.inputs.sources) == len(dict(DATA_SETS[self.folder]))


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.slow
@pytest.mark.live
def test_random_actions_lose_nothing_and_end_as_the_batch_does(user, answers, seed):
    user.make_other_specimen()
    user.make_stack()
    actor = RandomUser(user, seed)
    for folder in DATA_SETS:
        actor.open(folder)
    for action in (actor.check, actor.train, user.settle):  # chance may give only refusals
        action()
    assert user.widget.trainer.is_trained
    for _ in range(ACTIONS):
        actor.act()
    assert any(edits != Edits() for edits in actor.edits.values())
    user.settle()

    for folder, names in DATA_SETS.items():
        actor.open(folder)
        project, out = Project.load(f"{folder}/percopick.json"), f"{folder}-picks"
        if folder == "stacks":
            assert project.edits("stacks/s.mrcs") == actor.edits["stacks/s.mrcs", None]
            user.widget.header.stack.activated.emit(0)
            user.widget.save.format.value, answers.path = "csv", out
            user.settle()
            user.pick_all()
        else:
            assert main(f"pick --settings {project.path} --format csv --out {out}".split()) == 0
        for position, name in enumerate(names):
            user.widget.data_set.go_to(position)
            user.settle()
            rejected = name in actor.rejected
            written = Path(out, f"{user.state.view.image.entry.name}.csv")
            assert project.edits(*name) == replace(actor.edits[name], rejected=rejected)
            assert written.exists() != rejected
            if not rejected:
                assert read_picks(written).centres == pytest.approx(user.picks.data, abs=0.006)
