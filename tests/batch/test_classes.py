"""A folder's classes, and their numbers, which never change their meaning."""

import json
import shutil
import threading
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

import mrcfile
import numpy as np
import pytest
from mixture import arrive, classes_by_kind, rows_of

from napari_percopick import (
    PercopickError,
    Settings,
    classes_of,
    read_settings,
    read_templates,
    simulate,
)
from napari_percopick.batch import choice, sample
from napari_percopick.io.project import Project
from napari_percopick.methods.classes.listing import listed

SAVED = "out/percopick_settings.json"


@pytest.fixture
def mixed(scene):
    shutil.rmtree("mics")
    for seed, name in enumerate("ab"):
        arrive(f"mics/{name}.mrc", seed)
    scene.project.settings = Settings(diameter="24px", classes=3)
    return scene


def numbers(outcome):
    return [each.number for each in classes_of(outcome.settings)]


def class_of(kind, out="out"):
    return classes_by_kind(out)[kind].most_common(1)[0][0]


def bars_are_dropped(out="out"):
    counts = classes_by_kind(out)
    return counts["bar"].total() <= 2 and counts["lobed"].total() >= 56  # of 60 each


def said(outcome):
    return " ".join([*outcome.notices, *outcome.warnings])


def retune(scene, **changes):
    scene.project.settings = replace(scene.project.settings, **changes)


def test_a_young_data_set_that_has_doubled_gets_new_classes_with_new_numbers(mixed, monkeypatch):
    monkeypatch.setattr(choice, "_PLENTY", 4)
    outcomes = [mixed.run()]
    for names in "c", "d", "efgh":
        for name in names:
            arrive(f"mics/{name}.mrc", ord(name))
        outcomes.append(mixed.run())
    assert [each.picked for each in outcomes] == [2, 1, 4, 4]
    assert [numbers(each) for each in outcomes] == [[1, 2], [1, 2], [3, 4], [3, 4]]
    assert "more micrographs: the folder now has classes 3, 4." in said(outcomes[2])
    assert "classes stay" in said(outcomes[3])
    stack = mrcfile.read("out/percopick_classes.mrcs")
    assert [image.any() for image in stack] == [False, False, True, True]
    assert Path("out/percopick_classes.star").read_text().count("@out/") == 2


@pytest.mark.parametrize("why", ["archived", "next grid", "given", "chosen"])
def test_otherwise_they_stay(mixed, why):
    first = mixed.run().settings
    if why in ("archived", "next grid"):
        Path("mics").rename("archive")
    if why == "given":
        mixed.project = Project.load(SAVED)
    if why == "chosen":
        mixed.run(drop_classes=())
    for name in "abcd" if why == "next grid" else "cdef":
        arrive(f"mics/{name}.mrc", ord(name))
    assert mixed.run().settings == first


def test_new_classes_outlast_the_project_s_old_ones_and_keep_the_dropped(mixed):
    mixed.project.settings = mixed.run().settings
    bar = class_of("bar")
    mixed.run(drop_classes=[bar])
    new = mixed.run(new_classes=True)
    assert "The dropped ones stay dropped" in said(new)
    assert numbers(new)[0] == bar
    assert min(numbers(new)[1:]) == 3
    assert bars_are_dropped()
    again = mixed.run()
    assert (again.settings, again.reused) == (new.settings, 2)


def test_a_class_stays_dropped_until_another_list_is_given(mixed):
    mixed.run()
    before, bar = mixed.files(), class_of("bar")
    mixed.run(drop_classes=[bar])
    assert f"keeps its dropped class {bar}" in said(mixed.run(overwrite=True))
    assert bars_are_dropped()
    for change in {"refine": False}, {"method": "paper"}:
        retune(mixed, **change)
        assert f"dropped class {bar} cannot be left out" in said(mixed.run())
        retune(mixed, refine=True, method="full")
    assert mixed.run().settings.drop_classes == (bar,)
    assert f"Restored, since the list of dropped classes has changed: class {bar}." in said(
        mixed.run(drop_classes=())
    )
    assert mixed.files() == before


