"""Filaments in a batch, and in RELION's job."""

import csv
from pathlib import Path

import mrcfile
import pytest
import starfile

from napari_percopick import Edits
from napari_percopick.io.project_file import Stored, read_stored, write_stored
from napari_percopick.methods.filaments.simulation import render

AXES = [(150, 30), (40, 290)], [(40, 40), (200, 220)]
LINE = "pick helices --out out --method filaments --diameter 3nm --spacing 20A --workers 1"


@pytest.fixture(autouse=True)
def _helices(percopick):
    Path("helices").mkdir()
    for name, axes in ("a", AXES), ("empty", ()):
        mrcfile.write(f"helices/{name}.mrc", render(axes, (240, 320), 15, contrast=1), voxel_size=2)


def rows(name):
    return [*csv.DictReader(Path(name).read_text().splitlines())]


def test_a_batch_resumes_and_adds_formats_from_its_records(percopick):
    assert percopick(f"{LINE} --format csv,labels").status == 0
    first = rows("out/a.csv")
    assert [*first[0]][-3:] == ["filament", "track_length", "curvature"]
    assert {row["filament"] for row in first} == {"1", "2"}
    assert Path("out/empty.csv").read_text().endswith("track_length,curvature\n")
    again = percopick(f"{LINE} --format relion,cryosparc,startend")
    assert "2 already done" in again.out + again.err
    table = starfile.read("out/cryosparc_particles.star")
    assert table["rlnHelicalTubeID"].tolist() == [int(row["filament"]) for row in first]
    assert table["rlnHelicalTrackLengthAngst"].diff().median() == pytest.approx(20, abs=0.02)
    assert len(starfile.read("out/helices/a_startend.star")) == 8  # each stops at the crossing
    report = Path("out/percopick_report.html").read_text("utf-8")
    for name in "lengths", "widths", "curvatures":
        assert f"<h2>Filament {name}</h2><p>2 filaments, with a median" in report
    assert "No filaments stand out" in Path("out/percopick_summary.tsv").read_text("utf-8")


def test_a_projects_edits_are_stored_and_applied(percopick):
    edits = Edits().erase(AXES[0]).draw([(220, 20), (220, 300)])
    write_stored(path := Path("p.json"), Stored(folder="helices", edits={("a.mrc", None): edits}))
    assert read_stored(path).edits == {("a.mrc", None): edits}
    assert percopick(f"{LINE} --format csv --keep-crossings --settings p.json").status == 0
    found = {(row["filament"], row["manual"]) for row in rows("out/a.csv")}
    assert found == {("1", "1"), ("2", "0")}


def test_start_and_end_points_are_refused_for_particles(percopick):
    run = percopick("pick mics --out out --diameter 24px --format startend")
    assert run.status != 0
    assert "holds only filaments" in run.err


def test_relions_job(percopick):
    Path("m.star").write_text(
        "data_optics\nloop_\n_rlnOpticsGroup\n_rlnMicrographPixelSize\n1 1.5\n\n"
        "data_micrographs\nloop_\n_rlnMicrographName\n_rlnOpticsGroup\nhelices/a.mrc 1\n"
    )
    job = "External/job003"
    line = f"relion --o {job}/ --in_mics m.star --method filaments --diameter 22A --spacing 12A"
    assert percopick(f"{line} --j 1").status == 0
    table = starfile.read(f"{job}/helices/a_autopick.star")
    assert table["rlnHelicalTrackLengthAngst"].diff().median() == pytest.approx(12, abs=0.02)
    assert table["rlnHelicalTubeID"].max() == 2
