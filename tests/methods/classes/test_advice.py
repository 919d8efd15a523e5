"""Following what the program says never makes the picks worse."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from shapes import field

from napari_percopick import Settings, learn, pick, simulate
from napari_percopick.imaging.filters import block_mean
from napari_percopick.io.images import Micrograph
from napari_percopick.measuring.comparison import compare, rescaled
from napari_percopick.picking.method import advice_on

pytestmark = pytest.mark.usefixtures("shared_classes")

FIELDS = {
    "rings": lambda: simulate((800, 800), count=100, form="ring", ctf=True),
    "rods": lambda: field("rod", count=110, side=760),
    "barrels": lambda: field("barrel on end", "barrel on its side", count=110, side=760),
}


@pytest.mark.slow
@pytest.mark.parametrize("make", FIELDS.values(), ids=FIELDS)
@pytest.mark.parametrize("diameter", [28, 36, 48, 66, 90])
def test_advice_on_the_diameter(make, diameter):
    truth = make()
    before = pick(truth.image, Settings(diameter=f"{diameter}px"))
    advised = re.search(
        r"about (\d+) px", advice_on(before).why_empty() or advice_on(before).size_remark() or ""
    )
    assert not advised or diameter != 48, "a right diameter needs no advice"
    after = pick(truth.image, Settings(diameter=f"{advised[1]}px")) if advised else before
    old, new = (compare(each.picks.centres, truth.centres, 48).f1 for each in (before, after))
    assert new >= old - 0.01


@cache
def trained(pixel_size):
    truth = simulate((600, 600), count=50, form="ring")
    image = Micrograph(truth.image, Path("a.mrc"), pixel_size)
    return truth, image, learn([image], Settings(diameter="48px"), picks=[truth.centres]).settings


@pytest.mark.parametrize(("pixel_size", "diameter"), [(None, "36px"), (2.0, "36px"), (2.0, "200A")])
def test_a_trained_model_keeps_its_size_and_says_so(pixel_size, diameter):
    _, image, settings = trained(pixel_size)
    result = pick(image, replace(settings, diameter=diameter))
    assert result.picks.centres.tolist() == pick(image, settings).picks.centres.tolist()
    assert "trained at 48 px and keeps that size" in result.warnings[0]
    assert advice_on(result).size_remark() is None


def test_a_model_in_pixels_is_stretched_to_binned_micrographs_and_says_so():
    truth, _, settings = trained(None)
    result = pick(block_mean(truth.image, 2), replace(settings, diameter="24px"))
    assert compare(rescaled(result.picks.centres, 2), truth.centres, 48).f1 > 0.95
    assert "stretched to 24 px" in result.warnings[0]
