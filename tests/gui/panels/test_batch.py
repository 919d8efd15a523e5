from pathlib import Path

from qtpy.QtGui import QDesktopServices

from napari_percopick.io.coordinates import read_picks


def test_pick_all_honours_edits_and_asks_before_replacing(user, answers, monkeypatch):
    user.open()
    user.picks.add((7, 9))
    user.widget.data_set.reject([user.widget.data_set.entries[1]], True)
    user.widget.save.format.value = "csv"
    Path("out").mkdir()
    Path("out/c.csv").write_text("someone else's")
    batch, answers.path = user.widget.save.batch, "out"
    for answers.yes in (False, True):
        assert Path("out/c.csv").read_text() == "someone else's"
        user.pick_all()
    assert len(answers.questions) == 2
    assert batch.outcome.text() == "47 picks in 2 micrographs; 1 rejected."
    assert sorted(path.name for path in Path("out").glob("*.csv")) == ["a.csv", "c.csv"]
    assert read_picks("out/a.csv").centres[0].tolist() == [7, 9]
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: True)  # as when nothing then opens
    assert not batch.report_path.isVisibleTo(batch)
    user.click(batch.report)
    assert batch.report_path.isVisibleTo(batch)
    assert Path(batch.report_path.text()).samefile("out/percopick_report.html")
