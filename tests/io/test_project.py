import errno
import json
import shutil
import unicodedata
from dataclasses import replace
from pathlib import Path

import pytest
from shapes import field

from napari_percopick import Edits, PercopickError, Settings, pick, read_settings, simulate
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.project import Project
from napari_percopick.io.project_file import write_settings
from napari_percopick.measuring.comparison import compare

pytestmark = pytest.mark.usefixtures("shared_classes")

FIXTURES = Path(__file__).parents[1] / "fixtures"
# What the fixtures hold. Released files must always open, so add to these and change nothing.
SETTINGS = Settings(
    diameter="180A", pixel_size=1.35, particles="bright", method="paper", phi0=33, phi1=5,
    min_cluster_size=12, binning=8, lattice="square4", threshold=-0.25, score_cut=3.5, alpha=0.01,
    flatten=False, robust_scan=False, separate=False, refine=False, reject_junk=False,
    edge_margin=False,
)  # fmt: skip
EXPORT = ExportOptions(("relion", "cbox"), box_size=256, flip_y=True)
EDITS = Edits(added=[(10.5, 20.25)], deleted=[(30, 40)], exclusions=[[(0, 0), (0, 90), (70, 0)]])


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mics").mkdir()
    return tmp_path / "mics"


def saved(folder, name="a.mrc"):
    project = Project.of_folder(folder)
    project.set_edits(folder / name, EDITS)
    project.save()
    return project


def test_the_version_1_files_open_whole():
    project = Project.load(FIXTURES / "project_v1.json")
    assert (project.settings, project.export) == (SETTINGS, EXPORT)
    assert project.edits(FIXTURES / "grid 1" / "é.mrc") == EDITS
    assert project.edits(FIXTURES / "stack.mrcs", frame=2) == Edits(added=[(1, 2)])
    assert project.edits(FIXTURES / "b.tif").rejected
    assert read_settings(FIXTURES / "settings_v1.json") == SETTINGS
    assert Project.load(FIXTURES / "settings_v1.json").export == EXPORT


@pytest.mark.parametrize("case", json.loads((FIXTURES / "picks_v1.json").read_text()))
def test_version_1_settings_give_about_the_picks_that_they_gave(tmp_path, case):
    content = {"format": "percopick", "version": 1, "settings": case["settings"]}
    (tmp_path / "old.json").write_text(json.dumps(content))
    settings = read_settings(tmp_path / "old.json")
    image = simulate((700, 700), count=90, contrast=0.35, ctf=True, seed=5).image
    assert compare(pick(image, settings).picks.centres, case["centres"], 48).f1 >= 0.95
    assert {name: getattr(settings, name) for name in case["settings"]} == case["settings"]
    write_settings(tmp_path / "new.json", settings)
    assert read_settings(tmp_path / "new.json") == settings


def test_the_version_2_file_opens_whole():
    project = Project.load(FIXTURES / "project_v2.json")
    assert (project.settings.threshold, project.settings.threshold_on_micrograph) == (-9, True)
    assert project.export == ExportOptions(
        ("relion",), voltage=200, spherical_aberration=2.7, amplitude_contrast=0.07
    )
    assert project.edits(FIXTURES / "a.mrc") == Edits(checked=True, inclusions=EDITS.exclusions)


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_a_file_saved_by_another_editor(tmp_path, encoding, newline):
    text = (FIXTURES / "project_v1.json").read_text("utf-8")
    (tmp_path / "p.json").write_text(text, encoding, newline=newline)
    assert Project.load(tmp_path / "p.json").edits(tmp_path / "grid 1" / "é.mrc") == EDITS


def test_the_folder_can_move_and_change_its_spelling_of_accents(folder, tmp_path):
    saved(folder, "é.mrc")
    moved = Path(shutil.move(folder, tmp_path / "elsewhere"))
    assert Project.of_folder(moved).edits(moved / unicodedata.normalize("NFD", "é.mrc")) == EDITS


def test_two_windows_keep_each_others_edits(folder):
    first = Project.of_folder(folder)
    saved(folder, "b.mrc")
    first.set_edits(folder / "a.mrc", Edits(rejected=True))
    first.save()
    project = Project.of_folder(folder)
    assert project.edits(folder / "a.mrc").rejected
    assert project.edits(folder / "b.mrc") == EDITS


