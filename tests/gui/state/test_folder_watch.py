import shutil
from pathlib import Path

import pytest

from napari_percopick.io.inputs import Source, arrivals


@pytest.fixture(autouse=True)
def hurry(monkeypatch):
    monkeypatch.setattr(arrivals, "LOOK_SECONDS", 0.02)
    monkeypatch.setattr(arrivals, "STILL_SECONDS", 0)


def names(user):
    rows = user.widget.curate.list
    return " ".join(rows.topLevelItem(row).text(0) for row in range(rows.topLevelItemCount()))


def test_a_folder_takes_in_whole_files_and_stays_the_same_data_set(user, monkeypatch):
    content, read, real = Path("mics/a.mrc").read_bytes(), [], Source.read
    Path("mics/a0.mrc").write_bytes(content[:9000])
    monkeypatch.setattr(Source, "read", lambda s, **o: read.append(s.key) or real(s, **o))
    user.open()
    assert (names(user), "still being written" in user.widget.status.advice.text()) == (
        "a b c",
        True,
    )
    user.click(user.widget.header.forward)
    settings, changes = user.state.tuning.settings, []
    user.state.view.data_set_changed.connect(lambda: changes.append(1))
    shutil.copy("mics/c.mrc", "mics/d.mrc")
    user.wait_until(lambda: names(user) == "a b c d")
    assert "a0" not in read
    Path("mics/a0.mrc").write_bytes(content)
    Path("mics/c.mrc").unlink()
    user.wait_until(lambda: names(user) == "a0 a b d")
    assert (user.widget.header.position.text(), user.state.view.image.path.stem) == ("3 of 4", "b")
    user.click(user.widget.header.forward)
    assert (user.state.tuning.settings, changes) == (settings, [])


def test_an_empty_folder_opens_with_its_first_file_and_keeps_one_project(user):
    Path("session/square1").mkdir(parents=True)
    user.state.opener.start_with({"diameter": "48px"})
    user.widget.data_set.open([Path("session")], recursive=True)
    assert "will be opened" in user.widget.status.error.text()
    shutil.copy("mics/a.mrc", "session/square1")
    user.wait_until(lambda: user.state.picker.result)
    Path("session/square2").mkdir()
    shutil.copy("mics/b.mrc", "session/square2")
    user.wait_until(lambda: names(user) == "a b")
    user.widget.data_set.reject(user.widget.data_set.entries, True)
    assert [*Path("session").rglob("*.json")] == [Path("session/percopick.json")]
