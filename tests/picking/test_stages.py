"""No result depends on what ran before it."""

import json
from dataclasses import asdict, fields, replace
from pathlib import Path

import numpy as np
import pytest

from napari_percopick import Edits, PercopickError, Settings, classify, read_settings, simulate
from napari_percopick.core.settings import METHODS, SPECS, STAGES
from napari_percopick.io.images import Micrograph
from napari_percopick.methods.classes.sample import with_sample
from napari_percopick.picking.pipeline import Pipeline

IMAGE = simulate((300, 340), count=16, diameter=36, contrast=0.8, ice=2, carbon=True).image
START = Settings(diameter="36px")
OTHER_VALUES = {
    "diameter": "44px", "pixel_size": 2.0, "particles": "bright", "phi0": 9, "phi1": 3,
    "min_cluster_size": 40, "binning": 3, "lattice": "square4", "threshold": 2.5, "score_cut": 3.0,
    "min_distance": "70px", "keep_small_classes": True, "min_length": "60px", "max_curvature": 5.0,
    "spacing": "9px", "keep_crossings": True,
    "alpha": 0.001, "classes": 2, "subtract_background": True, **dict.fromkeys(STAGES, False),
}  # fmt: skip
AREA = [[(0, 0), (0, 150), (150, 0)]]
EDITS = [Edits(), Edits(exclusions=AREA), Edits(inclusions=AREA, added=[(40, 40)])]


def outcome(pipeline, settings, edits):
    result = pipeline.run(settings, edits)
    picks = [getattr(result.picks, column.name).tolist() for column in fields(result.picks)]
    return picks, result.detection.threshold, result.junk.sum(), result.warnings


def test_every_setting_is_varied():
    assert {*OTHER_VALUES, "method"} == {*SPECS}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2))])
def test_any_order_of_changes_ends_as_a_fresh_run_does(method, seed):
    random, used = np.random.default_rng(seed), Pipeline(IMAGE)
    settings, edits = replace(START, method=method), EDITS[0]
    used.run(settings, edits)
    for name in random.permutation([*OTHER_VALUES, "edits", "edits"]):
        if name == "edits":
            edits = EDITS[(EDITS.index(edits) + 1) % len(EDITS)]
        changed = replace(settings, **{name: OTHER_VALUES[name]} if name in OTHER_VALUES else {})
        assert outcome(used, changed, edits) == outcome(Pipeline(IMAGE), changed, edits), name
        settings = changed if random.random() < 0.3 else settings


@pytest.mark.parametrize("name", OTHER_VALUES)
def test_a_data_sets_classes_are_those_of_the_last_settings(name, sampled):
    changed = replace(sampled, **{name: OTHER_VALUES[name]})
    fresh = with_sample(replace(changed, model=None), READERS)
    assert with_sample(changed, READERS).model_in_force == fresh.model_in_force


READERS = [lambda: Micrograph(IMAGE, Path("a.mrc"))]


@pytest.fixture(scope="module")
def sampled():
    return with_sample(START, READERS)


def test_classes_that_an_older_file_made_without_the_mask_stay_in_force(tmp_path, sampled):
    values = asdict(replace(sampled, reject_junk=False))
    values = {name: values[name] for name in ("diameter", "reject_junk", "model")}
    content = {"format": "percopick", "version": 3, "settings": values}
    (tmp_path / "old.json").write_text(json.dumps(content))
    assert read_settings(tmp_path / "old.json").model_in_force.classes == sampled.model.classes


def test_a_dropped_class_keeps_its_size_when_the_pixel_size_is_no_longer_known():
    old = classify([IMAGE], Settings(diameter="144A", pixel_size=4))
    old = replace(old, drop_classes=[1])
    new = classify([IMAGE], replace(old, diameter="36px", pixel_size=None))
    assert new.model.classes[0] == old.model.classes[0]


def test_a_size_in_angstroms_is_never_taken_for_pixels():
    old = classify([Micrograph(IMAGE, Path("a.mrc"), pixel_size=4)], Settings(diameter="144A"))
    with pytest.raises(PercopickError, match="no pixel size is known"):
        classify([IMAGE], replace(old, diameter="36px", drop_classes=[1]))
