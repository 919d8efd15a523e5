"""The warnings about a costly mask and about a flood of picks."""

import re

import numpy as np
import pytest

from napari_percopick import Settings, pick, simulate
from napari_percopick.methods.classes.matching import prepared
from napari_percopick.methods.classes.scoring.scans import ScoreScans

SETTINGS = Settings(diameter="48px")


def test_the_matches_under_the_mask_are_counted(monkeypatch):
    truth = simulate((700, 700), count=60)
    clean = pick(truth.image, SETTINGS)
    left = np.indices(clean.junk.shape)[1] < 350 / clean.plan.binning
    monkeypatch.setattr(prepared, "contamination", lambda *_: left)
    (warning,) = pick(truth.image, clean.settings_in_force).warnings
    assert not clean.warnings
    count = int(re.search(r"removed (\d+) strong matches", warning)[1])
    assert count == pytest.approx(np.count_nonzero(truth.centres[:, 1] < 350), rel=0.2)


def test_the_edge_of_foil_is_not_counted():
    assert not pick(simulate((700, 700), count=60, flaw="foil").image, SETTINGS).warnings


def test_picks_in_the_noise_are_called_so(monkeypatch):
    image = simulate((700, 700), count=5).image
    monkeypatch.setattr(ScoreScans, "midpoint", lambda *_: 1.5)
    assert "no stronger than the noise" in pick(image, SETTINGS).warnings[0]
