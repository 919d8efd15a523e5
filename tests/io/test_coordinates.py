import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import starfile
import tifffile
from PIL import Image

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import MANUAL_SCORE, Picks
from napari_percopick.io.coordinates import (
    FORMATS,
    Exporter,
    ExportOptions,
    Picked,
    Source,
    cautions,
    describe_flip,
    read_picks,
    suggest_box_size,
    write_picks,
)
from napari_percopick.io.inputs import find_sources
from napari_percopick.io.output import ForeignFileError, OutputFolder

SHAPE = (100, 300)
PICK = Picks.at([(10.25, 240.9)], scores=3, areas=50, clusters=7, classes=4, angles=200.5)
FOR_PARTICLES = tuple(name for name in FORMATS if FORMATS[name].rows)
NONE = PICK[:0]


@pytest.fixture(autouse=True)
def _in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def picked(name, picks=PICK):
    return Picked(find_sources([Path(name)])[0], SHAPE, picks, 20)


def saved(format, image, picks=PICK, **options):
    path = Path("picks" + FORMATS[format].suffix)
    write_picks(path, picked(image, picks), format, ExportOptions(**options))
    return path


def file(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return Path(name)


def export(items, formats=FOR_PARTICLES, star=None, out="out"):
    exporter = Exporter(OutputFolder(Path(out)), ExportOptions(formats))
    exporter.check([item.source for item in items])
    for item in items:
        exporter.write(item)
    exporter.finish(lambda: iter(items), star)
    return exporter


# Row 10.25 of 100 is 88.75 from the other end, and a diameter of 20 gives a box of 30.
@pytest.mark.parametrize(
    ("format", "flips", "plain", "flipped"),
    [
        ("relion", "tif", "241 10 3.0000 4 -159.5", "241 89 3.0000 4 159.5"),
        ("cryosparc", "tif", " 241 10 3.0000", " 241 89 3.0000"),
        ("box", "tif png jpg dm3 dm4", "226\t-5\t30\t30", "226\t74\t30\t30"),
        (
            "cbox",
            "tif png jpg",
            "225.90 -4.75 <NA> 30.0 30.0 <NA> 20.0 20.0 0.3750 <NA> <NA>",
            "225.90 73.75 <NA> 30.0 30.0 <NA> 20.0 20.0 0.3750 <NA> <NA>",
        ),
        ("topaz", "", "a\t241\t10\t3.0000", "a\t241\t89\t3.0000"),
        (
            "csv",
            "",
            "240.90,10.25,3.00,50.00,7,0,4,200.5,7.97885,,,,,,,0,,,,,",
            "240.90,88.75,3.00,50.00,7,0,4,159.5,7.97885,,,,,,,0,,,,,",
        ),
    ],
)
@pytest.mark.parametrize("suffix", ["mrc", "tif", "png", "jpg", "dm3", "dm4"])
@pytest.mark.parametrize("flip_y", [None, False, True])
def test_each_convention(format, flips, plain, flipped, suffix, flip_y):
    image = Path(f"a.{suffix}")
    flip = suffix in flips if flip_y is None else flip_y
    path = saved(format, image, flip_y=flip_y)
    assert path.read_bytes().endswith(f"{flipped if flip else plain}\n".encode())
    assert ("y is flipped" in describe_flip(format, image, flip_y)) == flip
    back = read_picks(path, image=image, shape=SHAPE, flip_y=flip_y)
    np.testing.assert_allclose(back.centres, PICK.centres, atol=0.5)
    pose = (4, 200.5) if format in ("relion", "csv") else (0, 0)
    assert (*back.classes, *back.angles) == pose


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("a.csv", "x y class angle\n"),
        (
            "a.star",
            "data_\nloop_\n_rlnCoordinateX\n_rlnCoordinateY\n_rlnClassNumber\n_rlnAnglePsi\n",
        ),
    ],
)
def test_an_odd_class_or_angle_costs_only_itself(name, header):
    back = read_picks(file(name, header + "1 2 3 -90\n1 2 ice n/a\n1 2 -999 45°\n1 2 1e30 0\n"))
    assert (back.classes.tolist(), back.angles.tolist()) == ([3, 0, 0, 0], [270, 0, 45, 0])


