"""There is one decision, the paper's: the three controls move it, and the picks follow it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from marks import FORMS, slow

from napari_percopick import Edits, Settings, pick, simulate
from napari_percopick.core.settings import STAGES
from napari_percopick.imaging.filters import to_binned, values_at
from napari_percopick.measuring.comparison import compare
from napari_percopick.percolation.clusters import find_clusters
from napari_percopick.picking.advice import NO_PARTICLES
from napari_percopick.picking.method import advice_on
from napari_percopick.picking.pipeline import Pipeline

pytestmark = pytest.mark.usefixtures("shared_classes")

SETTINGS = Settings(diameter="48px")
DIRTY = Pipeline(simulate((600, 640), count=70, contrast=0.3, ctf=True, ice=2, carbon=True).image)
FAINT = Pipeline(simulate(count=350, contrast=0.11).image)


@settings(max_examples=60)
@given(
    phi0=st.integers(2, 90),
    phi1=st.integers(1, 14),
    size=st.integers(1, 60),
    cut=st.none() | st.floats(0.01, 6),
    lattice=st.sampled_from(["triangular", "square4", "square8"]),
    off=st.sets(st.sampled_from(STAGES), max_size=2),
    deleted=st.lists(st.tuples(st.integers(0, 599), st.integers(0, 639)), max_size=6),
)
def test_the_kept_clusters_are_the_picks(phi0, phi1, size, cut, lattice, off, deleted):
    changes = {"phi0": phi0, "phi1": phi1, "min_cluster_size": size, "score_cut": cut}
    chosen = replace(SETTINGS, lattice=lattice, **changes, **dict.fromkeys(off, False))
    result = DIRTY.run(chosen, Edits(deleted=deleted))
    found, picks = result.detection, result.picks
    labels, sizes, _ = find_clusters(result.working >= found.threshold, lattice, size)
    under_picks = values_at(labels, to_binned(picks.centres, result.plan.binning))
    assert np.array_equal(labels, found.labels)
    assert np.array_equal(under_picks, picks.clusters)
    assert under_picks.all()
    removed = [cluster for each in result.removed.values() for cluster in each.clusters]
    assert {*picks.clusters, *removed} == set(range(1, len(sizes) + 1))
    if "separate" in off:
        assert len(picks) + len(removed) == len(sizes)


def test_the_threshold_is_the_midpoint_of_the_two_windows():
    result = FAINT.run(SETTINGS, Edits())
    found, plan = result.detection, result.plan
    low, high = (w.of(result.working) for w in (found.background_window, found.foreground_window))
    assert (low.shape, high.shape) == ((plan.phi0,) * 2, (plan.phi1,) * 2)
    assert result.score_cut == found.threshold == pytest.approx((low.mean() + high.mean()) / 2)


@pytest.mark.parametrize(
    ("name", "factors", "least"),
    [
        ("phi0", (4, 1, 0.25), 0.05),
        ("phi1", (0.5, 1, 2), 0.1),
        ("min_cluster_size", (4, 2, 1), 0.1),
    ],
)
def test_each_control_moves_the_count_one_way(name, factors, least):
    usual = getattr(FAINT.run(SETTINGS, Edits()).plan, name)
    fewer, middle, more = (
        len(FAINT.run(replace(SETTINGS, **{name: round(usual * factor)}), Edits()).picks)
        for factor in factors
    )
    assert fewer < middle < more
    assert more - fewer > least * middle


def test_twice_the_minimum_size_keeps_clear_rings():
    image = simulate(form="ring", ctf=True).image
    usual = pick(image, SETTINGS)
    larger = replace(SETTINGS, min_cluster_size=2 * usual.plan.min_cluster_size)
    assert len(pick(image, larger).picks) > 0.95 * len(usual.picks)


def test_a_lower_threshold_shows_more_black_and_takes_the_near_misses():
    usual = FAINT.run(SETTINGS, Edits())
    lower = FAINT.run(replace(SETTINGS, score_cut=0.5 * usual.score_cut), Edits())
    assert lower.detection.binary.sum() > usual.detection.binary.sum()
    assert len(usual.near_misses) > 10
    assert compare(usual.picks.centres, usual.near_misses.centres, 10).true == 0
    assert compare(lower.picks.centres, usual.near_misses.centres, 10).recall > 0.9


def test_a_label_and_its_cluster_both_cover_the_body():
    result = pick(simulate((512, 512), count=20, form="ring").image, SETTINGS)
    body = np.pi * 24**2
    assert np.median(result.detection.sizes) * result.plan.binning**2 > 0.75 * body
    assert all(body < area < np.pi * 27**2 for area in result.picks.areas)  # by a binned pixel


@cache
def f1_at(form, diameter):
    truth = simulate(count=200, form=form, contrast=0.4, ctf=True)
    picks = pick(truth.image, Settings(diameter=f"{diameter}px")).picks
    return compare(picks.centres, truth.centres, 48).f1


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("factor", [0.7, slow(0.85), slow(1.2), 1.4])
def test_a_rough_diameter_costs_little(form, factor):
    assert f1_at(form, 48 * factor) > 0.85 * f1_at(form, 48) > 0.8


def test_a_wrong_diameter_stays_for_circles_and_the_true_one_is_told():
    image = simulate(count=200, form="ring", ctf=True).image
    result = pick(image, Settings(diameter="32px"))
    assert result.plan.diameter == 32
    assert result.apparent_diameter == pytest.approx(48, rel=0.12)
    assert f"look about {result.apparent_diameter:.0f} px wide" in advice_on(result).size_remark()
    assert advice_on(pick(image, SETTINGS)).size_remark() is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"particles": "bright", "score_cut": 30}, "dark, not bright"),
        ({"diameter": "100px", "score_cut": 30}, "px wide: check the diameter"),
        ({"score_cut": 30}, "Try a lower θ"),
    ],
)
def test_an_empty_result_over_particles_names_its_cause(changes, words):
    result = pick(simulate(count=150).image, replace(SETTINGS, **changes))
    assert len(result.picks) == 0
    assert words in advice_on(result).why_empty()
    assert NO_PARTICLES not in advice_on(result).why_empty()
