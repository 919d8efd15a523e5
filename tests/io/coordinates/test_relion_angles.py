"""Extracted and turned by the real RELION, a class's particles average to that class."""

import subprocess
from pathlib import Path

import mrcfile
import numpy as np
import pytest
import tifffile

from napari_percopick import read_micrograph
from napari_percopick.cli import main
from napari_percopick.io.coordinates import read_picks

pytestmark = pytest.mark.usefixtures("relion_project", "shared_picking")


def relion(line):
    return subprocess.run(line.split(), capture_output=True, text=True, check=True, timeout=120)


def pick(name, image, flags):
    (mrcfile.write if name.endswith(".mrc") else tifffile.imwrite)(name, image)
    line = f"pick {name} --out Pick --pixel-size 2 --format relion,csv {flags}"
    assert main(line.split()) == 0
    return read_picks(Path("Pick/a.csv"))


def turned_by_relion(box):
    relion(
        "relion_preprocess --i Pick/percopick_micrographs.star --coord_dir Pick/ --extract "
        "--coord_suffix _autopick.star --part_dir Extract/ --part_star particles.star "
        f"--extract_size {box} --invert_contrast"
    )
    relion("relion_stack_create --i particles.star --o turned --apply_transformation")
    return read_micrograph("turned.mrcs", frames="keep").data


def correlation(one, other):
    return np.corrcoef(one.ravel(), other.ravel())[0, 1]


@pytest.mark.parametrize("name", ["a.mrc", "a.tif"])
def test_a_class_s_particles_average_to_it(name, ells):
    picks = pick(name, ells[0], "--diameter 40px --classes 2")
    stack = read_micrograph("Pick/percopick_classes.mrcs", frames="keep")
    assert stack.pixel_size == pytest.approx(2, rel=1e-3)  # so no scaling is needed here
    box, number = stack.data.shape[-1], np.bincount(picks.classes).argmax()
    ours = stack.data.reshape(-1, box, box)[number - 1]
    theirs = turned_by_relion(box)[picks.classes == number].mean(0)
    fit = correlation(ours, theirs)
    assert fit > 0.9
    assert correlation(ours[::-1], theirs) < 0.7
    for shift in (0, 1), (0, -1), (1, 0), (-1, 0):
        assert correlation(np.roll(ours, shift, (0, 1)), theirs) < fit
    assert (
        "angpix = 2"
        in relion("relion_image_handler --stats --i Pick/percopick_classes.mrcs").stdout
    )

    read = read_picks(Path("particles.star"), image=Path(name))
    np.testing.assert_array_equal(read.classes, picks.classes)
    assert np.abs((read.angles - picks.angles + 180) % 360 - 180).max() < 0.11


@pytest.mark.parametrize("name", ["a.mrc", "a.tif"])
def test_templates_are_taken_as_relion_sees_the_particles(name, ell, ells):
    template = np.pad(ell[::-1] if name == "a.tif" else ell, (1, 0))
    mrcfile.write("templates.mrcs", template, voxel_size=2)
    assert len(pick(name, ells[0], "--templates templates.mrcs")) == len(ells[1])
    assert correlation(template, turned_by_relion(66).mean(0)) > 0.9
