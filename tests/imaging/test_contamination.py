"""Whatever its share of the field, an unusable part gets no picks and costs few beside it."""

from functools import cache

import numpy as np
import pytest
from marks import FORMS, slow
from scipy import ndimage

from napari_percopick import Edits, Settings, pick, simulate
from napari_percopick.imaging.filters import enlarge, values_at
from napari_percopick.measuring.comparison import Comparison, compare

SETTINGS = Settings(diameter="48px")
SCENES = [
    scene
    for flaw in ("vacuum", "foil", "film", "padding")
    for scene in (slow(flaw, 0.3), (flaw, 0.6), slow(flaw, 0.75))
]


@cache
def field(form, **flaw):
    truth = simulate(count=150, form=form, ctf=True, seed=3, **flaw)
    return truth, pick(truth.image, SETTINGS)


@pytest.mark.parametrize("form", ["lobed", slow("ring")])
@pytest.mark.parametrize(("flaw", "share"), [*SCENES, ("border", 0), ("column", 0)])
def test_an_unusable_part(form, flaw, share):
    truth, result = field(form, flaw=flaw, flaw_share=share)
    beside = truth.centres[
        values_at(ndimage.distance_transform_edt(~truth.junk), truth.centres) > 48
    ]
    found, without_flaw = (
        compare(each.picks.centres, beside, 48).true for each in (result, field(form)[1])
    )
    assert found >= 0.95 * without_flaw > 15
    # A particle that the edge cuts in two may be centred a little beyond it.
    depths = values_at(ndimage.distance_transform_edt(truth.junk), result.picks.centres)
    assert np.count_nonzero(depths > 12) <= (flaw == "film")  # whose edge is faint in places
    assert compare(result.picks.centres, truth.centres, 48).precision > 0.85
    assert enlarge(result.junk, result.plan.binning, truth.junk.shape)[truth.junk].mean() > 0.9
    assert 1 - share - 0.17 < result.usable_share < 1 - share + 0.03


@pytest.mark.parametrize("form", FORMS)
def test_a_packed_raft_is_not_junk(form):
    truth = simulate(count=60, form=form, ctf=True, raft=True)
    assert compare(pick(truth.image, SETTINGS).picks.centres, truth.centres, 48).f1 > 0.9


def test_padding_of_any_level_or_width_changes_no_statistic():
    image = simulate((600, 600), count=60, ctf=True).image
    plain = pick(image, SETTINGS)
    for level in 0, 100, 255:
        alike = pick(np.pad(image, 300, constant_values=level), plain.settings_in_force)
        assert compare(alike.picks.centres - 300, plain.picks.centres, 10).f1 > 0.97
        assert alike.score_cut == pytest.approx(plain.score_cut, rel=0.1)


@pytest.mark.slow
def test_padding_hardly_changes_the_picks_of_classes_that_are_made_again():
    """Rounding moves the agreement of one run by 0.02, so several runs are pooled."""
    exact, agreement = simulate((600, 600), count=60, ctf=True).image, Comparison()
    for seed, level in enumerate([0, 100, 255] * 4):
        image = exact + np.random.default_rng(seed).normal(0, 1e-4 * exact.std(), exact.shape)
        padded = pick(np.pad(image, 300, constant_values=level), SETTINGS)
        agreement += compare(padded.picks.centres - 300, pick(image, SETTINGS).picks.centres, 10)
    assert agreement.f1 > 0.97


def test_an_area_that_is_drawn_back_in_is_picked():
    truth, result = field("lobed", flaw="film", flaw_share=0.6)
    corner = [(800, 800), (800, 1000), (1000, 1000), (1000, 800)]
    again = pick(
        truth.image, Settings(diameter="48px", score_cut=2), edits=Edits(inclusions=[corner])
    )
    assert values_at(result.junk, np.array([[300, 300]]))
    assert not values_at(again.junk, np.array([[300, 300]]))
    assert (again.picks.centres > 800).all(axis=1).sum() > 3
