from pathlib import Path

import numpy as np
import pytest
import tifffile

from napari_percopick import PercopickError, read_micrograph
from napari_percopick.cli import main
from napari_percopick.gui.contributions import write_box
from napari_percopick.io.coordinates import FORMATS, read_picks


def test_exported_layers_are_full_size_and_stay(user):
    user.open()
    user.click(user.widget.save.buttons["Export to layers"])
    labels, points = user.viewer.layers["a labels"], user.viewer.layers["a points"]
    user.set("min_cluster_size", 10**5)
    assert len(user.picks.data) == 0
    assert (labels.data.shape, labels.data.max()) == ((403, 517), 20)
    assert labels.data[tuple(np.rint(points.data).astype(int).T)].tolist() == list(range(1, 21))
    assert list(points.features) == ["score", "area", "cluster", "manual"]
    assert tuple(labels.scale) == tuple(points.scale) == (2.5, 2.5)


def test_every_format_is_saved_and_opens_again(user, answers):
    tifffile.imwrite("flipped.tif", user.truth["a"].image)
    user.open("flipped.tif")
    for name, format in FORMATS.items():
        user.widget.save.format.value, answers.path = name, f"{name}{format.suffix}"
        user.click(user.widget.save.buttons["Save picks…"])
        (opened,) = user.viewer.open(answers.path, plugin="napari-percopick")
        assert np.allclose(opened.data, user.picks.data, atol=0.51)
    assert np.allclose(read_picks("relion.star").centres[:, 0], 402 - opened.data[:, 0], atol=0.51)


@pytest.mark.parametrize("name", ["labels.tif", "labels.mrc"])
def test_labels_are_saved(user, answers, name):
    user.open()
    answers.path = name
    user.click(user.widget.save.buttons["Save labels…"])
    assert np.array_equal(read_micrograph(name).data, user.state.result.labels)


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
    user.set("score_cut", float(np.median(user.picks.features["score"])))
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
    user.state.reject(Path("mics/b.mrc").absolute(), True)
    user.widget.save.format.value = "csv"
    Path("out").mkdir()
    Path("out/c.csv").write_text("someone else's")
    batch, answers.path = user.widget.save.batch, "out"
    for answers.yes in (False, True):
        assert Path("out/c.csv").read_text() == "someone else's"
        user.click(batch.start)
        user.wait_until(lambda: not batch.busy)
    assert len(answers.questions) == 2
    assert batch.outcome.text() == "47 picks in 2 micrographs; 1 rejected."
    assert sorted(path.name for path in Path("out").glob("*.csv")) == ["a.csv", "c.csv"]
    assert read_picks("out/a.csv").centres[0].tolist() == [7, 9]


def test_saving_with_nothing_open_says_so(user):
    user.click(user.widget.save.buttons["Save picks…"])
    assert "no picks to save" in user.widget.status.error.text()
