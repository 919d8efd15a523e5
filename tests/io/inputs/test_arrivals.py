import gzip
import os
import time
from pathlib import Path
from types import SimpleNamespace

import mrcfile
import numpy as np
import pytest
import tifffile
from PIL import Image

from napari_percopick.io.inputs import arrivals, find_inputs

PIXELS = np.random.default_rng(0).integers(1, 255, (200, 260), np.uint8)


@pytest.fixture
def look(tmp_path, monkeypatch):
    """Look at the working directory so many seconds later, and give the names that are whole."""
    monkeypatch.chdir(tmp_path)
    clock = SimpleNamespace(now=0.0, time=time.time, monotonic=lambda: clock.now)
    monkeypatch.setattr(arrivals, "time", clock)
    files = arrivals.Arrivals()

    def later(seconds, **options):
        clock.now += seconds
        return [source.name for source in files.whole(find_inputs([Path()]), **options).sources]

    later.files, later.clock = files, clock
    return later


def content_of(name):
    if ".mrc" in name:
        mrcfile.write("whole.mrc", PIXELS.astype(np.float32))
        content = Path("whole.mrc").read_bytes()
        Path("whole.mrc").unlink()
        return gzip.compress(content) if name.endswith("gz") else content
    if name.endswith("tif"):
        tifffile.imwrite(name, PIXELS)
    else:
        Image.fromarray(PIXELS).save(name)
    return Path(name).read_bytes()


@pytest.mark.parametrize("reserves_room", [False, True])
@pytest.mark.parametrize("name", ["a.mrc", "a.mrc.gz", "a.tif", "a.png", "a.jpg"])
def test_a_file_is_held_back_while_its_writer_pauses(look, name, reserves_room):
    content = content_of(name)
    for share in 0, 0.5:
        part = content[: int(share * len(content))]
        Path(name).write_bytes(part.ljust(len(content) * reserves_room, b"\0"))
        os.utime(name, (share, share))  # as a copy that is given its original's time
        assert (look(0, at_once=True), look(50), look.files.waiting) == ([], [], [name])
    Path(name).write_bytes(content)
    assert (look(1), look(1), look(3), look.files.waiting) == ([], [], [name], [])


def test_a_file_that_is_written_again_is_held_back_again(look):
    Path("a.mrc").write_bytes(content := content_of("a.mrc"))
    assert look(0, at_once=True) == ["a.mrc"]
    before = look.files.states()
    Path("a.mrc").write_bytes(content)
    os.utime("a.mrc", (1, 1))
    assert (look(1), look(3)) == ([], ["a.mrc"])
    assert look.files.states() != before


def test_a_damaged_file_is_handed_on_in_the_end_so_that_it_is_reported(look):
    Path("a.mrc").write_bytes(content_of("a.mrc")[:5000])
    assert (look(0), look(100), look(30)) == ([], [], ["a.mrc"])


def test_a_server_whose_clock_is_behind_does_not_make_a_new_file_old(look):
    look.clock.time = lambda: time.time() + 3600
    half = content_of("a.mrc")[:5000]
    Path("old.mrc").write_bytes(half)
    assert look(0, at_once=True) == ["old.mrc"]
    Path("new.mrc").write_bytes(half)
    assert look(1) == look(10) == ["old.mrc"]


def test_masks_and_the_labels_that_a_batch_writes_are_no_arrivals(look):
    Path("picks/.percopick").mkdir(parents=True)
    for name in "a.tif", "a_mask.png", "b_labels.tif", "picks/a_labels.tif":
        content_of(name)
    found = find_inputs([Path()], recursive=True).sources
    assert [source.name for source in found] == ["a.tif", "b_labels.tif"]
