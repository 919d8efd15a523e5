from pathlib import Path

import mrcfile
import numpy as np
import pytest

from napari_percopick import Edits, Settings, pick, read_micrograph
from napari_percopick.io.coordinates import ExportOptions, read_picks
from napari_percopick.project import Project

SAVED = "out/percopick_settings.json"


def test_every_flag_reaches_the_run(percopick):
    done = percopick(
        "pick mics --out out --diameter 48A --pixel-size 2 --particles bright --method paper "
        "--phi0 20 --phi1 4 --min-cluster-size 7 --bin 2 --lattice square4 --threshold -1.5 "
        "--score-cut 1 --alpha 0.1 --skip flatten,robust-scan --skip edge_margin "
        "--format csv,box --format cbox --box-size 40 --flip-y yes"
    )
    assert done.status == 0
    saved = Project.load(SAVED)
    assert saved.export == ExportOptions(("csv", "box", "cbox"), 40, True)
    assert saved.settings == Settings(
        diameter="48A", pixel_size=2, particles="bright", method="paper", phi0=20, phi1=4,
        min_cluster_size=7, binning=2, lattice="square4", threshold=-1.5, score_cut=1, alpha=0.1,
        flatten=False, robust_scan=False, edge_margin=False,
    )  # fmt: skip


def test_a_project_brings_its_folder_and_edits_and_flags_override_it(percopick):
    project, edits = Project("mics/percopick.json"), Edits(added=((50, 60),))
    project.settings, project.export = Settings(diameter="24px"), ExportOptions(("csv",), 40, True)
    project.set_edits("mics/a.mrc", edits)
    project.save()
    done = percopick("pick --settings mics/percopick.json --out out --bin 1 --flip-y auto")
    settings = Settings(diameter="24px", binning=1)
    expected = pick(read_micrograph("mics/a.mrc"), settings, edits=edits).picks
    assert done.out.startswith(f"{len(expected)} picks in 1 micrograph.")
    assert read_picks("out/a.csv").centres == pytest.approx(expected.centres, abs=0.006)
    assert Project.load(SAVED).export == ExportOptions(("csv",), 40, None)
    Path("mics/a.mrc").rename("a.mrc")
    assert "None of the edits" in percopick("pick a.mrc --settings mics/percopick.json --out o").err


def test_the_note_on_the_diameter(percopick):
    assert "--diameter" in percopick("pick mics --out out").err
    assert percopick("pick mics --out out --method paper").err == ""


def test_frames_need_summing(percopick):
    mrcfile.write("movie.mrc", np.stack([read_micrograph("mics/a.mrc").data] * 2))
    line = "pick mics movie.mrc --out out --diameter 24px --format csv --workers 1"
    done = percopick(line)
    assert done.status == 1
    assert "--sum-frames" in done.err
    assert percopick(line + " --sum-frames").status == 0
    assert read_picks("out/movie.csv").centres == pytest.approx(
        read_picks("out/a.csv").centres, abs=0.02
    )


def test_a_micrographs_star_file_is_named_to_relion(percopick):
    Path("list.star").write_text("data_\nloop_\n_rlnMicrographName\nmics/a.mrc\n")
    assert percopick("pick list.star --out out --diameter 24px").status == 0
    assert Path("out/coords_suffix_autopick.star").read_text() == "list.star\n"
    assert len(read_picks("out/mics/a_autopick.star")) > 9
