from pathlib import Path

import pytest

from napari_percopick.core.errors import PercopickError
from napari_percopick.io.inputs import OnlySubFoldersError, find_inputs, find_sources
from napari_percopick.io.inputs.patterns import expand


@pytest.fixture(autouse=True)
def _in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def touch(*names):
    for path in map(Path, names):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def test_equal_names_keep_their_folders(tmp_path):
    touch("data/g1/a.mrc", "data/g1/b.mrc", "data/g2/a.mrc")
    inputs = ["data/g1", "data/g2", "data/g2/../g1/b.mrc", tmp_path / "data/g1/a.mrc", "gone.mrc"]
    assert [(s.name, s.key) for s in find_sources(inputs)] == [
        ("data/g1/a.mrc", "g1/a"),
        ("data/g1/b.mrc", "b"),
        ("data/g2/a.mrc", "g2/a"),
        ("gone.mrc", "gone"),
    ]


@pytest.mark.parametrize("other", ["a.tif", "A.mrc", "a.mrc.gz"])
def test_a_shared_output_is_refused(other):
    with pytest.raises(PercopickError, match=f"a.mrc and {other} would share"):
        find_sources([Path("a.mrc"), Path(other)])


def test_an_empty_folder(tmp_path):
    with pytest.raises(PercopickError, match="no micrographs"):
        find_sources([tmp_path])


def test_a_star_file_finds_its_project(tmp_path):
    touch("p/Motion/job002/M/it's #1.mrc")
    star = Path("p/Motion/job002/micrographs.star")
    star.write_text(
        "data_optics\nloop_\n_rlnOpticsGroup\n1\ndata_micrographs\nloop_\n_rlnMicrographName #1\n"
        'data_1/gone.mrc\n"Motion/job002/M/it\'s #1.mrc" # a comment\n'
    )
    gone, found = find_sources([star])
    assert gone.path == tmp_path / "p/data_1/gone.mrc"
    assert (found.name, found.key) == ("Motion/job002/M/it's #1.mrc", "it's #1")
    assert found.path == tmp_path / "p" / found.name


def test_a_star_file_of_something_else():
    Path("a.star").write_text("data_\nloop_\n_rlnCoordinateX\n1\n")
    with pytest.raises(PercopickError, match=r"a\.star: it has no _rlnMicrographName"):
        find_sources([Path("a.star")])


OPTICS = (
    "data_optics\nloop_\n_rlnOpticsGroup\n_rlnMicrographOriginalPixelSize\n"
    "_rlnMicrographPixelSize\n2 0.5 1.0\n1 0.75 1.5\n3 0 0\n"
)
MICROGRAPHS = "data_micrographs\nloop_\n_rlnMicrographName\n"
OLD_COLUMNS = "_rlnMagnification\n_rlnDetectorPixelSize\n"


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        (OPTICS + MICROGRAPHS + "_rlnOpticsGroup\na.mrc 1\nb.mrc 2\nc.mrc 3\n", [1.5, 1, None]),
        ("data_optics\n_rlnMicrographPixelSize 1.1\n" + MICROGRAPHS + "a.mrc\n", [1.1]),
        (
            MICROGRAPHS + OLD_COLUMNS + "a.mrc 10000 1.4\nb.mrc 40000 5\nc.mrc 0 5",
            [1.4, 1.25, None],
        ),
        (MICROGRAPHS + OLD_COLUMNS + "_rlnImageName\na.mrc 10000 5.6 1@a.mrcs\n", [None]),
        (MICROGRAPHS + "a.mrc\n", [None]),
    ],
)
def test_a_star_file_gives_each_micrograph_its_pixel_size(text, sizes):
    Path("m.star").write_text(text)
    assert [source.optics.pixel_size for source in find_sources([Path("m.star")])] == sizes
    assert find_sources([Path("a.mrc"), Path("m.star")])[0].optics.pixel_size == sizes[0]


@pytest.mark.parametrize("rows", ["_rlnOpticsGroup\na.mrc 7\n", "\na.mrc\n"])
def test_an_unknown_optics_group_is_not_guessed(rows):
    Path("m.star").write_text(OPTICS + MICROGRAPHS + rows)
    with pytest.raises(PercopickError, match="line 13 is in none of its optics groups"):
        find_sources([Path("m.star")])


