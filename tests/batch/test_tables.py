"""The table of objects, the report's sizes, label images and mask files."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from napari_percopick import Edits, PercopickError, Settings, pick, read_micrograph
from napari_percopick.io.project import Project


@pytest.fixture
def scene(scene):
    scene.project.settings = Settings(diameter="24px", method="paper")
    return scene


def rows_of(name, delimiter=","):
    with Path("out", name).open(newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def change(scene, **changes):
    scene.project.settings = replace(scene.project.settings, **changes)


def test_one_table_has_the_objects_of_all_runs(scene):
    scene.run("mics/a.mrc")
    scene.run("mics/b.mrc")
    assert rows_of("percopick_objects.tsv", "\t") == [
        {"micrograph": f"mics/{stem}.mrc", "label": str(label), **row}
        for stem in "ab"
        for label, row in enumerate(rows_of(f"{stem}.csv"), 1)
    ]
    row = rows_of("a.csv")[0]
    assert list(row)[:8] == ["x", "y", "score", "area", "cluster", "manual", "class", "angle"]
    assert (row["diameter_nm"], row["circularity"]) == ("", "")


def test_each_micrograph_is_measured_at_its_own_pixel_size(scene):
    scene.project.set_edits("mics/a.mrc", Edits(pixel_size=5))
    scene.project.set_edits("mics/b.mrc", Edits(pixel_size=20, diameter="48nm"))
    scene.project.save()
    scene.project = Project.load(scene.project.path)
    report = scene.run().report.read_text()
    rows = [row for row in rows_of("percopick_objects.tsv", "\t") if row["diameter_nm"]]
    scales = {
        (r["micrograph"], round(float(r["diameter_nm"]) / float(r["diameter"]), 3)) for r in rows
    }
    assert scales == {("mics/a.mrc", 0.5), ("mics/b.mrc", 2)}
    sizes = [float(row["diameter_nm"]) for row in rows if row["on_edge"] == "0"]
    assert f"{len(sizes)} objects: mean {np.mean(sizes):.3g} nm" in report
    assert f"D50 {np.median(sizes):.3g}," in report
    assert "Left out: 2 micrographs with no pixel size." in report


def test_nanometres_are_refused_once_unless_a_micrograph_has_a_scale(scene):
    change(scene, keep="diameter=5nm..")
    with pytest.raises(PercopickError, match="needs a pixel size"):
        scene.run()
    scene.project.set_edits("mics/a.mrc", Edits(pixel_size=5))
    outcome = scene.run()
    assert (outcome.picked, len(outcome.failures)) == (1, 3)


@pytest.mark.parametrize("method", ["paper", "full"])
def test_label_images_are_written_and_then_kept_up_to_date(scene, method):
    def check(settings):
        expected = pick(read_micrograph("mics/a.mrc"), settings).labels
        assert np.array_equal(tifffile.imread("out/a_labels.tif"), expected)
        assert expected.max() == len(rows_of("a.csv")) > 0

    change(scene, method=method)
    scene.run("mics/a.mrc")
    check(scene.run("mics/a.mrc", formats="labels").settings)
    Path("out/a_labels.tif").unlink()
    assert scene.run("mics/a.mrc").reused == 1
    change(scene, min_distance="70px")
    check(scene.run("mics/a.mrc", formats="csv").settings)


def test_earlier_picks_without_labels_are_named(scene):
    scene.run("mics/a.mrc")
    outcome = scene.run("mics/b.mrc", formats="labels")
    assert "mics/a.mrc has no label image: pick it again to get one." in outcome.warnings


def test_a_micrograph_is_picked_again_when_its_mask_changes(scene):
    Path("masks").mkdir()
    change(scene, mask="masks")
    scene.run()
    for width in 130, 60:
        Image.fromarray(np.tile(np.arange(260) < width, (200, 1))).save("masks/b_mask.png")
        outcome = scene.run()
        assert (outcome.picked, outcome.reused) == (1, 3)
        assert max(float(row["x"]) for row in rows_of("b.csv")) < width
