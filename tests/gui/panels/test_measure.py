import csv
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from qtpy.QtCore import Qt

from napari_percopick.io.project import Project

CENTRES = [(70, 70), (70, 190), (70, 310), (190, 70), (190, 190), (190, 310)]
RADII = [12, 14, 16, 22, 24, 26]


@pytest.fixture
def panel(user):
    """Two images of discs, with a scale bar of 100 px and no pixel size."""
    Path("discs").mkdir()
    rows, columns = np.mgrid[:320, :400]
    for seed, name in enumerate("xy"):
        image = np.random.default_rng(seed).normal(180, 4, rows.shape)
        for (row, column), radius in zip(CENTRES, RADII, strict=True):
            image[np.hypot(rows - row, columns - column) <= radius] -= 100
        image[290:296, 40:140] = 255
        Image.fromarray(image.astype(np.uint8)).save(f"discs/{name}.png")
    user.state.opener.start_with({"diameter": "40px", "method": "threshold", "particles": "dark"})
    user.open_as_it_is("discs")
    user.widget.tabs.setCurrentIndex(1)
    return user.widget.measure


def enter(user, field, text):
    field.setText(text)
    user._qtbot.keyClick(field, Qt.Key.Key_Return)
    user.settle()


def measure_folder(user, panel):
    panel.scope.setCurrentIndex(1)
    user.wait_until(lambda: len(user.widget.survey.outcomes) == 2)
    return panel.figures.text()


def test_a_dragged_range_filters_and_is_one_step_of_undo(user, panel):
    plot = panel.histogram
    assert panel.figures.text().startswith("6 objects")
    user.drag_on(plot, *((x, 50) for x in (plot.x_of(38), plot.x_of(46), plot.width() - 2)))
    assert sorted(user.picks.features["diameter"]) == pytest.approx([44, 48, 52], rel=0.05)
    assert (plot.kept.sum(), plot.rejected.sum(), panel.high.text()) == (3, 3, "")
    assert user.layer("rejected").data[:, 0, 0].max() < 100  # the upper row, of small ones
    user.drag_on(plot, (plot.x_of(plot.span[0]), 50), (plot.x_of(30), 50))
    assert len(user.picks.data) == 4
    for count in 3, 6:
        user.click(user.widget.header.undo)
        assert len(user.picks.data) == count
    assert user.layer("rejected") is None


@pytest.mark.slow
def test_typed_limits(user, panel, answers):
    enter(user, panel.high, "30")
    assert (user.state.tuning.settings.keep, len(user.picks.data)) == (("diameter=..30px",), 2)
    enter(user, panel.low, "40")
    assert "lower end first" in user.state.messages.error
    user.click(panel.clear)
    enter(user, panel.limits.min_distance, "130 px")
    assert len(user.picks.data) == 3
    enter(user, panel.limits.min_distance, "")
    Image.fromarray(np.tile(np.arange(400) < 250, (320, 1))).save("mask.png")
    answers.path = "mask.png"
    user.click(panel.limits.mask_file)
    assert len(user.picks.data) == 4


@pytest.mark.slow
def test_a_click_shows_an_objects_figures(user, panel):
    user.drag((200, 320))
    assert "This object: diameter 5" in panel.object.text()
    assert panel.histogram.mark == pytest.approx(52, rel=0.05)
    user.drag((130, 130))
    assert "This object" not in panel.object.text()


def test_cut_and_join_are_measured_again_stored_and_undone(user, panel):
    areas = sorted(user.picks.features["area"])
    user.take("cut")
    user.drag((250, 250), (250, 300))
    assert "right across" in user.state.messages.error
    user.drag((150, 310), (230, 310))
    assert (len(user.picks.data), user.picks.features["area"].sum()) == (7, sum(areas))
    user.take("join")
    user.drag((190, 295), (190, 325))
    assert sorted(user.picks.features["area"]) == areas
    stored = Project.of_folder("discs").edits("discs/x.png")
    assert [each.kind for each in stored.reshapes] == ["cut", "join"]
    user.click(user.widget.header.undo)
    user.take("erase")
    user.drag((190, 330), (195, 330))
    assert len(user.picks.data) == 6
    assert user.state.picker.result.labels[190, [295, 325]].astype(bool).tolist() == [True, False]


def test_scale_bars_give_each_image_its_own_size_in_nm(user, panel, answers):
    user.click(panel.scale.draw)
    user.drag((292, 42), (294, 137))
    enter(user, panel.scale.bar_length, "200")
    assert "with nm, µm or Å" in user.state.messages.error
    enter(user, panel.scale.bar_length, "0.2 µm")
    assert Project.of_folder("discs").edits("discs/x.png").pixel_size == 20
    assert measure_folder(user, panel).startswith("6 objects")
    assert "1 micrograph with no pixel size" in panel.remarks.text()
    user.click(user.widget.header.forward)
    enter(user, panel.scale.pixel_size, "1 nm")
    enter(user, panel.scale.diameter, "36 nm")
    assert (
        user.state.picker.result.plan.diameter
        == user.widget.tune.controls["diameter"].input.value
        == 36
    )
    assert measure_folder(user, panel).startswith("12 objects")

    for answers.path in "objects.csv", "bars.csv", "bars.svg", "bars.png":
        user.click(panel.save_table if answers.path == "objects.csv" else panel.save_histogram)
    objects, bars = (
        csv.DictReader(Path(n).read_text().splitlines()) for n in ("objects.csv", "bars.csv")
    )
    expected = sorted(2 * radius * size for radius in RADII for size in (1, 2))
    assert sorted(float(row["diameter_nm"]) for row in objects) == pytest.approx(expected, rel=0.06)
    assert sum(int(row["count"]) for row in bars) == 12
    assert "Equivalent diameter (nm)" in Path("bars.svg").read_text()
    assert np.asarray(Image.open("bars.png").convert("L")).std() > 10
    user.click(user.widget.tune.export)
    for layer in user.viewer.layers[-2:]:
        assert layer.features["length_nm"].tolist() == user.picks.features["length"].tolist()