def test_the_widget_s_list_restores_a_class(mixed):
    mixed.project.settings = mixed.run().settings
    mixed.run(drop_classes=[1])
    outcome = mixed.run(keep_classes=True)
    assert (outcome.settings.drop_classes, "Restored" in said(outcome)) == ((), True)


def test_another_diameter_keeps_the_dropped_class_and_gives_new_numbers(mixed):
    mixed.run()
    bar = class_of("bar")
    mixed.run(drop_classes=[bar])
    retune(mixed, diameter="26px")
    assert "since the settings have changed" in said(mixed.run())
    assert bars_are_dropped()
    assert class_of("lobed") >= 3
    with pytest.raises(PercopickError, match=f"There is no class {3 - bar} to drop"):
        mixed.run(drop_classes=[3 - bar])


def test_the_classes_of_another_folder_get_this_one_s_numbers(mixed):
    own = mixed.run().settings
    arrive("more/z.mrc", 9)
    theirs = mixed.run("more", out="other").settings
    mixed.project = Project.load("other/percopick_settings.json")
    with pytest.raises(PercopickError, match=r"Class 1 of .*other.* is not class 1 of out"):
        mixed.run(drop_classes=[1], overwrite=True)
    retune(mixed, drop_classes=[class_of("bar", "other")])
    outcome = mixed.run()
    numbers = [each.number for each in classes_of(theirs)]
    assert f"their {listed(numbers)} become {listed(n + 2 for n in numbers)} here" in said(outcome)
    assert outcome.settings.drop_classes == (class_of("bar", "other") + 2,)
    assert bars_are_dropped()
    for ours, given in zip(classes_of(outcome.settings), classes_of(theirs), strict=True):
        np.testing.assert_array_equal(ours.average, given.average)
    mixed.project.settings = own
    back = mixed.run()
    assert back.settings == own
    assert "cannot be carried over" in said(back)


def test_templates_get_the_folder_s_numbers_too(mixed):
    mixed.run()
    bar = class_of("bar")
    templates = read_templates("out/percopick_classes.mrcs")
    retune(mixed, templates=templates, drop_classes=[bar])
    outcome = mixed.run()
    assert (numbers(outcome), outcome.settings.drop_classes) == ([3, 4], (bar + 2,))
    assert bars_are_dropped()
    assert mixed.run().reused == 2
    mixed.project = Project.load(SAVED)
    assert mixed.run().reused == 2


def test_a_stopped_run_leaves_no_report_of_what_the_folder_no_longer_is(mixed):
    mixed.run()
    arrive("mics/0.mrc", 5)
    arrive("mics/1.mrc", 6)
    cancel = threading.Event()
    mixed.run(cancel=cancel, on_progress=lambda now: now.status == "picked" and cancel.set())
    assert list(mixed.files(pattern="percopick_*")) == ["percopick_settings.json"]


@pytest.mark.parametrize("seed", [1, 6], ids=["which give a class of noise", "which give none"])
def test_a_sample_of_empty_holes_is_followed_by_another(scene, seed):
    shutil.rmtree("mics")
    for number in range(5):
        scene.add(f"mics/m{number}a.mrc", number)
        scene.add(f"mics/m{number}b.mrc", seed + number, count=0)
    assert sum(each.count for each in classes_of(scene.run().settings)) > 50
    assert len(rows_of("out/m0a.csv")) == 12


def test_without_shared_classes_no_pick_has_a_number_until_the_next_run(scene, monkeypatch):
    monkeypatch.setattr(sample, "_TRIES", 2)
    monkeypatch.setattr(sample, "sample_of", lambda jobs: jobs[-5:])
    shutil.rmtree("mics")
    for number in range(11):
        scene.add(f"mics/m{number:02}.mrc", number + 5, count=0 if number else 12)
    assert "no 2-D classes yet" in said(scene.run())
    assert {row["class"] for row in rows_of("out/m00.csv")} == {"0"}
    assert numbers(scene.run()) == [1]
    assert {row["class"] for row in rows_of("out/m00.csv")} == {"1"}


