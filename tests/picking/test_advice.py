"""Each piece of advice is read as a user would read it, and followed. The picks must improve."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from napari_percopick import Edits, Settings, simulate
from napari_percopick.core.settings import SPECS
from napari_percopick.measuring.comparison import compare
from napari_percopick.methods.filaments.simulation import render
from napari_percopick.picking.method import advice_on, method_of
from napari_percopick.picking.pipeline import Pipeline

pytestmark = pytest.mark.usefixtures("shared_classes")

NAMES = {spec.label: name for name, spec in SPECS.items()}
SCENES = {"plain": {"contrast": 0.7}, "faint": {"contrast": 0.15}, "sloping": {"ramp": 4}}
# Each is a scene, and settings or multiples of the suggested ones. "theta" is a multiple too.
MISTAKES = {
    "paper": [
        *(("plain", {name: times}) for name, times in [("phi0", 0.01), ("phi1", 3), ("phi1", 6)]),
        *(("plain", {"min_cluster_size": times}) for times in (0.01, 25)),
        *(("plain", {"theta": times}) for times in (0, 0.6, 2.5, 9)),
        ("plain", {"score_cut": 1e4}),
        ("faint", {"phi1": 0.01}),
        ("faint", {}),
        ("sloping", {}),
    ],
    "full": [
        *(("plain", {"phi1": times}) for times in (3, 6)),
        *(("plain", {"theta": times}) for times in (-0.5, 9)),
        ("plain", {"min_cluster_size": 25}),
    ],
    "threshold": [
        *(("plain", {"theta": times}) for times in (-0.5, 2.5, 9)),
        ("plain", {"min_cluster_size": 100}),
        ("plain", {"score_cut": 5}),
        ("plain", {"keep": ("diameter=900px..",)}),
    ],
}


@cache
def scene(name):
    truth = simulate((512, 512), count=35, **SCENES[name])
    return truth, Pipeline(truth.image)


def with_theta(result, share):
    """Set θ, as a share of the way from â to the midpoint."""
    a, b, settings = result.detection.background, result.detection.foreground, result.settings
    return method_of(settings).set_theta(settings, a + share * (b - a) / 2)


def followed(advice, result):
    """Give the changes that a sentence asks for. One that cannot be read fails the test."""
    if asked := re.search(r"Set “(.*)” (?:back )?to (\d+)", advice):
        return {NAMES[asked[1]]: int(asked[2])}
    if asked := re.search(r"[Ss]witch (on|off) “(.*)”", advice):
        return {NAMES[asked[2]]: asked[1] == "on"}
    if asked := re.search(r"Raise the minimum cluster size to (\d+)", advice):
        return {"min_cluster_size": int(asked[1])}
    if asked := re.search(r"higher θ|nearer to the particle|(ower θ|nearer to the back)", advice):
        found = result.detection
        share = 2 * (found.threshold - found.background) / (found.foreground - found.background)
        return with_theta(result, min(share - 0.5, 1.3) if asked[1] else max(share + 0.3, 0.8))
    (changes,) = [
        changes
        for words, changes in {
            "score cut. Try a lower one": {"score_cut": 20},
            "so try a lower cut": {"score_cut": 0.5},
            "least length. Try a smaller one": {"min_length": "100px"},
            "Widen the range": {"keep": ("diameter=9px..",)},
        }.items()
        if words in advice
    ]
    return changes


def check(truth, pipeline, settings):
    before = pipeline.run(settings, Edits())
    (advice,) = advice_on(before).explain().advice
    after = pipeline.run(replace(settings, **followed(advice, before)), Edits())
    old, new = (compare(each.picks.centres, truth.centres, 48).f1 for each in (before, after))
    assert new > old + 0.05, advice
    return advice


@pytest.mark.parametrize(
    ("method", "name", "mistake"),
    [(method, *each) for method in MISTAKES for each in MISTAKES[method]],
    ids=str,
)
def test_following_the_advice_improves_the_picks(method, name, mistake):
    (truth, pipeline), settings = scene(name), Settings(method=method, diameter="48px")
    right, changes = pipeline.run(settings, Edits()), {}
    for control, value in mistake.items():
        if control == "theta":
            changes |= with_theta(right, value)
        elif hasattr(right.plan, control):
            changes[control] = max(1, round(value * getattr(right.plan, control)))
        else:
            changes[control] = value
    check(truth, pipeline, replace(settings, **changes))


@pytest.mark.parametrize(
    "mistake", [{"theta": 9}, {"min_cluster_size": 10**5}, {"min_length": "900px"}], ids=str
)
def test_following_the_advice_brings_filaments_back(mistake):
    pipeline = Pipeline(render([[(300, 40), (120, 400)]], (400, 440), 15, contrast=1))
    settings = Settings(method="filaments", diameter="15px")
    if "theta" in mistake:
        mistake = with_theta(pipeline.run(settings, Edits()), mistake["theta"])
    before = pipeline.run(settings := replace(settings, **mistake), Edits())
    (advice,) = advice_on(before).explain().advice
    after = pipeline.run(replace(settings, **followed(advice, before)), Edits())
    assert (len(before.filaments), len(after.filaments)) == (0, 1)


@pytest.mark.parametrize("method", ["full", "threshold"])
def test_a_right_result_gets_no_advice(method):
    result = scene("plain")[1].run(Settings(method=method, diameter="48px"), Edits())
    assert advice_on(result).explain().advice == ()


@pytest.mark.parametrize(("stage", "words"), [("reject_junk", "masked"), ("edge_margin", "edge")])
def test_a_stage_that_removes_every_pick_is_named(stage, words):
    _, pipeline = scene("plain")
    settings = Settings(diameter="48px")
    right = pipeline.run(settings, Edits())
    if stage == "reject_junk":
        empty = replace(right, junk=np.ones_like(right.junk))
    else:
        empty = replace(right, shape=(40, 40))
    advice = advice_on(empty).why_empty()
    assert words in advice
    assert followed(advice, empty) == {stage: False}