@pytest.mark.parametrize(
    ("taken", "left_out"),
    [
        ("a.mrc b.mrc", "a_noDW.mrc a_PS.mrc gone_PS.mrc gain.mrc"),
        ("a_DW.mrc b.mrc", "a.mrc a_DWS.mrc a_EVN.mrc a_ODD.mrc a_Stk.mrc a.tif"),
        ("a_Fractions.mrc", "a_Fractions_noDW.mrc a_Fractions_PS.mrc"),
        ("a_Fractions_DW.mrc", "a_Fractions.mrc a_Fractions_DWS.mrc"),
        ("1_a_patch_aligned_doseweighted.mrc", "1_a_patch_aligned.mrc 1_a_background.mrc"),
        ("a.mrc", "a.jpg a_Fractions.tiff a_thumb.png b_thumb_@2x.png b_ctf_diag_2D.mrc"),
        ("en-a-DW.mrc", "en-a.mrc CountRef_en.dm4 K3GainRef.x1.m1.dm4 defects.mrc"),
        ("a_noDW.mrc b.jpg lipid_PS.mrc again.mrc a1_gain_corrected.mrc", ""),
        (" ".join(f"GAIN_{number}.mrc" for number in range(5)), ""),
    ],
)
def test_a_folder_gives_one_sum_of_each_exposure(taken, left_out):
    touch(*taken.split(), *left_out.split())
    inputs = find_inputs([Path()])
    assert {source.name for source in inputs.sources} == set(taken.split())
    assert {path.name for path in inputs.left_out} == set(left_out.split())
    assert len(inputs.notes) == bool(left_out)


def test_named_files_are_always_taken():
    names = ["a.mrc", "a_noDW.mrc", "a_PS.mrc", "b.mrc", "b_PS.mrc"]
    touch(*names)
    inputs = find_inputs([Path(), Path("a_noDW.mrc")])
    assert [source.name for source in inputs.sources] == ["a.mrc", "b.mrc", "a_noDW.mrc"]
    assert inputs.notes == [
        "Left out: power spectra (a_PS.mrc and 1 more). "
        "To take any of them, choose the files themselves."
    ]
    inputs = find_inputs([Path(name) for name in names])
    assert [source.name for source in inputs.sources] == names
    assert "same exposures (a_noDW.mrc), power spectra" in inputs.notes[0]


def test_a_folder_of_nothing_but_extras_says_so():
    touch("gain.mrc")
    with pytest.raises(PercopickError, match=r"no micrographs.*gain references \(gain\.mrc\)"):
        find_inputs([Path()])


def test_an_epu_collection():
    for number in 10, 2:
        square = f"Disc/GridSquare_{number}"
        stems = f"Data/FoilHole_{number}_Data_1", "FoilHoles/FoilHole_1", "GridSquare_2021"
        touch(*(f"{square}/{stem}.{suffix}" for stem in stems for suffix in ("mrc", "jpg")))
    touch("Disc/.trash/a.mrc")
    Path("Disc/Alias").symlink_to("GridSquare_2")
    Path("Disc/GridSquare_2/up").symlink_to("..")
    with pytest.raises(OnlySubFoldersError, match="include its sub-folders"):
        find_inputs([Path("Disc")])
    assert [source.name for source in find_inputs([Path("Disc")], recursive=True).sources] == [
        "Disc/GridSquare_2/Data/FoilHole_2_Data_1.mrc",
        "Disc/GridSquare_10/Data/FoilHole_10_Data_1.mrc",
    ]


@pytest.mark.parametrize(
    ("word", "names"),
    [
        ("m/*_DW.mrc", "m/a2_DW.mrc m/a10_DW.mrc"),
        ("m/a2*", "m/a2.mrc m/a2_DW.mrc"),
        ("**/b.mrc", "g[1]/b.mrc"),
        ("g[1]/*.mrc", "g[1]/b.mrc"),
        ("m/a[12].mrc", "m/a2.mrc"),
        ("m/*.star", "m/a2.star"),
        ("gone[1].mrc", "gone[1].mrc"),
        ("@c.mrc", "@c.mrc"),
    ],
)
def test_patterns(word, names):
    touch("m/a2.mrc", "m/a2.star", "m/a2_DW.mrc", "m/a10_DW.mrc", "g[1]/b.mrc", "@c.mrc")
    assert expand([Path(word)]) == [Path(name) for name in names.split()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("place", ["list.txt", "p/list.txt"])
def test_a_list_as_people_save_it(place, encoding):
    base = Path(place).parent
    touch(base / "m/é 1.mrc", base / "m/b.mrc", base / "m/c1.mrc")
    text = '# good ones\r\ngone.mrc\r\n "m/é 1.mrc" \r\n\r\nm\\b.mrc;\r\nm/c*.mrc'
    Path(place).write_bytes(text.encode(encoding))
    names = "gone.mrc", "m/é 1.mrc", "m/b.mrc", "m/c1.mrc"
    assert expand([Path(f"@{place}")]) == [base / name for name in names]


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("*.tif", "matches"),
        ("@gone.txt", "no such file"),
        ("@empty.txt", "lists no micrographs"),
        ("@windows.txt", "line 2 is not UTF-8"),
    ],
)
def test_nothing_named(word, cause):
    touch("empty.txt", "é.mrc")
    Path("windows.txt").write_text("a.mrc\né.mrc\n", encoding="cp1252")
    with pytest.raises(PercopickError, match=cause):
        expand([Path(word)])
