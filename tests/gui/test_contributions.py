import numpy as np
import pytest
from npe2 import PluginManifest

from napari_percopick import PercopickError
from napari_percopick.gui.contributions import write_box
from napari_percopick.io.coordinates import read_picks


def test_no_file_that_napari_reads_itself_is_claimed():
    ours, napari = (
        {
            p
            for r in PluginManifest.from_distribution(name).contributions.readers
            for p in r.filename_patterns
        }
        for name in ("napari-percopick", "napari")
    )
    assert {"*.png", "*.tif", "*.csv"} <= napari
    assert "*.mrc" in ours
    assert not ours & napari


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
