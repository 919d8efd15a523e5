"""RELION's External job: its files, and the real pipeliner where RELION is installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import starfile

from napari_percopick.io.coordinates import read_picks

JOB = Path("External/job003")
LINE = f"--o {JOB}/ --in_mics m.star --diameter 36A --j 1"
LISTING = (
    "data_optics\nloop_\n_rlnOpticsGroupName\n_rlnOpticsGroup\n_rlnMicrographPixelSize\n"
    "_rlnVoltage\n_rlnSphericalAberration\ngroup 1 1.5 300 2.7\n\n"
    "data_micrographs\nloop_\n_rlnMicrographName\n_rlnOpticsGroup\nmics/a.mrc 1\n"
)


@pytest.fixture(autouse=True)
def _project(percopick):
    Path("m.star").write_text(LISTING)
    JOB.mkdir(parents=True)


def markers():
    return [path.name.removeprefix("RELION_JOB_") for path in JOB.glob("RELION_JOB_*")]


@pytest.mark.parametrize(
    ("column", "input_type", "file", "output_type"),
    [
        ("Type", "1", "coords_suffix_autopick", 2),
        ("TypeLabel", "MicrographsData.star.relion", "autopick", "MicrographsCoords.star.relion"),
        (
            "TypeLabel",
            "MicrographGroupMetadata.star.relion.ctf",
            "autopick",
            "MicrographCoordsGroup.star.relion",
        ),
    ],
    ids=["3.1", "4", "5"],
)
def test_the_output_node_suits_the_version(percopick, column, input_type, file, output_type):
    (JOB / "job_pipeline.star").write_text(
        f"data_pipeline_nodes\nloop_\n_rlnPipeLineNodeName\n_rlnPipeLineNode{column}\n"
        f"m.star {input_type}\n"
    )
    done = percopick(f"relion {LINE} --format csv --pipeline_control {JOB}/")
    assert (done.status, done.err, markers()) == (0, "", ["EXIT_SUCCESS"])
    nodes = starfile.read(JOB / "RELION_OUTPUT_NODES.star", always_dict=True)["output_nodes"]
    assert nodes.to_dict("list") == {
        "rlnPipeLineNodeName": [f"External/job003/{file}.star"],
        f"rlnPipeLineNode{column}": [output_type],
    }
    assert len(read_picks(JOB / "mics/a_autopick.star")) == len(read_picks(JOB / "a.csv")) > 9


@pytest.mark.parametrize(
    ("more", "status", "cause"),
    [
        ("--diameter 36", 2, "with its unit"),
        ("--in_parts p.star", 2, "Unrecognized arguments"),
        ("--in_mics gone.star", 1, "no such file"),
        ("--diameter 9000A", 1, "No micrograph was picked"),
    ],
)
def test_any_failure_ends_the_job(percopick, more, status, cause):
    (JOB / "RELION_JOB_EXIT_SUCCESS").touch()
    done = percopick(f"{LINE} {more}")
    assert (done.status, markers()) == (status, ["EXIT_FAILURE"])
    assert cause in done.err


def test_one_bad_micrograph_does_not_withhold_the_rest(percopick):
    Path("m.star").write_text(LISTING + "mics/gone.mrc 1\n")
    done = percopick(LINE)
    assert (done.status, markers()) == (0, ["EXIT_SUCCESS"])
    assert "gone.mrc: no such file" in done.err


def test_an_aborted_job_can_be_continued(percopick):
    (JOB / "RELION_JOB_ABORT_NOW").touch()
    assert (percopick(LINE).status, markers()) == (130, ["EXIT_ABORTED"])
    assert not (JOB / "RELION_OUTPUT_NODES.star").exists()
    assert (percopick(LINE).status, markers()) == (0, ["EXIT_SUCCESS"])


def test_relion_runs_the_job_and_extracts_its_picks():
    if not shutil.which("relion_pipeliner"):
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("RELION is not installed: relion_pipeliner is not on the PATH")

    def run_job(name, options):
        text = ";".join(f"{label} == {value}" for label, value in options.items())
        for arguments in (
            ["--addJob", Path(name).parent.name, "--addJobOptions", text],
            ["--RunJobs", f"{name}/", "--sec_wait_after", "0"],
        ):
            subprocess.run(["relion_pipeliner", *arguments], check=True, timeout=300)
        assert Path(name, "RELION_JOB_EXIT_SUCCESS").exists(), Path(name, "run.err").read_text()

    Path("default_pipeline.star").write_text("data_pipeline_general\n_rlnPipeLineJobCounter 3\n")
    external = {
        "External executable:": f"{sys.executable} -m napari_percopick",
        "Input micrographs: ": "m.star",
        "Param1 - label:": "diameter",
        "Param1 - value:": "36A",
    }
    run_job(JOB, external)
    node = JOB / "coords_suffix_autopick.star"
    assert Path(".Nodes/2", node).exists()  # where Extract's Browse button looks
    extract = {
        "micrograph STAR file: ": "m.star",
        "Input coordinates: ": node,
        "Particle box size (pix):": 36,
    }
    run_job("Extract/job004", extract)
    picks = read_picks(JOB / "mics/a_autopick.star")
    assert len(picks) > 9
    assert (
        read_picks(Path("Extract/job004/particles.star")).centres.tolist() == picks.centres.tolist()
    )
