from pathlib import Path

import numpy as np
import pytest
import tifffile

from napari_percopick import read_micrograph

PERFECT = "precision 1.000  recall 1.000  F1 1.000"


def write(name, points):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(name, points, delimiter=",", header="x,y", comments="")


def test_folders_are_matched_by_stem_and_pooled(percopick):
    write("picks/g1/a.csv", [(10, 10), (90, 90)])
    write("picks/g2/a.csv", [(50, 50)])
    write("picks/unlabelled.csv", [(5, 5)])
    write("truth/g1/a.csv", [(12, 10)])
    write("truth/g2/a.csv", [(50, 52), (10, 80)])
    write("truth/b.csv", [(5, 5)])
    done = percopick("score picks truth --diameter 20A --pixel-size 2")
    assert done.out.splitlines() == [
        "precision 0.667  recall 0.500  F1 0.571",
        "2 true, 1 false and 2 missed in 3 micrographs",
    ]
    assert "no picks for truth/b.csv" in done.err


@pytest.mark.parametrize("kind", ["mirrored", "same", "unrelated"])
def test_the_mirror_warning_needs_no_image(percopick, kind):
    random = np.random.default_rng(0)
    truth = random.uniform(0, (900, 500), (150, 2))  # the lower rows of 1,400 hold no particles
    picks = {"mirrored": truth * (1, -1) + (0, 1399), "same": truth}.get(kind)
    if picks is None:
        picks = random.uniform(0, (900, 500), (150, 2))
    write("truth.csv", truth)
    write("picks.csv", picks + random.normal(0, 2, picks.shape))
    done = percopick("score picks.csv truth.csv --diameter 30px")
    assert done.status == 0
    assert done.err[:31] == ("Mirroring y would give F1 1.000" if kind == "mirrored" else "")


def test_the_image_undoes_relion_s_flip(percopick):
    Path("tiffs").mkdir()
    tifffile.imwrite("tiffs/a.tif", read_micrograph("mics/a.mrc").data)
    percopick("pick tiffs --out star --diameter 24px")
    percopick("pick tiffs --out csv --diameter 24px --format csv,topaz")
    assert "Mirroring y" in percopick("score star csv --diameter 24px").err
    done = percopick("score star csv --diameter 24px --image tiffs")
    assert (done.out.splitlines()[0], done.err) == (PERFECT, "")
    files = "csv/topaz_particles.txt star/tiffs/a_autopick.star"
    assert PERFECT in percopick(f"score {files} --diameter 24px --image tiffs/a.tif").out


def test_a_relion_autopick_folder(percopick):
    columns = "data_\nloop_\n_rlnCoordinateX\n_rlnCoordinateY\n"
    for job, ending in ("auto", "_autopick"), ("other", "_topaz"):
        files = {
            f"mics/a{ending}.star": columns + "10 10\n90 90\n",
            f"mics/b{ending}.star": "" if job == "auto" else columns + "5 5\n",
            f"mics/c{ending}.star": "\n# version 30001\n\ndata_\n",
            "summary.star": "data_\nloop_\n_rlnMicrographName\nmics/a.mrc\n",
            "job_pipeline.star": "data_pipeline_general\n_rlnPipeLineJobCounter 2\n",
            f"coords_suffix{ending}.star": "micrographs.star\n",
            "note.txt": "++++ Executing new job\n",
        }
        Path(job, "mics").mkdir(parents=True)
        for name, text in files.items():
            Path(job, name).write_text(text)
    done = percopick("score auto other --diameter 20px")
    assert (done.out.splitlines()[1], done.err) == (
        "2 true, 0 false and 1 missed in 3 micrographs",
        "",
    )
    Path("auto/log.txt").write_text("Picked.\n")
    done = percopick("score other auto --diameter 20px")
    assert "2 true, 1 false and 0 missed in 3" in done.out
    assert done.err == "Left out, as not one micrograph's coordinates: auto/log.txt.\n"


@pytest.mark.parametrize(
    ("factor", "how"), [(2, "Multiplying"), (8, "Multiplying"), (0.25, "Dividing")]
)
def test_picks_at_another_binning(percopick, factor, how):
    picks = np.random.default_rng(0).uniform(0, (259, 199), (40, 2))
    write("picks.csv", picks)
    write("truth.csv", picks * factor)
    line = f"score picks.csv truth.csv --diameter {10 * factor}px"
    hint = f"{how} the picks' coordinates by {max(factor, 1 / factor):g} would give F1 1.000"
    assert hint in percopick(line).err
    off = (picks * factor > (259.5, 199.5)).any(axis=1).sum()
    said = percopick(f"{line} --image mics/a.mrc").err
    assert (f"{off} of 40 reference picks lie off the image" in said) == (factor > 1)
