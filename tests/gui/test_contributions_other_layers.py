"""Layers that the plugin did not make, and napari's own ways to save and to disable it."""

import csv
from pathlib import Path

import numpy as np
import pytest
from napari.settings import get_settings
from npe2 import PluginManifest

from napari_percopick import PercopickError
from napari_percopick.gui import contributions
from napari_percopick.gui.launch import PLUGIN, open_window
from napari_percopick.io.coordinates import read_picks

OURS = [w.command for w in PluginManifest.from_distribution(PLUGIN).contributions.writers]
WRITERS = [getattr(contributions, command.rpartition(".")[2]) for command in OURS]


def write(writer, name, layer):
    return writer(name, *layer.as_layer_data_tuple()[:2])


@pytest.mark.parametrize("points", [[(1.5, 2), (3, 4)], [(1, 10, 20), (2, 30, 40)], []])
def test_another_s_layer_gets_napari_s_own_csv_from_any_writer(user, points):
    from napari_builtins.io import napari_write_points

    user.open()
    notes = {"note": ["a, b", "c"][: len(points)]}
    layer = user.viewer.add_points(points or None, features=notes, scale=None)
    write(napari_write_points, "napari.csv", layer)
    for number, writer in enumerate(WRITERS):
        write(writer, f"{number}.csv", layer)
    layer.save("bare", plugin=PLUGIN)
    layer.save("loud.CSV", plugin=PLUGIN)
    for name in "bare.csv", "loud.CSV", *(f"{n}.csv" for n in range(len(WRITERS))):
        assert Path(name).read_bytes() == Path("napari.csv").read_bytes()


def test_our_layer_keeps_every_feature_and_each_file_fits_its_suffix(user):
    user.open()
    user.click(user.widget.tune.export)
    layer = user.viewer.layers["a points"]
    layer.features = layer.features.assign(note=[f"é,\n{n}" for n in range(20)])
    for writer in WRITERS:
        for name in "a.csv", "a.star", "a.box", "a.cbox", "a.txt":
            write(writer, name, layer)
            assert np.allclose(read_picks(name).centres, layer.data, atol=0.51)
        with pytest.raises(OSError, match=r"picks are saved as \.star"):
            write(writer, "a.cs", layer)
    with Path("a.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {*rows[0]} == {"x", "y", *layer.features}
    assert [row["note"] for row in rows] == layer.features["note"].tolist()
    assert [row["length"] for row in rows] == [f"{v:.6g}" for v in layer.features["length"]]


@pytest.mark.parametrize("with_image", [False, True])
def test_a_format_without_z_refuses_points_on_several_slices_and_says_why(user, with_image):
    if with_image:
        user.open()
    layer = user.viewer.add_points([(1, 10, 20), (2, 30, 40)])
    with pytest.raises(OSError, match=r"several slices.*as CSV"):
        layer.save("a.star", plugin=PLUGIN)
    assert not Path("a.star").exists()


def test_a_disabled_plugin_is_named(window, monkeypatch):
    monkeypatch.setattr(get_settings().plugins, "disabled_plugins", {PLUGIN})
    with pytest.raises(PercopickError, match=r"is disabled in napari\. Enable it"):
        open_window([], {})


def test_an_image_with_one_grey_channel_is_picked_and_left_as_it_is(user):
    user.state.opener.start_with({"diameter": "48px"})
    truth = user.truth["a"]
    layer = user.viewer.add_image(truth.image[..., None], scale=(2, 3, 1), translate=(5, 7, 0))
    user.settle()
    assert (user.state.view.image.shape, user.state.view.image.slices) == (truth.image.shape, 1)
    assert len(user.picks.data) == 20
    assert all(user.picks_near(centre, 6) for centre in truth.centres)
    assert user.picks.data_to_world((10, 10)) == (25, 37)
    assert user.state.view.image.from_world((0, 25, 37)).tolist() == [10, 10]
    assert user.layer("smoothed").visible
    user.click(user.widget.tune.export)
    assert user.viewer.layers[f"{layer.name} labels"].data.shape == truth.image.shape
    assert layer.data.shape == (*truth.image.shape, 1)
    user.viewer.screenshot(flash=False)


def test_the_ends_of_filaments_open_with_a_warning(user, monkeypatch):
    monkeypatch.setattr(contributions, "show_warning", (said := []).append)
    Path("a_start_end.star").write_text("data_\nloop_\n_rlnCoordinateX\n_rlnCoordinateY\n1 2\n3 4")
    (layer,) = user.viewer.open("a_start_end.star", plugin=PLUGIN)
    assert (len(layer.data), len(said)) == (2, 1)
