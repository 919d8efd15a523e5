from pathlib import Path

import mrcfile
import numpy as np
import pytest
import starfile

from napari_percopick.gui.contributions import write_relion
from napari_percopick.methods.filaments.simulation import render

RISING, FALLING = [(300, 40), (120, 400)], [(110, 50), (290, 390)]


@pytest.fixture
def tracing(user):
    Path("helices").mkdir()
    image = render([RISING, FALLING], (400, 440), 15, contrast=1)
    mrcfile.write("helices/a.mrc", image, voxel_size=2)
    user.state.opener.start_with({"diameter": "15px", "method": "filaments"})
    user.open_as_it_is("helices")
    assert len(paths(user)) == 2
    return user


def paths(user):
    return user.layer("filaments").data


def undo(user):
    user.state.undo.go("undo")
    user.settle()


def test_cut_join_trace_and_delete_with_undo_and_after_tuning(tracing):
    user, counts = tracing, []
    for tool, *stroke in [
        ("cut", (220, 140), (280, 140)),
        ("join", (265, 110), (240, 160)),
        ("trace", (40, 40), (60, 200), (40, 400)),
        ("erase", (100, 90), (160, 90)),
    ]:
        user.take(tool)
        user.drag(*stroke)
        counts.append(len(paths(user)))
    user.drag((50, 120), button="Right")
    assert [*counts, len(paths(user))] == [3, 2, 3, 2, 1]
    undo(user)
    user.set("phi1", 4)
    assert user.layer("filaments").features["manual"].tolist() == [True, False]
    assert user.widget.status.count.text().startswith("2 filaments with ")
    user.state.autosave.save()
    stored = Path("helices/percopick.json").read_text("utf-8")
    assert [stored.count(f'"{kind}"') for kind in ("cut", "join", "draw", "erase")] == [1] * 4


def test_naparis_own_tools_make_edits_and_other_methods_have_no_paths(tracing):
    user, layer = tracing, tracing.layer("filaments")
    layer.add_paths(np.array([(40, 40), (40, 400)]))
    user.settle()
    assert user.picks_near((40, 200), 8) > 0
    layer.selected_data = {0, 1}
    layer.remove_selected()
    user.settle()
    assert len(paths(user)) == len(user.state.picker.result.filaments) == 1
    undo(user)
    assert len(paths(user)) == 3
    assert user.widget.curate.tools["add"].isHidden()
    user.set("method", "paper")
    assert user.layer("filaments") is None
    assert user.widget.curate.tools["trace"].isHidden()


def test_export_to_layers_and_import_of_start_and_end_points(tracing):
    user = tracing
    user.click(user.widget.tune.export)
    shapes, points, labels = (
        user.viewer.layers[f"a {n}"] for n in ("filaments", "points", "labels")
    )
    assert shapes.shape_type == ["path"] * 2
    assert labels.features["index"].tolist() == shapes.features["filament"].tolist() == [1, 2]
    under = labels.data[tuple(np.rint(points.data).astype(int).T)]
    assert (under == points.features["filament"]).all()
    write_relion("a.star", *points.as_layer_data_tuple()[:2])
    steps = starfile.read("a.star")["rlnHelicalTrackLengthAngst"].diff()
    assert steps.median() == pytest.approx(3.75 * 2, abs=0.02)

    Path("b.star").write_text("data_\nloop_\n_rlnCoordinateX\n_rlnCoordinateY\n30 40\n400 50\n")
    user.widget.curate.import_picks(Path("b.star"))
    user.click(user.widget.curate.adopt)
    assert paths(user)[0].tolist() == [[40, 30], [50, 400]]
