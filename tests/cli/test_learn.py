import json
from pathlib import Path

import mrcfile
import numpy as np
import pytest

from napari_percopick import Edits, Settings, read_settings, simulate
from napari_percopick.cli import learn
from napari_percopick.io.coordinates import relion
from napari_percopick.io.project import Project

LEARN = "learn set --diameter 24px --out model.json --picks"


@pytest.fixture
def truths(percopick, request):
    """Write two micrographs of bright particles into `set`, and pick them into `ref`."""
    Path("set").mkdir()
    seeds = getattr(request, "param", (6, 7))
    found = [simulate((300, 340), count=40, diameter=24, contrast=1, seed=s) for s in seeds]
    for name, truth in zip("ab", found, strict=True):
        mrcfile.write(f"set/{name}.mrc", -truth.image, voxel_size=5)
    formats = "--format relion,cryosparc,topaz,box"
    assert percopick(f"pick set --diameter 24px --particles bright --out ref {formats}").status == 0
    return found


@pytest.mark.parametrize(
    "picks", ["ref", "ref/cryosparc_particles.star", "ref/topaz_particles.txt", "ref/b.box"]
)
def test_a_model_from_any_format_picks_as_the_reference(percopick, truths, picks):
    run = percopick(f"{LEARN} {picks}")
    assert run.status == 0
    assert ("Trained on 40 " if picks.endswith("box") else "Trained on 80 ") in run.out
    assert "examples are bright" in run.err
    assert read_settings("model.json").diameter == "120A"
    assert percopick("pick set --settings model.json --out new").out.startswith("80 picks")


def test_a_model_from_a_projects_edits(percopick, truths):
    project = Project("set/percopick.json")
    project.settings = Settings(diameter="24px")
    project.save()
    line = "learn --settings set/percopick.json --out"
    assert "no corrections" in percopick(f"{line} model.json").err
    project.set_edits("set/b.mrc", Edits(added=truths[1].centres[:8]))
    project.save()
    assert percopick(f"{line} model.json").status == 0
    assert percopick("pick set --settings model.json --out new").out.startswith("80 picks")
    before = project.path.read_bytes()
    assert "edits would be lost" in percopick(f"{line} {project.path} --overwrite").err
    assert project.path.read_bytes() == before


def test_a_table_is_read_once(percopick, truths, monkeypatch):
    reads, read_text = [], relion.read_text
    monkeypatch.setattr(relion, "read_text", lambda path: reads.append(path) or read_text(path))
    assert percopick(f"{LEARN} ref/cryosparc_particles.star").status == 0
    assert reads == [Path("ref/cryosparc_particles.star")]


@pytest.mark.parametrize("line", [f"{LEARN} ref", "learn --settings set/p.json --out model.json"])
def test_it_is_said_when_only_some_micrographs_are_used(percopick, truths, monkeypatch, line):
    monkeypatch.setattr(learn, "_MOST_MICROGRAPHS", 1)
    project = Project("set/p.json")
    project.settings = Settings(diameter="24px", particles="bright")
    for name, truth in zip("ab", truths, strict=True):
        project.set_edits(f"set/{name}.mrc", Edits(added=truth.centres[:8]))
    project.save()
    assert "Learning from 1 of the 2 micrographs." in percopick(line).err


def test_a_model_is_replaced_only_when_asked(percopick, truths):
    percopick(f"{LEARN} ref")
    assert "(--overwrite)" in percopick(f"{LEARN} ref --partial").err
    assert percopick(f"{LEARN} ref --partial --overwrite").status == 0


def test_wrong_picks_leave_no_model(percopick, truths):
    Path("other").mkdir()
    Path("other/z.csv").write_text("x,y\n5,5\n")
    assert "their names differ" in percopick(f"{LEARN} other").err
    mirrored = truths[0].centres[:, ::-1] * (1, -1) + (0, 299)
    np.savetxt("other/a.csv", mirrored, delimiter=",", header="x,y", comments="")
    run = percopick(f"{LEARN} other")
    assert run.status == 1
    assert "no picks for them: set/b.mrc" in run.err
    assert "mirrored top to bottom" in run.err
    assert not Path("model.json").exists()


@pytest.mark.parametrize("truths", [(0, 1)], indirect=True)
def test_auto_is_printed_stored_and_estimated_again_from_more_files(percopick, truths):
    line = "pick set --diameter auto --particles auto --out new"
    run = percopick(line)
    stored = json.loads(Path("new/percopick_settings.json").read_text())["settings"]
    assert f"bright and about {stored['diameter'][:-2]} px wide (sure" in run.err
    assert (run.status, stored["particles"], run.out[:8]) == (0, "bright", "80 picks")
    assert "published algorithm" not in run.err
    assert "(2 already done)" in percopick(line).out
    for number in range(9):
        mrcfile.write(f"set/later{number}.mrc", simulate((300, 340), diameter=40, contrast=1).image)
    said = percopick(line).err
    assert "look dark" in said
    assert "earlier files are picked again" in said


def test_auto_asks_when_it_cannot_tell(percopick):
    mrcfile.write("noise.mrc", simulate((300, 300), count=0).image)
    run = percopick("pick noise.mrc --diameter auto --out new")
    assert run.status == 1
    assert "give the diameter" in run.err
    assert not Path("new").exists()