def test_a_read_only_folder_keeps_its_project_with_the_user(folder, user_data, monkeypatch):
    real_open = Path.open

    def read_only(path, mode="r", *args, **options):  # permissions would not stop root
        if "w" in mode and folder in path.parents:
            raise OSError(errno.EROFS, "Read-only file system")
        return real_open(path, mode, *args, **options)

    monkeypatch.setattr(Path, "open", read_only)
    path = saved(folder).path
    assert path.parent == user_data
    assert not list(folder.iterdir())
    for project in (Project.of_folder(folder), Project.load(path)):
        assert project.edits(folder / "a.mrc") == EDITS


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[:-30], "damaged or not JSON"),
        (lambda text: "", "it is empty"),
        (lambda text: "[1, 2]", "not a percopick project"),
        (lambda text: text.replace('"version": ', '"version": 9'), "newer percopick"),
        (lambda text: text.replace('"phi0"', '"phi_0"'), "unknown field 'phi_0'"),
        (lambda text: text.replace('"phi0"', '"phi1"'), "'phi1' is given twice"),
        (lambda text: text.replace('"dark"', '"grey"'), "one of dark, bright"),
        (lambda text: text.replace("20.25", '"x"'), r"\[x, y\] pairs"),
        (lambda text: text.replace('["relion"]', "[]"), "at least one format"),
    ],
)
def test_a_damaged_or_newer_file_is_named_and_never_replaced(folder, spoil, words):
    project = saved(folder)
    project.path.write_text(text := spoil(project.path.read_text()))
    for action in (lambda: Project.of_folder(folder), project.save):
        with pytest.raises(PercopickError, match=f"percopick.json: .*{words}"):
            action()
    assert project.path.read_text() == text


def test_a_file_saved_in_a_code_page_is_refused_and_a_name_in_one_is_kept(folder):
    project = saved(folder)
    project.set_edits(folder / "\udce9.mrc", EDITS)
    project.save()
    assert Project.of_folder(folder).edits(folder / "\udce9.mrc") == EDITS
    project.path.write_bytes(project.path.read_bytes().replace(b"\\udce9", "é".encode("cp1252")))
    with pytest.raises(PercopickError, match=r"line \d+ is not UTF-8"):
        Project.of_folder(folder)


def test_a_project_elsewhere_points_to_its_folder_by_a_relative_path(folder, tmp_path):
    project = saved(folder)
    project.save_as(tmp_path / "work.json")
    assert json.loads(project.path.read_text())["folder"] == "mics"
    assert Project.load(project.path).edits(folder / "a.mrc") == EDITS
    with pytest.raises(PercopickError, match="exists already"):
        project.save_as(folder / "percopick.json")


def test_settings_replace_settings_but_not_a_project(folder):
    for settings in (SETTINGS, replace(SETTINGS, phi0=None)):
        write_settings(folder / "settings.json", settings)
        assert read_settings(folder / "settings.json") == settings
    with pytest.raises(PercopickError, match="edits would be lost"):
        write_settings(saved(folder).path, SETTINGS)


def test_the_version_3_file_opens_whole_and_gives_the_picks_that_it_gave(tmp_path):
    settings = read_settings(FIXTURES / "project_v3.json")
    assert (settings.classes, len(settings.drop_classes), settings.old_score_cut) == (4, 1, 3.5)
    picks = pick(field("rod", "disc").image, settings).picks
    centres, classes = json.loads((FIXTURES / "picks_v3.json").read_text())
    assert compare(picks.centres, centres, 4).f1 == 1
    assert sorted(picks.classes.tolist()) == sorted(classes)
    write_settings(tmp_path / "new.json", settings)
    assert read_settings(tmp_path / "new.json") == settings


def test_a_sample_model_of_version_2_stays_in_force_and_picks_as_well():
    stored = json.loads((FIXTURES / "sample_v2.json").read_text())["settings"]["model"]
    settings = read_settings(FIXTURES / "sample_v2.json")
    assert list(settings.model_in_force.template.profile) == stored["template"]["profile"]
    truth = simulate((700, 700), count=90, contrast=0.35, ctf=True, seed=5)
    assert (
        compare(pick(truth.image, settings).picks.centres, truth.centres, 48).f1 >= 0.98
    )  # as 0.2 did


@pytest.mark.parametrize(
    "damage",
    [
        lambda classes: classes[0]["template"].update(pixels="not Base64"),
        lambda classes: classes[0]["picture"].update(pixels="AAAA"),
        lambda classes: classes[0]["picture"].update(span=1e6),
        lambda classes: classes[0].update(number=classes[1]["number"]),
        lambda classes: classes[0].update(count=-1),
        lambda classes: classes[0].pop("level"),
        lambda classes: classes.append(7),
    ],
)
def test_damaged_classes_are_refused(tmp_path, damage):
    content = json.loads((FIXTURES / "project_v3.json").read_text())
    damage(content["settings"]["model"]["classes"])
    (tmp_path / "m.json").write_text(json.dumps(content))
    with pytest.raises(PercopickError, match=r"m\.json: the model.*damaged"):
        read_settings(tmp_path / "m.json")


def test_the_version_4_file_opens_whole():
    assert read_settings(FIXTURES / "settings_v4.json") == Settings(
        diameter="48px", phi1=7, min_cluster_size=60, old_sizes=(("min_cluster_size", 60),)
    )