@pytest.mark.parametrize("format", FOR_PARTICLES)
def test_no_picks_make_a_valid_file(format):
    assert len(read_picks(saved(format, "a.mrc", NONE))) == 0


@pytest.mark.parametrize("format", ["relion", "cryosparc", "cbox", "topaz", "csv"])
def test_manual_picks_stay_manual(format):
    picks = Picks.at([(1, 2), (3, 4)], scores=[0, 500000], manual=[True, False])
    back = read_picks(saved(format, "a.mrc", picks))
    assert back.manual.tolist() == [True, False]
    assert back.scores[0] == MANUAL_SCORE


def test_nothing_that_derails_relion_is_written():
    picks = Picks.at([(5, 6), (5, 900)], scores=np.nan)
    assert saved("relion", "a.mrc", picks).read_text().endswith("#5\n6 5 0.0000 0 0.0\n")
    with pytest.raises(PercopickError, match="none of the picks lie"):
        saved("relion", "a.mrc", picks[1:])
    with pytest.raises(PercopickError, match="finite"):
        saved("csv", "a.mrc", Picks.at([(np.nan, 1)]))


@pytest.mark.parametrize("flip_y", [None, True])
@pytest.mark.parametrize("tag", range(1, 9))
def test_topaz_gets_picks_in_the_image_as_pillow_turns_it(tag, flip_y):
    image, picks = np.zeros(SHAPE, np.float32), Picks.at([(10, 240)])
    image[10, 240] = 1
    tifffile.imwrite("a.tif", image, extratags=[("Orientation", "H", 1, tag, True)])
    with Image.open("a.tif") as opened:
        shown = np.array(opened)[:: -1 if flip_y else 1]
    path = saved("topaz", "a.tif", picks, flip_y=flip_y)
    assert read_picks(path).centres.tolist() == np.argwhere(shown).tolist()
    assert read_picks(path, image=Path("a.tif"), flip_y=flip_y).centres.tolist() == [[10, 240]]
    assert read_picks(saved("relion", "a.tif", picks)).centres.tolist() == [[89, 240]]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("../store/a.mrc", {}, "follows the .."),
        ("../MotionCorr/job002/a.mrc", {}, None),
        ("job002/a.mrc", {}, None),
        ("Movies/job001_a.mrc", {}, "for a job's"),
        ("my grid/a.mrc", {}, "a folder with a space"),
        ("a.mrc.gz", {}, "only uncompressed MRC"),
        ("a.mrc", {"voltage": 300}, "takes the voltage from m.star"),
        ("a.tif", {"formats": ("cryosparc",)}, "Which way up cryoSPARC"),
        ("a.tif", {"formats": ("cryosparc",), "flip_y": False}, None),
        ("../a.mrc", {"formats": ("cryosparc",)}, None),
    ],
)
def test_cautions(name, options, words):
    sources, options = [Source(Path(name), name, "a")] * 3, ExportOptions(**options)
    said = list(cautions(sources, options, micrographs_star=Path("m.star")))
    assert [words in sentence for sentence in said] == ([True] if words else [])


def test_box_sizes():
    assert [suggest_box_size(d) for d in (0, 21, 100, 134, 170)] == [2, 32, 150, 210, 256]
    assert saved("box", "a.mrc", box_size=8).read_text() == "237\t6\t8\t8\n"


@pytest.mark.parametrize("options", [{"box_size": 33}, {"box_size": 0}, {"formats": ("xml",)}])
def test_bad_options(options):
    with pytest.raises(PercopickError, match=r"even|relion, cryosparc"):
        ExportOptions(**options)


