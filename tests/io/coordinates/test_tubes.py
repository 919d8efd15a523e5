"""Filaments in every format: what is written, what is read back, and what RELION makes of it."""

import subprocess
from dataclasses import replace
from pathlib import Path

import mrcfile
import numpy as np
import pytest
import starfile
import tifffile

from napari_percopick import PercopickError, Settings, pick
from napari_percopick.core.filaments import Segments
from napari_percopick.core.picks import Picks
from napari_percopick.io.coordinates import (
    FORMATS,
    Exporter,
    ExportOptions,
    Picked,
    read_picks,
    write_picks,
)
from napari_percopick.io.coordinates.tubes import tubes_of
from napari_percopick.io.inputs import find_sources
from napari_percopick.io.output import OutputFolder
from napari_percopick.methods.filaments.simulation import render

SHAPE, WIDTH, PIXEL_SIZE = (360, 440), 15, 2.0
AXES = [(150, 50), (60, 390)], [(190, 60), (310, 250)]


def along(*lines):
    numbers = np.repeat(np.arange(len(lines)) + 1, [len(line) for line in lines])
    picks = Picks.at(np.concatenate(lines), scores=5, angles=np.nan)
    return Segments.of(picks, numbers, np.nan).with_geometry()


SEGMENTS = along(np.linspace((100, 20), (40, 100), 11), np.linspace((200, 300), (200, 260), 5))


def picked(name, segments=SEGMENTS, image=None):
    image = np.zeros(SHAPE, np.float32) if image is None else image
    (mrcfile.write if name.endswith(".mrc") else tifffile.imwrite)(name, image)
    (source,) = find_sources([Path(name)])
    return Picked(source.with_pixel_size(PIXEL_SIZE), SHAPE, segments, WIDTH)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["a.mrc", "a.tif"])
@pytest.mark.parametrize("format", ["relion", "cryosparc", "cbox", "csv", "box", "startend"])
def test_filaments_are_read_back(format, name):
    write_picks(path := Path("a" + FORMATS[format].suffix), picked(name), format)
    found = read_picks(path, image=Path(name), filaments=format == "startend")
    wanted = SEGMENTS[[0, 10, 11, 15]] if format in ("box", "startend") else SEGMENTS
    for column in "centres", "filaments", "angles", "track_lengths", "lengths":
        np.testing.assert_allclose(getattr(found, column), getattr(wanted, column), atol=0.05)


@pytest.mark.parametrize(("name", "y", "psi"), [("a.mrc", 100, 36.87), ("a.tif", 259, -36.87)])
def test_relions_columns(name, y, psi):
    write_picks(Path("a.star"), picked(name), "relion")
    table = starfile.read("a.star")
    assert table.iloc[0][["rlnCoordinateY", "rlnAnglePsiPrior"]].tolist() == [y, psi]
    last = table.iloc[-1][["rlnHelicalTubeID", "rlnAngleTiltPrior", "rlnHelicalTrackLengthAngst"]]
    assert last.tolist() == [2, 90, 40 * PIXEL_SIZE]


def test_emans_and_cryolos_rows():
    item, options = picked("a.mrc"), ExportOptions(box_size=20)
    write_picks(Path("a.box"), item, "box", options)
    assert Path("a.box").read_text().splitlines()[:2] == [
        "10\t90\t20\t20\t-1",
        "90\t30\t20\t20\t-2",
    ]
    write_picks(Path("a.cbox"), item, "cbox", options)
    blocks, columns = starfile.read("a.cbox"), ["CoordinateX", "CoordinateY", "filamentid"]
    assert blocks["cryolo"][columns].iloc[0].tolist() == [10, 90, 0]
    assert blocks["filament_vertices"][columns].iloc[0].tolist() == [20, 100, 0]


def test_tubes_follow_a_bend_and_stop_at_a_gap():
    corner = along(np.r_[np.linspace((0, 0), (0, 50), 6), np.linspace((10, 50), (90, 50), 9)])
    with_gap = corner[np.arange(15) != 10]
    assert [*tubes_of(with_gap, WIDTH)] == [(0, 0, 50, 0), (50, 0, 50, 40), (50, 60, 50, 90)]


