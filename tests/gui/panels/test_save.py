from pathlib import Path

import numpy as np
import pytest
import tifffile

from napari_percopick import read_micrograph
from napari_percopick.cli import main
from napari_percopick.gui.contributions import as_picked
from napari_percopick.io.coordinates import FORMATS, read_picks


def test_exported_layers_are_full_size_and_stay(user):
    user.open()
    user.click(user.widget.tune.export)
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
    for name, format in (item for item in FORMATS.items() if item[1].rows):  # those of particles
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


def test_saved_settings_give_the_same_picks_on_the_command_line(user, answers):
    user.open()
    user.set("phi1", 7)
    user.set("threshold", float(np.median(user.picks.features["score"])))
    answers.path, shown = "settings.json", user.picks.data.copy()
    user.click(user.widget.save.buttons["Save settings…"])
    assert main("pick mics/a.mrc --settings settings.json --format csv --out out".split()) == 0
    assert np.allclose(read_picks("out/a.csv").centres, shown, atol=0.005)

    user.click(user.widget.tune.folded.reset)
    user.click(user.widget.save.buttons["Load…"])
    assert np.array_equal(user.picks.data, shown)


def test_saving_with_nothing_open_says_so(user):
    user.click(user.widget.save.buttons["Save picks…"])
    assert "no picks to save" in user.widget.status.error.text()
