from pathlib import Path

from napari_percopick.gui.state import batch_run


def test_pick_all_refuses_the_settings_of_another_data_set(user, answers):
    user.open()
    Path("broken.mrc").write_bytes(b"not an image")
    user.open_as_it_is("broken.mrc")
    answers.path = "out"
    user.pick_all()
    assert "First open a micrograph" in user.widget.status.error.text()
    assert not Path("out").exists()


def test_the_batch_says_why_it_waits(user, answers, monkeypatch):
    real = batch_run.run_batch

    def waiting(*arguments, on_notice, cancel, **options):
        on_notice("Waiting.")
        cancel.wait(60)
        return real(*arguments, cancel=cancel, **options)

    monkeypatch.setattr(batch_run, "run_batch", waiting)
    user.open()
    answers.path = "out"
    panel = user.widget.save.batch
    user.click(panel.start)
    user.wait_until(lambda: panel.outcome.text() == "Waiting.")
    user.click(panel.cancel)
    user.wait_until(lambda: not user.widget.batch.busy)
