"""Edits, ranges, the least distance and mask files, on outlines that are known."""

import numpy as np
import pytest
from skimage.measure import regionprops

from napari_percopick import Edits, Settings
from napari_percopick.measuring.outline import outlines_in
from napari_percopick.picking.outlined import OutlinedResult
from napari_percopick.picking.plan import Plan

ROWS, COLUMNS = np.mgrid[:200, :300]
SMALL, LARGE, LEFT, RIGHT = (40, 40), (50, 120), (150, 50), (150, 91)
BOWL, MISSED = (130, 220), (40, 240)


def disc(centre, radius):
    return np.hypot(ROWS - centre[0], COLUMNS - centre[1]) <= radius


def result_of(edits=None, *, grown=0, pixel_size=None, **settings):
    """`grown` stands for tuning. The small disc in the bowl lies on the bowl's centroid."""
    bowl = disc(BOWL, 45) & ~disc(BOWL, 33) & (BOWL[0] < ROWS)
    discs = (SMALL, 8), (LARGE, 25 + grown), (LEFT, 20), (RIGHT, 20), ((152, 221), 6)
    labels = sum(n * mask for n, mask in enumerate([*(disc(*d) for d in discs), bowl], 1))
    relief = (3.0 * (labels > 0) + disc(MISSED, 14)).reshape(100, 2, 150, 2).mean((1, 3))
    return OutlinedResult.of(
        outlines_in(labels), scores=[1, 6, 5, 4, 2, 3], clusters=[1, 2, 3, 3, 4, 5], relief=relief,
        edits=edits or Edits(), plan=Plan(40, 2, 9, 9, 9, frozenset()), shape=labels.shape,
        settings=Settings(**settings), working=relief, detection=None, junk=relief < 0,
        pixel_size=pixel_size,
    )  # fmt: skip


def area_at(result, point):
    label = result.labels[point]
    return result.picks.areas[label - 1] if label else 0


def test_picks_are_measured_from_their_labels_after_every_kind_of_edit():
    edits = Edits().add([MISSED]).join([LEFT, RIGHT]).cut([(20, 120), (80, 120)]).delete([SMALL])
    result = result_of(edits)
    regions = regionprops(result.labels)
    assert result.picks.areas.tolist() == [region.area for region in regions]
    assert result.picks.perimeters == pytest.approx([region.perimeter for region in regions])
    assert result.picks.centres[1:] == pytest.approx(np.array([r.centroid for r in regions[1:]]))
    assert result.picks.manual.tolist() == [True] + [False] * 5


def test_a_deleted_object_leaves_no_label_and_takes_no_other():
    whole = result_of()
    for centre, area in zip(whole.picks.centres, whole.picks.areas, strict=True):
        left = result_of(Edits().delete([centre]))
        assert np.count_nonzero(whole.labels) - np.count_nonzero(left.labels) == area
    assert len(result_of(Edits().delete([(50, 150)])).picks) == 6  # beside the large one


def test_an_added_object_gets_its_own_edge_and_can_be_deleted_again():
    edits = Edits().add([np.add(MISSED, 3)])
    result = result_of(edits)
    assert result.picks.diameters[0] == pytest.approx(28, rel=0.05)
    assert result.picks.contrasts[0] == pytest.approx(1, abs=0.1)
    assert area_at(result_of(edits.delete(result.picks.centres[:1])), MISSED) == 0


def test_a_pick_on_nothing_has_a_label_and_no_size():
    result = result_of(Edits().add([(100, 150)]))
    assert result.labels[100, 150] == 1
    assert np.isnan(result.measurements["diameter"]).tolist() == [True] + [False] * 6


def test_a_pick_on_an_object_keeps_it_whatever_the_range():
    result = result_of(Edits().delete([SMALL]).add([(42, 41)]), keep="diameter=30px..")
    assert (result.picks.manual[0], result.picks.areas[0]) == (True, disc(SMALL, 8).sum())


@pytest.mark.parametrize("grown", [-5, 0, 8])
def test_a_cut_survives_tuning_and_loses_no_pixel(grown):
    result = result_of(Edits().cut([(22, 120), (78, 120)]), grown=grown)
    halves = area_at(result, (50, 110)), area_at(result, (50, 130))
    assert sum(halves) == disc(LARGE, 25 + grown).sum()
    assert halves[0] == pytest.approx(halves[1], rel=0.1)


def test_a_cut_brings_no_deleted_object_back_and_either_part_can_be_deleted():
    edits = Edits().cut([(20, 135), (80, 135)])
    assert len(result_of(edits.delete([LARGE])).picks) == 5
    for centre in result_of(edits).picks.centres[:2]:
        assert len(result_of(edits.delete([centre])).picks) == 6


def test_a_line_that_only_grazes_cuts_nothing():
    assert len(result_of(Edits().cut([(26, 100), (26, 140)]).cut([(50, 90), (50, 120)])).picks) == 6


def test_joins_and_cuts_apply_in_their_order():
    seam = [(120, 70.5), (180, 70.5)]
    assert len(result_of(Edits().join([LEFT, RIGHT]).cut(seam)).picks) == 6
    joined = result_of(Edits().cut(seam).join([LEFT, RIGHT]))
    assert (len(joined.picks), joined.picks.lengths.max() > 80) == (5, True)
    assert area_at(joined, LEFT) == pytest.approx(2 * disc(LEFT, 20).sum(), rel=0.03)


@pytest.mark.parametrize(
    ("keep", "scores"),
    [
        ("diameter=30..45px", [5, 4, 3]),
        ("diameter=15nm..22.5nm", [5, 4, 3]),
        ("area=..100nm2", [2, 1]),
        ("circularity=..0.6", [3]),
        (["circularity=0.8..", "width=30px.."], [6, 5, 4]),
        ("on_edge=1..1", []),
    ],
)
def test_a_range_keeps_its_objects(keep, scores):
    result = result_of(keep=keep, pixel_size=5)
    assert result.picks.scores.tolist() == scores
    assert len(result.filtered["range"]) == 6 - len(scores)
    assert result.labels.max() == len(scores)


def test_a_range_of_directions_goes_round():
    assert 3 in result_of(keep="direction=170..10").picks.scores
    assert 3 not in result_of(keep="direction=10..170").picks.scores


def test_the_better_of_two_near_picks_stays_unless_it_is_out_of_range():
    assert result_of(min_distance="21nm", pixel_size=5).picks.scores.tolist() == [6, 5, 3, 1]
    result = result_of(min_distance="42px", keep="circularity=0.8..")
    assert result.picks.scores.tolist() == [6, 5, 2, 1]
    assert len(result.unfiltered.picks) == 6