def test_layout_of_all_formats_at_once():
    item = picked("MotionCorr/job002/Movies/a.b.mrc")
    export([item])
    own = {"Movies/a.b_autopick.star", "a.b.box", "a.b.cbox", "a.b.csv"}
    shared = {"autopick.star", "coords_suffix_autopick.star", "percopick_micrographs.star"}
    shared |= {"cryosparc_particles.star", "topaz_particles.txt", ".percopick/written"}

    def files():
        return {p.relative_to("out").as_posix() for p in Path("out").rglob("*") if p.is_file()}

    assert files() == own | shared
    assert starfile.read("out/autopick.star", always_dict=True)["coordinate_files"].to_dict(
        "list"
    ) == {
        "rlnMicrographName": ["MotionCorr/job002/Movies/a.b.mrc"],
        "rlnMicrographCoordinates": ["out/Movies/a.b_autopick.star"],
    }
    assert starfile.read("out/a.b.cbox")["cryolo"]["Confidence"].tolist() == [0.375]


def test_paths_are_relative_to_the_relion_project(tmp_path):
    item = Picked(Source(tmp_path / "p/M/a.mrc", "M/a.mrc", "a"), SHAPE, PICK, 20)
    export([item], ("relion",), Path("p/Ctf/job003/m.star"), out="p/Pick")
    assert Path("p/Pick/coords_suffix_autopick.star").read_text() == "Ctf/job003/m.star\n"
    assert Path("p/Pick/autopick.star").read_text().endswith("M/a.mrc Pick/M/a_autopick.star\n")


def test_check_comes_before_any_work():
    exporter = Exporter(OutputFolder(Path()), ExportOptions())
    with pytest.raises(PercopickError, match="would share"):
        exporter.check(find_sources([Path("M/job002/a.mrc"), Path("M/job003/a.mrc")]))
    file("autopick.star", "theirs")
    with pytest.raises(ForeignFileError):
        exporter.check([])


@pytest.mark.parametrize("table", ["cryosparc_particles.star", "topaz_particles.txt"])
def test_awkward_names_stay_intact(table):
    stems = ["a b", "it's", '"q" r', "=1+1", "#é", "_a", "data_1", "007", "1.50", "g1/a", "g2/a"]
    sources = find_sources([Path(f"{stem}.mrc") for stem in stems])
    export(
        [Picked(s, SHAPE, Picks.at([(i, 5)]), 20) for i, s in enumerate(sources)],
        ("cryosparc", "topaz"),
    )
    for index, source in enumerate(sources):
        assert read_picks(Path("out", table), image=source.path).centres.tolist() == [[index, 5]]
    for image, cause in [(None, "11 micrographs"), ("z.mrc", "no picks for z"), ("a.mrc", "both")]:
        with pytest.raises(PercopickError, match=cause):
            read_picks(Path("out", table), image=image)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "x,y,score\n1240.5,10.25,3\n",
        "X;Y;Score\r\n\r\n1240,5;10,25;3\r\n;;\r\n",
        "sep=;\nMy picks\n Y (px) ; X (px) ;score;\n10,25;1.240,5;3;\n",
        'x,y,score\n"1,240.5","10.25",3\n',
        "x\ty\tscore\n1240,500\t10,25\t3\n",
        "index,axis-0,axis-1,score,x\n0,10.25,1240.5,3,9\n",
        "index,axis-0,axis-1,axis-2,score\n0,4,10.25,1240.5,3\n",
    ],
)
def test_spreadsheet_and_napari_csv(text, encoding):
    picks = read_picks(file("a.CSV", text, encoding))
    assert (picks.centres.tolist(), picks.scores.tolist()) == ([[10.25, 1240.5]], [3])


