"""Labelled micrographs for the accuracy benchmark.

Each specimen is a folder with its images, `labels/<stem>.csv` (columns x and y), and a
`specimen.toml` that gives `diameter_px`, the unlabelled `margin_px` and, for stain,
`particles = "bright"`. A rendered one also has `outlines/<stem>.npy`, an image in which the
particle of row i (from 0) has the value i + 1.
"""

import tomllib
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from napari_percopick import Settings, pick, read_micrograph
from napari_percopick.calibration.sample import sample_of
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.images import image_stem, list_images
from napari_percopick.measuring.comparison import Comparison, compare
from napari_percopick.methods.classes.sample import with_sample

TRACE = 0.001  # of an image's deviation


class Specimen:
    def __init__(self, folder):
        facts = tomllib.loads((folder / "specimen.toml").read_text())
        self.name, self.diameter, self.margin = (
            folder.name,
            facts["diameter_px"],
            facts["margin_px"],
        )
        self.particles = facts.get("particles", "dark")
        paths = list_images(folder)
        self.images = [read_micrograph(path) for path in paths]
        self.labels = [
            read_picks(folder / "labels" / f"{image_stem(p)}.csv").centres for p in paths
        ]
        self._outlines = [folder / "outlines" / f"{image_stem(p)}.npy" for p in paths]
        self.is_rendered = self._outlines[0].exists()
        self.given = Settings(diameter=f"{self.diameter}px", particles=self.particles)

    @property
    def sample(self):
        return [partial(replace, image) for image in sample_of(self.images)]

    def changed(self, change):
        """Give a copy in which each image's pixels have gone through `change`."""
        other = copy(self)
        other.images = [replace(image, data=change(image.data)) for image in self.images]
        return other

    def with_trace(self, seed):
        """Add noise that no eye could see, as another processor's rounding would."""
        normal = partial(np.random.default_rng(seed).standard_normal, dtype=np.float32)
        return self.changed(lambda data: data + float(TRACE * data.std()) * normal(data.shape))

    def outlines(self):
        return map(np.load, self._outlines)

    def settings(self, **changes):
        """Give the settings that a batch would use."""
        return with_sample(replace(self.given, **changes), self.sample)

    def picks(self, settings, numbers=None):
        numbers = range(len(self.images)) if numbers is None else numbers
        return {number: pick(self.images[number], settings).picks.centres for number in numbers}

    def f1(self, picks):
        """Pool the counts of the images that `picks` has centres for."""
        counts = (
            compare(
                centres,
                self.labels[number],
                self.diameter,
                shape=self.images[number].data.shape,
                margin=self.margin,
            )
            for number, centres in picks.items()
        )
        return sum(counts, Comparison()).f1