def test_start_and_end_points_need_the_method_and_come_in_pairs():
    item = picked("a.mrc")
    write_picks(path := Path("a.star"), item, "startend")
    assert type(read_picks(path)) is Picks
    path.write_text(path.read_text() + "1 2\n")
    with pytest.raises(PercopickError, match="5 rows cannot be pairs"):
        read_picks(path, filaments=True)
    with pytest.raises(PercopickError, match="holds only filaments"):
        write_picks(path, replace(item, picks=Picks.at([(5, 5)])), "startend")


def test_other_programs_forms():
    Path("a.box").write_text("#helix: (1,2),(9,2),8\n1\t2\n9\t2\n#helix: (5,5),(5,8),8\n5 5\n5 8\n")
    assert read_picks(Path("a.box")).lengths.tolist() == [8, 8, 3, 3]
    fields = [
        *((f"location/center_{axis}_frac", "f4") for axis in "yx"),
        ("location/micrograph_shape", "u4", 2),
        ("filament/filament_uid", "u8"),
        ("filament/position_A", "f4"),
    ]
    rows = [(0.5, x, (100, 200), 2**63 + 1, 400 * x) for x in (0.75, 0.25, 0.5)]
    with Path("a.cs").open("wb") as file:
        np.save(file, np.array(rows, fields))
    assert read_picks(Path("a.cs")).track_lengths.tolist() == [0, 50, 100]


def extract(suffix, *more):
    command = "relion_preprocess --i Pick/micrographs.star --coord_dir Pick/ --extract --helix"
    command = command.replace(
        "Pick/micrographs.star", Path("Pick/coords_suffix_autopick.star").read_text().strip()
    )
    command += f" --coord_suffix {suffix} --part_dir {suffix}/ --part_star {suffix}/p.star"
    command += " --extract_size 64 --helical_outer_diameter 50"
    run = subprocess.run([*command.split(), *more], capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stderr
    table = starfile.read(f"{suffix}/p.star")["particles"]
    return table, mrcfile.read(table["rlnImageName"][0].partition("@")[2])


@pytest.mark.slow
@pytest.mark.usefixtures("relion_project")
@pytest.mark.parametrize("name", ["a.mrc", "a.tif"])
def test_relion_extracts_centred_segments_at_their_angles(name):
    image = render(AXES, SHAPE, WIDTH, contrast=3)
    segments = pick(
        image, Settings(method="filaments", diameter=f"{WIDTH}px", spacing="7.5px")
    ).picks
    item = picked(name, segments, image)
    options = ExportOptions(formats=("relion", "startend", "box"))
    exporter = Exporter(OutputFolder(Path("Pick")), options)
    exporter.write(item)
    exporter.finish(lambda: [item])
    cut = "--helical_tubes --helical_cut_into_segments --helical_nr_asu 1 --helical_rise 15".split()
    tables = extract("_autopick.star"), extract("_startend.star", *cut), extract(".box", *cut)
    axis = np.rint(np.linspace(*AXES[1], 200)).astype(int)
    true_depth = (image[axis[:, 0] + 2 * WIDTH, axis[:, 1]] - image[tuple(axis.T)]).mean()
    sign = -1 if name == "a.tif" else 1
    truth = [sign * np.degrees(np.arctan2(a[0] - b[0], b[1] - a[1])) for a, b in AXES]
    for table, boxes in tables:  # for the last two, RELION has worked out the priors itself
        assert len(boxes) == pytest.approx(len(segments), rel=0.1)
        psis = table["rlnAnglePsiPrior"].to_numpy()
        errors = (psis - np.take(truth, table["rlnHelicalTubeID"] - 1) + 90) % 180 - 90
        assert np.median(np.abs(errors)) < 1
        steps = np.diff(table["rlnHelicalTrackLengthAngst"])
        assert np.median(steps) == pytest.approx(15, abs=0.1)
        rows, columns = np.indices((64, 64)) - 32
        turns = np.radians(psis)[:, None, None]
        across = np.abs(rows * np.cos(turns) + columns * np.sin(turns))
        depth = boxes[across > WIDTH].mean() - boxes[across < WIDTH / 4].mean()
        assert depth > 0.8 * true_depth
