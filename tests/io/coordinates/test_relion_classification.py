"""The manual's commands, run by the real RELION through to classification and picking."""

import re
import subprocess
from pathlib import Path

import mrcfile
import numpy as np
import pytest

from napari_percopick import Settings, classes_of, classify, pick, read_templates
from napari_percopick.cli import main
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.output import OutputFolder
from napari_percopick.measuring.comparison import compare
from napari_percopick.methods.classes.files import write_classes

pytestmark = pytest.mark.usefixtures("relion_project", "shared_picking")

MANUAL = Path(__file__).parents[3].joinpath("docs/hand-off.md").read_text("utf-8")
SETTINGS = Settings(diameter="80A", pixel_size=2, classes=2)


def relion(line):
    run = subprocess.run(line.split(), capture_output=True, text=True, timeout=240)
    assert run.returncode == 0, run.stderr
    return run.stdout + run.stderr


def from_the_manual(program, **values):
    line = re.search(rf"(?ms)^{program} .*?(?=^```)", MANUAL)[0].replace("\\\n", "")
    for flag, value in values.items():
        line, count = re.subn(rf"--{flag} \S+", f"--{flag} {value}", line)
        assert count == 1
    return relion(line)


@pytest.fixture
def picked(ells):
    mrcfile.write("a.mrc", 40 + 6 * ells[0], voxel_size=2)  # counts, as a detector gives
    assert main("pick a.mrc --out Percopick --diameter 80A --classes 2".split()) == 0


@pytest.mark.slow
def test_the_particles_are_classified_and_the_classes_come_back(picked, ells):
    from_the_manual("relion_preprocess", extract_size=64, bg_radius=24)
    Path("Class2D").mkdir()
    said = relion(
        "relion_refine --i Extract/particles.star --o Class2D/run --K 2 --iter 8 --psi_step 12 "
        "--particle_diameter 110 --tau2_fudge 2 --offset_range 2 --offset_step 2 --oversampling 0 "
        "--flatten_solvent --zero_mask --norm --scale --random_seed 1"
    )
    assert "WARNING" not in said
    templates = read_templates("Class2D/run_it008_model.star")
    picks = pick(ells[0], Settings(diameter="80A", pixel_size=2, templates=templates)).picks
    assert compare(picks.centres, ells[1], 40).f1 > 0.95


def test_our_classes_are_references_at_their_own_pixel_size(picked, ells):
    classes = classes_of(classify([ells[0]], SETTINGS))
    write_classes(OutputFolder(Path("Percopick")), classes, 80, flip_y=False, project=Path.cwd())
    # At half the pixel size, RELION finds the particles only if it scales the references.
    mrcfile.write("a.mrc", np.kron(ells[0], np.ones((2, 2), "f4")), voxel_size=1, overwrite=True)
    listing = Path("Percopick/percopick_micrographs.star")
    text, count = re.subn(r" 2\.0 ", " 1.0 ", listing.read_text())
    assert count == 1
    listing.write_text(text)
    from_the_manual("relion_autopick")
    found = read_picks(Path("AutoPick/a_autopick.star")).centres
    assert compare(found, 2 * ells[1], 80).f1 > 0.95
