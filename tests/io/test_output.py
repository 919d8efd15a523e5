import errno
import pickle
from pathlib import Path

import pytest

from napari_percopick.core.errors import PercopickError
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.output import ForeignFileError, OutputFolder
from napari_percopick.io.text import csv_row, read_text


def test_a_full_disk_leaves_the_old_file(tmp_path):
    def chunks():
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "a.csv"
    path.write_bytes(b"old")
    with pytest.raises(PercopickError, match=r"a\.csv: no space left"):
        write_atomically(path, chunks())
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_permissions_are_ordinary(tmp_path):
    (tmp_path / "plain").touch()
    write_atomically(tmp_path / "ours", b"")
    assert (tmp_path / "ours").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_file_in_place_of_the_folder(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(PercopickError, match=r"Cannot write .*a\.csv"):
        OutputFolder(tmp_path / "out").write("a.csv", b"")


def test_own_files_are_known_after_a_move(tmp_path):
    OutputFolder(tmp_path / "old").write("grid/a.csv", [b"o", b"ne"])
    folder = OutputFolder((tmp_path / "old").rename(tmp_path / "new"))
    folder.write("grid/a.csv", b"two")
    assert (tmp_path / "new/grid/a.csv").read_bytes() == b"two"
    folder.remove("grid/a.csv")
    assert not list((tmp_path / "new/grid").iterdir())


@pytest.mark.parametrize("name", ["edited.csv", "theirs.csv"])
def test_foreign_files_stay_unless_asked(tmp_path, name):
    folder = OutputFolder(tmp_path)
    folder.write("edited.csv", b"ours")
    (tmp_path / name).write_bytes(b"theirs")
    for action in (folder.check, lambda name: folder.write(name, b"new")):
        with pytest.raises(ForeignFileError, match="allow overwriting") as caught:
            action(name)
        assert pickle.loads(pickle.dumps(caught.value)).path == tmp_path / name
    OutputFolder(tmp_path, overwrite=True).remove(name)
    assert (tmp_path / name).read_bytes() == b"theirs"
    OutputFolder(tmp_path, overwrite=True).write(name, b"new")
    assert (tmp_path / name).read_bytes() == b"new"


@pytest.mark.parametrize("replaced", [False, True])
def test_a_run_that_dies_at_the_replace_can_go_on(tmp_path, monkeypatch, replaced):
    OutputFolder(tmp_path).write("a.csv", b"one")
    with (tmp_path / ".percopick/written").open("ab") as ledger:
        ledger.write(b"\n12ab")  # an entry torn by an earlier death

    def die(source, target, replace=Path.replace):
        if replaced:
            replace(source, target)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", die)
        with pytest.raises(KeyboardInterrupt):
            OutputFolder(tmp_path).write("a.csv", b"two")
    OutputFolder(tmp_path).write("a.csv", b"three")
    assert (tmp_path / "a.csv").read_bytes() == b"three"


def test_two_writers_share_a_ledger(tmp_path):
    writers = [OutputFolder(tmp_path), OutputFolder(tmp_path)]
    for turn in range(4):
        writers[turn % 2].write("a.csv", b"%d" % turn)
    assert (tmp_path / "a.csv").read_bytes() == b"3"


def test_nothing_lands_outside(tmp_path):
    with pytest.raises(PercopickError, match="outside"):
        OutputFolder(tmp_path / "out").write("../a.csv", b"")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_text_encodings(tmp_path, encoding):
    (tmp_path / "a").write_bytes("aé\r\nb\rc\n".encode(encoding))
    assert read_text(tmp_path / "a") == "aé\nb\nc\n"


def test_binary_is_not_text(tmp_path):
    (tmp_path / "a").write_bytes(b"PK\3\4\0\0")
    with pytest.raises(PercopickError, match="not a text file"):
        read_text(tmp_path / "a")


def test_csv_text_is_never_a_formula():
    row = csv_row(["=a.mrc", "-b.mrc", 'é "c".mrc', -1.5, None])
    assert row.decode() == './=a.mrc,./-b.mrc,"é ""c"".mrc",-1.5,\n'
