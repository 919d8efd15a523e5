"""The real RELION extracts our picks, and the particles come out centred."""

import subprocess
from contextlib import nullcontext
from pathlib import Path

import mrcfile
import numpy as np
import pytest
import tifffile

import napari_percopick
from napari_percopick.core.picks import Picks
from napari_percopick.io import star
from napari_percopick.io.coordinates import Exporter, ExportOptions, Picked, cautions, read_picks
from napari_percopick.io.images import read_micrograph
from napari_percopick.io.inputs import Optics, find_sources
from napari_percopick.io.output import OutputFolder

# Neither side is a multiple of 3 or 8, and no flip or transpose maps a disc onto another.
SHAPE = (613, 845)
CENTRES = np.array(
    [(90, 110), (131, 402), (75, 701), (262, 233), (333, 615), (421, 96), (440, 760)]
)
DIAMETER, BOX = 48, 96
pytestmark = pytest.mark.usefixtures("relion_project")


def micrograph(name):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    image = np.random.default_rng(0).normal(0, 0.3, SHAPE).astype(np.float32)
    rows, columns = np.indices(SHAPE)
    for row, column in CENTRES:
        image -= np.hypot(rows - row, columns - column) <= DIAMETER / 2
    (mrcfile.write if path.suffix == ".mrc" else tifffile.imwrite)(path, image)
    return path


def export(given, picks, *, star_file=None, **options):
    items = [Picked(source, SHAPE, picks, DIAMETER) for source in find_sources(given)]
    exporter = Exporter(OutputFolder(Path("Pick")), ExportOptions(**options))
    for item in items:
        exporter.write(item)
    exporter.finish(lambda: items, star_file)


def extract(suffix="_autopick.star"):
    """Extract as RELION 3.1's Extract job does, from the STAR that the suffix file names."""
    micrographs = Path("Pick/coords_suffix_autopick.star").read_text().strip()
    command = ["relion_preprocess", "--i", micrographs, "--coord_dir", "Pick/"]
    command += ["--coord_suffix", suffix, "--part_dir", "Extract/", "--extract"]
    command += ["--part_star", "Extract/particles.star", "--extract_size", str(BOX)]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stderr
    stacks = [read_micrograph(path, frames="keep").data for path in Path("Extract").rglob("*.mrcs")]
    return np.concatenate([np.empty((0, BOX, BOX)), *stacks])


def assert_centred(particles, count):
    assert len(particles) == count
    disc = np.argwhere(particles.mean(axis=0) < -0.6)
    assert len(disc) == pytest.approx(np.pi * DIAMETER**2 / 4, rel=0.15)
    assert np.hypot(*(disc.mean(axis=0) - BOX // 2)) < 1


@pytest.mark.parametrize("binning", [1, 3, 8])
@pytest.mark.parametrize("name", ["Movies/a.mrc", "Movies/a.tif"])
def test_our_picks_are_centred(name, binning):
    path = micrograph(name)
    settings = napari_percopick.Settings(diameter=f"{DIAMETER}px", binning=binning)
    export([path], napari_percopick.pick(read_micrograph(path).data, settings).picks)
    assert_centred(extract(), len(CENTRES))


@pytest.mark.parametrize("suffix", [".mrc", ".tif"])
def test_box_files(suffix):
    export([micrograph("a" + suffix)], Picks.at(CENTRES), formats=("relion", "box"))
    assert_centred(extract(".box"), len(CENTRES))


def test_awkward_names_and_places(tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere") / "far.mrc"
    names = ["a b.mrc", "grid1/it's é.v2.mrc", '=a "q".tif', "data_1/_a.mrc", elsewhere]
    export([micrograph(name) for name in names], Picks.at(CENTRES))
    assert_centred(extract(), len(names) * len(CENTRES))
    particles = Path("Extract/particles.star")
    np.testing.assert_array_equal(read_picks(particles, image=Path(names[2])).centres, CENTRES)


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("MotionCorr/job002/Movies/a.mrc", True),
        ("job002/Movies/a.mrc", True),
        ("job002/more/job003/a.mrc", True),
        ("../project/MotionCorr/job002/a.mrc", True),
        ("../store/a.mrc", False),
        ("Movies/job001_a.mrc", False),
    ],
)
def test_a_micrographs_star_as_input(name, found, monkeypatch):
    Path("project").mkdir()
    monkeypatch.chdir("project")
    path, listing = micrograph(name), Path("corrected_micrographs.star")
    optics = ("rlnMicrographPixelSize", "rlnVoltage", "rlnSphericalAberration")
    listing.write_text(
        star.loop_header("optics", "rlnOpticsGroupName", "rlnOpticsGroup", *optics)
        + "opticsGroup1 1 1.1 300 2.7\n"
        + star.loop_header("micrographs", "rlnMicrographName", "rlnOpticsGroup")
        + f"{path} 1\n"
    )
    export([listing], Picks.at(CENTRES), star_file=listing)
    said = cautions(find_sources([listing]), ExportOptions(), micrographs_star=listing)
    assert any(said) != found
    if found:
        assert_centred(extract(), len(CENTRES))
    else:
        assert len(extract()) == 0


@pytest.mark.parametrize(
    ("name", "works"),
    [
        *((name, False) for name in ("5%.mrc", "12:30.mrc", "a\tb.mrc", "a#1.mrc", "5%/a.mrc")),
        *((name, False) for name in ("@a.mrc", "12@a.mrc", "a.map", "a.st")),
        *((name, False) for name in ("grid(1)/a.mrc", "it's/a.mrc", "my grid/a.mrc")),
        *((name, True) for name in ("a@1.mrc", "grid/@a.mrc", "grid[1]/a (1).mrc", "a.mrcs")),
    ],
)
def test_there_is_a_warning_for_just_the_names_that_stop_relion(name, works):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    mrcfile.write(path, np.ones(SHAPE, np.float32), voxel_size=1.5)
    values = {"voltage": 200, "spherical_aberration": 1.4, "amplitude_contrast": 0.07}
    export([path], Picks.at(CENTRES), **values)
    said = list(cautions(find_sources([path]), ExportOptions(**values), micrographs_star=None))
    assert len(said) == (not works)
    with nullcontext() if works else pytest.raises(AssertionError, match="ERROR"):
        assert len(extract()) == len(CENTRES)


def test_the_microscope_s_values_reach_the_particles():
    values = {"voltage": 200, "spherical_aberration": 1.4, "amplitude_contrast": 0.07}
    export([micrograph("a.mrc")], Picks.at(CENTRES), **values)
    extract()
    (source,) = find_sources([Path("Extract/particles.star")])
    assert source.optics == Optics(**values)


def test_a_manual_pick_survives_a_cut():
    picks = Picks.at(CENTRES[:3], scores=[2, 30, 0], manual=[False, False, True])
    export([micrograph("a.mrc")], picks)
    extract()
    command = "relion_star_handler --i Extract/particles.star --o kept.star"
    command += " --select rlnAutopickFigureOfMerit --minval 1000"
    subprocess.run(command.split(), capture_output=True, check=True, timeout=120)
    assert read_picks(Path("kept.star")).centres.tolist() == [CENTRES[2].tolist()]
