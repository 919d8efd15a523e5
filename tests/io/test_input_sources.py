from pathlib import Path

import pytest

from napari_percopick.errors import PercopickError
from napari_percopick.io.inputs import find_sources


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