def test_a_micrograph_that_is_left_out_of_the_sample_is_named(scene):
    Path("mics/b.mrc").write_bytes(Path("mics/b.mrc").read_bytes()[:5000])
    (notice,) = scene.run().notices
    assert notice.startswith("mics/b.mrc was left out of the sample")
    assert "truncated" in notice


def test_a_setting_that_fits_no_micrograph_is_not_blamed_on_the_particles(scene):
    retune(scene, diameter="2000px")
    outcome = scene.run()
    assert len(outcome.failures) == 4
    assert outcome.notices[0].startswith("No micrograph of the sample could be used")


def test_damaged_state_gives_no_number_away(mixed):
    first = mixed.run().settings
    Path("out/.percopick/classes").write_text("{")
    assert mixed.run().settings == first
    for name in "out/.percopick/classes", SAVED:
        Path(name).unlink()
    assert numbers(mixed.run()) == [3, 4]


@pytest.fixture
def release_0_3(scene):
    """0.3 picked the project old/percopick.json into `grown` as q, r and s joined p.

    The project has classes of p alone, a hand-placed pick in p, and s rejected. `dropped` was
    picked with the settings of `grown` less the bars, and `auto` with an estimated diameter.
    """
    with ZipFile(Path(__file__).with_name("fixtures") / "folders_0.3.zip") as archive:
        archive.extractall()
    arrive("old/p.mrc", 0, 30, 20)
    for seed, name in enumerate("qrs", 1):
        arrive(f"old/{name}.mrc", seed, 20, 30)
    scene.project = Project("percopick.json")
    scene.project.holds_edits = False
    scene.project.settings = Settings(diameter="24px", classes=2)
    return scene


@pytest.mark.parametrize(
    ("out", "given"),
    [
        ("grown", "old/percopick.json"),
        ("grown", "grown/percopick_settings.json"),
        ("grown", None),
        ("dropped", None),
        ("auto", None),
    ],
)
def test_a_folder_of_0_3_keeps_its_classes_and_corrections(release_0_3, out, given):
    scene, saved = release_0_3, read_settings(f"{out}/percopick_settings.json")
    names, before = scene.files(out).keys(), classes_by_kind(out)
    automatic = ["diameter"] * (out == "auto")
    if given:
        scene.project = Project.load(given)
    elif automatic:
        retune(scene, diameter=None)
    outcome = scene.run("old", out=out, automatic=automatic)
    assert outcome.settings == saved
    assert "from another release" in said(outcome)
    assert names <= scene.files(out).keys()
    for kind, counts in before.items():
        assert classes_by_kind(out)[kind].most_common(1)[0][0] == counts.most_common(1)[0][0]
    if out == "grown":
        assert outcome.rejected == 1
        assert sum(row["manual"] == "1" for row in rows_of("grown/p.csv")) == 1


def test_a_number_that_0_3_gave_to_two_classes_is_refused(release_0_3):
    release_0_3.project = Project.load("old/percopick.json")
    assert json.loads(Path("grown/.percopick/sample").read_text())["lineage"][1:]
    with pytest.raises(PercopickError, match="is not class 1 of grown"):
        release_0_3.run("old", out="grown", drop_classes=[1])


def test_without_classes_the_estimate_of_a_young_data_set_is_made_again(scene, monkeypatch):
    monkeypatch.setattr(choice, "_PLENTY", 4)
    scene.project.settings, outcomes = Settings(method="threshold"), []
    for names, diameter in ("a", 24), ("bcd", 48), ("efghijklm", 24):
        for name in names:
            image = simulate((300, 300), count=12, diameter=diameter, contrast=2, seed=ord(name))
            mrcfile.write(f"mics/{name}.mrc", image.image, overwrite=True)
        inputs = ["mics/a.mrc"] if names == "a" else []
        outcomes.append(scene.run(*inputs, automatic=["diameter"]))
    sizes = [float(each.settings.diameter.removesuffix("px")) for each in outcomes]
    assert 1.5 * sizes[0] < sizes[1] == sizes[2]
    assert ["estimate was made again" in said(each) for each in outcomes] == [False, True, False]
