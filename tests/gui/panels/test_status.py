from pathlib import Path

from napari_percopick.methods.classes.advice import ClassAdviser


def test_the_panel_gives_one_size_at_a_time(user, monkeypatch):
    monkeypatch.setattr(ClassAdviser, "size_remark", lambda _: "They look about 7 px wide.")
    user.open_as_it_is()
    notes = user.widget.status.advice, user.widget.status.notice
    assert "".join(note.text() for note in notes).count("px wide") == 1
    user.set("phi1", 9)
    assert [note.text() for note in notes] == ["They look about 7 px wide.", ""]


def test_errors_are_sentences_and_pass(user):
    user.open()
    user.set("phi0", 5000)
    assert "phi0 = 5000 is larger than the image" in user.widget.status.error.text()
    assert len(user.picks.data) == 0
    user.set("phi0", 20)
    assert (user.widget.status.error.text(), len(user.picks.data)) == ("", 20)
    Path("mics/b.mrc").write_bytes(Path("mics/b.mrc").read_bytes()[:5000])
    user.click(user.widget.header.forward)
    assert "b.mrc: it is truncated" in user.widget.status.error.text()
    user.click(user.widget.header.forward)
    assert (user.widget.status.error.text(), len(user.picks.data)) == ("", 26)
