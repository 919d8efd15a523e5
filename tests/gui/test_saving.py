from pathlib import Path

import mrcfile
import numpy as np
import pytest
import tifffile
from qtpy.QtCore import Qt

from napari_percopick import PercopickError, read_micrograph, simulate
from napari_percopick.cli import main
from napari_percopick.gui.contributions import as_picked, write_box
from napari_percopick.io.coordinates import FORMATS, read_picks


def test_exported_layers_are_full_size_and_stay(user):
    user.open()
    user.click(user.widget.save.buttons["Export to layers"])
    news = user.widget.status.notice.text()
    labels, points = user.viewer.layers["a labels"], user.viewer.layers["a points"]
    user.set("min_cluster_size", 10**5)
    assert len(user.picks.data) == 0
    assert (labels.data.shape, labels.data.max()) == ((403, 517), 20)
    assert labels.data[tuple(np.rint(points.data).astype(int).T)].tolist() == list(range(1, 21))
    assert labels.features["index"].tolist() == points.features["label"].tolist() == [*range(1, 21)]
    assert labels.features["area"].tolist() == pytest.approx(np.bincount(labels.data.flat)[1:], 0.1)
    points.save("kept.csv", plugin="napari-percopick")
    saved, for_writers = read_picks("kept.csv"), as_picked(points, Path("kept.csv")).picks
    for name, column in ("score", "scores"), ("class", "classes"), ("angle", "angles"):
        assert labels.features[name].tolist() == points.features[name].tolist()
        assert np.allclose(getattr(saved, column), points.features[name], atol=0.06)
    for name in ("area", "length", "width"):
        assert labels.features[name].tolist() == points.features[name].tolist()
        assert np.allclose(getattr(for_writers, name + "s"), points.features[name])
        assert points.features[name].min() > 10
    assert tuple(labels.scale) == tuple(points.scale) == (0.25, 0.25)
    assert "Exported 20" in news
    assert user.widget.status.notice.styleSheet() != user.widget.status.advice.styleSheet()


def test_every_format_is_saved_and_opens_again(user, answers):
    tifffile.imwrite("flipped.tif", user.truth["a"].image)
    user.open("flipped.tif")
    for name, format in FORMATS.items():
        user.widget.save.format.value, answers.path = name, f"{name}{format.suffix}"
        user.click(user.widget.save.buttons["Save picks…"])
        user.click(user.widget.curate.load)
        opened = user.viewer.layers[answers.path]
        assert np.allclose(opened.data, user.picks.data, atol=0.51)
    assert np.allclose(read_picks("relion.star").centres[:, 0], 402 - opened.data[:, 0], atol=0.51)


@pytest.mark.parametrize("name", ["labels.tif", "labels.mrc"])
def test_labels_are_saved(user, answers, name):
    user.open()
    answers.path = name
    user.click(user.widget.save.buttons["Save labels…"])
    assert np.array_equal(read_micrograph(name).data, user.state.picker.result.labels)


def test_any_points_layer_is_saved_in_the_micrographs_pixels(user):
    user.open()
    layer = user.viewer.add_points([(25, 50), (250, 100)], units=("angstrom",) * 2)
    layer.save("mine.star", plugin="napari-percopick")
    assert read_picks("mine.star").centres.tolist() == [[10, 20], [100, 40]]


def test_a_layer_saved_under_its_bare_name_gains_the_suffix_but_replaces_nothing(user):
    user.open()
    data, attributes, _ = user.picks.as_layer_data_tuple()
    assert write_box("a.bin points", data, attributes) == ["a.bin points.box"]
    with pytest.raises(PercopickError, match=r"points\.box exists"):
        write_box("a.bin points", data[::-1] / 2, attributes)
    assert np.allclose(read_picks("a.bin points.box").centres, data, atol=0.51)


def test_saved_settings_give_the_same_picks_on_the_command_line(user, answers):
    user.open()
    user.set("phi1", 7)
    user.set("threshold", float(np.median(user.picks.features["score"])))
    answers.path, shown = "settings.json", user.picks.data.copy()
    user.click(user.widget.save.buttons["Save settings…"])
    assert main("pick mics/a.mrc --settings settings.json --format csv --out out".split()) == 0
    assert np.allclose(read_picks("out/a.csv").centres, shown, atol=0.005)

    user.click(user.widget.tune.reset)
    user.click(user.widget.save.buttons["Load…"])
    assert np.array_equal(user.picks.data, shown)


def test_pick_all_honours_edits_and_asks_before_replacing(user, answers):
    user.open()
    user.picks.add((7, 9))
    user.widget.data_set.reject([user.widget.data_set.entries[1]], True)
    user.widget.save.format.value = "csv"
    Path("out").mkdir()
    Path("out/c.csv").write_text("someone else's")
    batch, answers.path = user.widget.save.batch, "out"
    for answers.yes in (False, True):
        assert Path("out/c.csv").read_text() == "someone else's"
        user.pick_all()
    assert len(answers.questions) == 2
    assert batch.outcome.text() == "47 picks in 2 micrographs; 1 rejected."
    assert sorted(path.name for path in Path("out").glob("*.csv")) == ["a.csv", "c.csv"]
    assert read_picks("out/a.csv").centres[0].tolist() == [7, 9]


def test_the_extraction_boxes_are_drawn_on_request(user):
    user.open()
    save = user.widget.save
    user.click(save.show_boxes)
    for side in (72, 100):
        starts, steps = np.moveaxis(user.layer("boxes").data.reshape(20, 4, 2, 2), 2, 0)
        assert np.allclose(starts.mean(axis=1), user.picks.data)
        assert np.allclose(np.abs(steps).sum(axis=2), side)
        save.box_size.setValue(100)
    user.click(save.show_boxes)
    assert user.layer("boxes") is None


def test_the_overview_opens_micrographs_and_rejects_outliers(user, answers):
    for seed, (name, count) in enumerate({"d": 22, "e": 0, "f": 24}.items()):
        mrcfile.write(
            f"mics/{name}.mrc", simulate((403, 517), count=count, contrast=1, seed=seed).image
        )
    user.open()
    user.widget.tabs.setCurrentIndex(2)
    answers.path, overview = "out", user.widget.save.batch.overview
    user.widget.save.microscope_fold.expand(animate=False)
    user.pick_all()
    chart = overview.chart
    assert chart.visibleRegion().boundingRect() == chart.rect()
    assert "placeholders" in user.widget.save.batch.warnings.text()
    assert chart.series["Picks"].tolist() == [20, 23, 26, 22, 0, 24]
    assert chart.series["Threshold θ"][0] == pytest.approx(
        user.state.picker.result.detection.threshold
    )
    assert np.flatnonzero(chart.selected).tolist() == [4]
    user.click(overview.reject)
    user.drag_on(chart, chart.dots()[0, 2])
    assert user.state.view.image.path.name == "c.mrc"
    user.drag_on(chart, (0, 0), (chart.dots()[0, 1, 0] + 5, chart.height()))
    user.click(overview.reject)
    rejected = {m["path"] for m in user.stored()["micrographs"] if m["rejected"]}
    assert rejected == {"a.mrc", "b.mrc", "e.mrc"}
    assert user.widget.curate.list.topLevelItem(4).checkState(0) == Qt.CheckState.Unchecked


def test_saving_with_nothing_open_says_so(user):
    user.click(user.widget.save.buttons["Save picks…"])
    assert "no picks to save" in user.widget.status.error.text()