@pytest.mark.parametrize(
    ("name", "text", "score"),
    [
        ("a.box", "-5.0  10.0  40  20\n\n", 0),
        ("a.box", "-5\t10\t40\t20\t-3\n", 0),
        ("a.cbox", "-5\t10\t40\t20\t0.8\t33\t31\n", 0.8),
        ("a.txt", "image_name\tx_coord\ty_coord\na\t15\t20\n", 0),
        (
            "a.star",
            "data_optics\nloop_\n_rlnVoltage\n300\n\ndata_particles\nloop_\n_rlnCoordinateY #1\n"
            "_rlnCoordinateX #2\n_rlnAutopickFigureOfMerit #3\n 20.0\t15.0 -999.0\r\n",
            0,
        ),
    ],
)
def test_other_tools_files(name, text, score):
    picks = read_picks(file(name, text))
    assert (picks.centres.tolist(), picks.scores.tolist()) == ([[20, 15]], [score])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "", "no header"),
        ("a.csv", "x,y\n1,2\n3,oops\n", "'oops' on line 3"),
        ("a.csv", "x,y\n1,5,2,5\n", "line 2 should have 2 values"),
        ("a.csv", 'x,y\n"1,240",2\n', "decimals or thousands"),
        ("a.csv", "index,axis-0,axis-1,axis-2\n0,0,1,2\n1,1,1,2\n", "several slices"),
        ("a.star", "data_\nloop_\n_rlnCoordinateX\n_rlnCoordinateY\n1 nan\n", "line 5"),
        ("a.star", "data_\nloop_\n_rlnCoordinateX\n_rlnCoordinateY\n1 2\n3", "line 6"),
        ("a.star", "data_\nloop_\n_rlnMicrographCoordinates\n", "only lists"),
        ("a.box", "1 2 10 10 -2\n3 4 10 10 -1\n", "do not take turns"),
        ("a.box", "#helix: (1,2),(3,4),10\n1 2 10 10\n", "line 2 is not the x and y"),
        ("a.star", "10 20\n", "no _rlnCoordinateX"),
        ("a.cs", "text", "not a cryoSPARC"),
        ("a.xml", "", "suffix"),
    ],
)
def test_unreadable_files(name, text, cause):
    with pytest.raises(PercopickError, match=f"{name}: .*{cause}"):
        read_picks(file(name, text))


UID = "012345678901234567890_"


@pytest.mark.parametrize(
    ("classes", "name", "image"),
    [
        (0, f"{UID}a.mrc", "a.mrc"),
        (20, f"{UID}{UID}a.mrc", f"{UID}a.mrc"),
        (50, f"{UID}{UID}a_patch_aligned_doseweighted.mrc", "a.mrc"),
        (0, f"{UID}a_patch_aligned_doseweighted.mrc", f"{UID}a_patch_aligned.mrc"),
    ],
)
def test_cryosparc_locations(classes, name, image):
    fields = [("micrograph_path", "S99"), ("micrograph_shape", "u4", 2)]
    fields += [("center_x_frac", "f4"), ("center_y_frac", "f4")]
    fields = [(f"location/{field}", *rest) for field, *rest in fields]
    more = [(f"alignments_class_{k}/field_{n}", "f4") for k in range(classes) for n in range(17)]
    data = np.zeros(2, fields + more)
    data[[field[0] for field in fields]] = [
        (f"J1/{name}", SHAPE, 0.75, 0.25),
        ("J1/b.mrc", SHAPE, 0, 0),
    ]
    for path, content in ("a.cs", data), ("bare.cs", np.zeros(2, [("uid", "u8")])):
        with Path(path).open("wb") as stream:
            np.save(stream, content)
    assert read_picks(Path("a.cs"), image=Path(image)).centres.tolist() == [[25, 225]]
    with pytest.raises(PercopickError, match="no particle locations"):
        read_picks(Path("bare.cs"))


def test_a_table_of_several_sums_gives_the_one_that_is_open():
    table = file("a.txt", "image_name\tx_coord\ty_coord\na\t1\t1\na_DW\t2\t2\nA\t3\t3\n")
    for number, image in enumerate(["a.mrc", "a_DW.mrc", "A.mrc"], 1):
        assert read_picks(table, image=Path(image)).centres.tolist() == [[number, number]]


def test_mrc_to_star_imports_nothing_heavy():
    script = """
import sys, mrcfile, numpy
from napari_percopick.io import coordinates as c, images, inputs, output
from napari_percopick.core.picks import Picks
mrcfile.write("a.mrc", numpy.ones((4, 4), "f4"))
shape = images.read_micrograph("a.mrc").data.shape
item = c.Picked(*inputs.find_sources(["a.mrc"]), shape, Picks.at([1, 1]), 2)
exporter = c.Exporter(output.OutputFolder("out"), c.ExportOptions(("relion", "csv")))
exporter.write(item)
exporter.finish(lambda: [item])
print({"pandas", "scipy", "PIL", "tifffile", "ncempy"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
