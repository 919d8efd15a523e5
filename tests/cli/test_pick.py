import shutil
from dataclasses import replace
from pathlib import Path

import mrcfile
import numpy as np
import pytest

from napari_percopick import Edits, Settings, classify, pick, read_micrograph, read_settings
from napari_percopick.io.coordinates import ExportOptions, read_picks
from napari_percopick.io.project import Project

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
    assert percopick("pick mics --out out --method paper --format csv").err == ""


def test_placeholders_are_announced_until_the_values_are_given(percopick):
    line, path = "pick mics --out out --diameter 24px", Path("out/percopick_micrographs.star")
    done = percopick(f"{line} --voltage 300")
    assert "pixel size (0), spherical aberration (0) and amplitude contrast (0.1)" in done.err
    assert "--amplitude-contrast" in done.err
    assert "1 already done" in percopick(f"{line} --voltage 200").out
    assert "still has placeholders" in percopick(line.replace("mics", str(path))).err
    values = "--pixel-size 1.5 --voltage 200 --spherical-aberration 0 --amplitude-contrast 0.07"
    assert percopick(f"{line} {values}").err == ""
    assert "\nopticsGroup1 1 1.5 200.0 0.0 0.07\n" in path.read_text()
    assert percopick(f"pick mics --out again --settings {SAVED}").err == ""
    assert Path("again", path.name).read_text() == path.read_text()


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


def list_with_pixel_size(size):
    Path("m.star").write_text(
        f"data_optics\nloop_\n_rlnOpticsGroup\n_rlnMicrographPixelSize\n1 {size}\n"
        "data_micrographs\nloop_\n_rlnMicrographName\n_rlnOpticsGroup\nmics/a.mrc 1\nmics/b.mrc 1\n"
    )


@pytest.mark.parametrize(
    ("flag", "listed", "header", "note"),
    [
        ("", 1.5, 1.501, ""),
        ("", 1.5, 1, ""),
        ("", 0, 1.5, ""),
        ("", 1.5, 0.75, "of 1.5 Å in the STAR file is used, and not 0.75 Å in the header."),
        (
            "--pixel-size 1.5",
            3,
            1,
            "of 1.5 Å in the settings is used, and not 3 Å in the STAR file.",
        ),
    ],
)
def test_the_order_of_pixel_sizes(percopick, flag, listed, header, note):
    image = read_micrograph("mics/a.mrc").data
    for name in "ab":
        mrcfile.write(f"mics/{name}.mrc", image, overwrite=True, voxel_size=header)
    list_with_pixel_size(listed)
    done = percopick(f"pick m.star --out out --diameter 36A --format csv --workers 1 {flag}")
    expected = pick(image, classify([image] * 2, Settings(diameter="24px"))).picks.centres
    assert read_picks("out/b.csv").centres == pytest.approx(expected, abs=0.006)
    assert done.err == (note and f"mics/a.mrc and 1 more: The pixel size {note}\n")


def test_a_corrected_star_file_picks_again(percopick):
    shutil.copy("mics/a.mrc", "mics/b.mrc")
    for size, reused in (1.2, False), (1.5, False), (1.5, True):
        list_with_pixel_size(size)
        done = percopick("pick m.star --out out --diameter 36A --workers 1")
        assert (done.status, "already done" in done.out) == (0, reused)


def test_a_sum_that_is_now_left_out_loses_its_picks(percopick):
    line = "--out out --diameter 24px --format csv --workers 1"
    percopick(f"pick mics {line}")
    shutil.copy("mics/a.mrc", "mics/a_DW.mrc")
    done = percopick(f"pick mics {line} --bin 1")
    assert [path.name for path in Path("out").glob("*.csv")] == ["a_DW.csv"]
    assert "(a.mrc). To take any of them, choose the files themselves (a quoted" in done.err
    assert "in 2 micrographs" in percopick(f"pick mics/*.mrc {line}").out


def test_lists_and_sub_folders(percopick):
    Path("list.txt").write_text("mics/a.mrc\n")
    line = "--out out --diameter 24px --format csv"
    assert "sub-folders (--recursive)" in percopick(f"pick . {line}").err
    assert "write @list.txt" in percopick(f"pick list.txt {line}").err
    assert "in 1 micrograph." in percopick(f"pick . --recursive {line}").out
    assert "1 already done" in percopick(f"pick @list.txt {line}").out
    Path("out/a.csv").write_text("mine")
    assert "allow overwriting (--overwrite)" in percopick(f"pick mics {line}").err


def test_limits_are_typed_in_nm_and_stored_in_the_settings(percopick):
    flags = "--method paper --diameter 12nm --pixel-size 0.5nm --min-distance 20nm"
    run = percopick(f"pick mics --out out {flags} --keep diameter=5..30nm --keep on_edge=0..0")
    stored = read_settings("out/percopick_settings.json")
    assert (run.status, stored.pixel_size, stored.min_distance) == (0, 5, "20nm")
    assert stored.keep == ("diameter=5..30nm", "on_edge=0..0")
    flags = "--keep none --min-distance none --format labels"
    percopick(f"pick mics --out two --settings out/percopick_settings.json {flags}")
    assert read_settings("two/percopick_settings.json") == replace(
        stored, keep=(), min_distance=None
    )
    assert Path("two/a_labels.tif").exists()
    assert "needs one unit" in percopick("pick mics --out out --keep diameter=5..30").err
