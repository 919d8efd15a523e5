from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from skimage.draw import disk

from napari_percopick import Settings, classify, pick, simulate
from napari_percopick.io.images import Micrograph
from napari_percopick.methods.classes.sample import with_sample

SETTINGS, BOTH = Settings(diameter="48px"), ("diameter", "particles")


def readers(*images):
    return [lambda image=image: Micrograph(image, Path("a.mrc")) for image in images]


def test_an_icy_micrograph_does_not_learn_the_ice():
    icy = simulate(count=0, seed=9).image
    for centre in np.random.default_rng(0).integers(60, 960, (10, 2)):
        icy[disk(centre, 24)] -= 25
    clean = [simulate(form="ring", contrast=0.3, seed=seed).image for seed in range(2)]
    shared = with_sample(SETTINGS, readers(*clean, icy))
    assert len(pick(icy, SETTINGS).picks) >= 9
    assert len(pick(icy, shared).picks) == 0
    assert len(pick(clean[0], shared).picks) >= 115


def test_a_lone_micrograph_gives_the_same_picks_with_its_sample():
    image = simulate((1500, 1500)).image
    shared = with_sample(SETTINGS, readers(image))
    assert shared.model_in_force
    assert np.array_equal(pick(image, shared).picks.centres, pick(image, SETTINGS).picks.centres)


@pytest.mark.parametrize("change", [{"diameter": "60px"}, {"particles": "bright"}, {"binning": 2}])
def test_a_sample_lapses_with_the_settings_that_it_was_learnt_for(change):
    shared = with_sample(SETTINGS, readers(simulate((400, 400), count=20).image))
    assert replace(shared, phi0=9, score_cut=3).model_in_force
    assert replace(shared, **change).model_in_force is None


def test_an_image_that_cannot_be_classified_is_named_with_the_cause():
    image = simulate((300, 300), count=12, contrast=1).image
    with pytest.warns(UserWarning, match="Image 2 was left out of the sample.*pixels are NaN"):
        assert "of 1 of" in classify([image, image * np.nan], SETTINGS).model.note
    with pytest.warns(UserWarning, match="Image 2 .* an unexpected ZeroDivisionError"):
        assert with_sample(SETTINGS, [*readers(image), lambda: 1 / 0]).model
