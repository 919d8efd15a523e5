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
