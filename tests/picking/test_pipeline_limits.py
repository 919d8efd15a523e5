"""What limits the picks of every method: ranges, a least distance and a mask file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import pdist

from napari_percopick import Edits, PercopickError, Settings, classify, pick, simulate
from napari_percopick.io.images import Micrograph
from napari_percopick.picking.method import advice_on
from napari_percopick.picking.pipeline import Pipeline

FIELD = simulate((200, 260), count=12, diameter=24, contrast=1.5)
PIPELINE = Pipeline(Micrograph(FIELD.image, Path("mics/a.mrc"), 5.0))
PAPER = Settings(diameter="12nm", method="paper")
METHODS = pytest.mark.parametrize("method", ["full", "paper"])


def run(edits=None, **changes):
    return PIPELINE.run(replace(PAPER, **changes), edits or Edits())


def write_mask(path, shape=(200, 260), white=slice(0, 0.5)):
    mask = np.zeros(shape, np.uint8)
    mask[:, round(white.start * shape[1]) : round(white.stop * shape[1])] = 255
    Image.fromarray(mask).save(path)


@METHODS
def test_the_least_distance_holds_and_takes_no_more_than_it_must(method):
    everything, result = run(method=method), run(method=method, min_distance="30nm")
    assert pdist(everything.picks.centres).min() < 60 <= pdist(result.picks.centres).min()
    for centre in result.filtered["distance"].centres:
        assert np.hypot(*(result.picks.centres - centre).T).min() < 60
    assert np.unique(result.labels).tolist() == [*range(len(result.picks) + 1)]


@METHODS
@pytest.mark.parametrize(("name", "shape"), [("a_mask.png", (200, 260)), ("a.jpg", (50, 65))])
def test_nothing_is_picked_where_the_mask_is_black(method, name, shape, tmp_path):
    write_mask(tmp_path / name, shape)
    columns = run(method=method, mask=tmp_path).picks.centres[:, 1]
    assert columns.max() < 132
    assert len(columns) >= (FIELD.centres[:, 1] < 118).sum() > 2
    write_mask(tmp_path / name, shape, slice(0.4, 1))
    assert run(method=method, mask=tmp_path).picks.centres[:, 1].min() > 102


def test_what_is_masked_does_not_set_the_threshold(tmp_path):
    image = FIELD.image.copy()
    image[:30, 200:] = -50  # a scale bar
    write_mask(tmp_path / "m.png")
    assert len(pick(image, replace(PAPER, pixel_size="0.5nm")).picks) == 1
    assert len(pick(image, replace(PAPER, pixel_size=5, mask=tmp_path / "m.png")).picks) > 2


def test_a_missing_or_wrong_mask_is_named(tmp_path):
    assert "no mask in" in run(mask=tmp_path).warnings[0]
    with pytest.raises(PercopickError, match="no mask file or folder"):
        run(mask=tmp_path / "nowhere")
    write_mask(tmp_path / "a.png", (260, 200))
    with pytest.raises(PercopickError, match="200 × 260 px, and has not the proportions"):
        run(mask=tmp_path)
    with pytest.raises(PercopickError, match="no file name"):
        pick(FIELD.image, replace(PAPER, mask=tmp_path))


@METHODS
def test_a_range_of_sizes_serves_every_method(method):
    sizes = run(method=method).measurements["diameter_nm"]
    middle = np.sort(sizes)[len(sizes) // 2]
    assert len(run(method=method, keep=f"diameter={middle}nm..").picks) == (sizes >= middle).sum()
    assert "Widen the range" in advice_on(run(method=method, keep="area=..1px2")).why_empty()
    result = run(method=method, keep="circularity=0.99..")
    assert (len(result.picks), "measures no circularity" in result.warnings[0]) == (
        len(sizes),
        True,
    )


@pytest.mark.parametrize("limit", [{"keep": "length=3nm.."}, {"min_distance": "3nm"}])
def test_nanometres_need_a_pixel_size(limit):
    with pytest.raises(PercopickError, match=r"3nm.* needs a pixel size"):
        pick(FIELD.image, Settings(diameter="24px", method="paper", **limit))


def test_a_micrographs_own_scale_replaces_the_settings():
    result = run(Edits(pixel_size="1nm", diameter="30nm"), pixel_size=3)
    assert (result.pixel_size, result.plan.diameter) == (10, 30)
    assert result.measurements["area_nm2"] == pytest.approx(result.picks.areas)


def test_a_micrograph_with_its_own_scale_is_picked_with_the_data_sets_classes():
    settings = classify([FIELD.image], Settings(diameter="24px"))
    larger = FIELD.image.repeat(2, 0).repeat(2, 1)
    result = pick(larger, settings, edits=Edits(diameter="48px"))
    assert result.settings_in_force.model.classes == settings.model.classes
    assert len(result.picks) == 12
