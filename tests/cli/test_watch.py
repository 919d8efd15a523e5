"""The session goes on whenever the command sleeps, and ends with a real Ctrl-C."""

import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mrcfile
import numpy as np
import pytest

from napari_percopick import PercopickError, read_settings, simulate
from napari_percopick.batch import keeper, watch
from napari_percopick.batch.file_names import REPORT, SETTINGS, SUMMARY
from napari_percopick.io.inputs import arrivals

WATCH = "pick mics --out out --diameter 24px --format csv --watch"


def arrive(name, seed=1):
    image = simulate((200, 260), count=12, diameter=24, contrast=1.5, seed=seed).image
    mrcfile.write(f"mics/{name}.mrc", image, overwrite=True)


def listed():
    rows = Path("out", SUMMARY).read_text().splitlines()[1:]
    return " ".join(f"{Path(row.split()[0]).stem}:{row.split()[2]}" for row in rows)


@pytest.fixture
def during(percopick, monkeypatch):
    """Run a command line, and take `session` one step on between any two looks at the folder."""
    monkeypatch.setattr(arrivals, "STILL_SECONDS", 0)

    def run(session, line=WATCH):
        def sleep(_, cancel):
            if not cancel.is_set() and next(session, "over") == "over":
                signal.raise_signal(signal.SIGINT)

        monkeypatch.setattr(watch, "_sleep", sleep)
        handler = signal.getsignal(signal.SIGINT)
        done = percopick(line)
        assert signal.getsignal(signal.SIGINT) is handler
        return done

    return run


def test_it_picks_each_file_once_it_is_whole_and_keeps_the_report_current(during):
    content = Path("mics/a.mrc").read_bytes()
    Path("mics/a.mrc").unlink()

    def session():
        yield Path("mics/a.mrc").write_bytes(content[:9000])
        assert not Path("out", SUMMARY).exists()
        yield Path("mics/a.mrc").write_bytes(content)
        assert listed() == "a:12"
        yield arrive("b")
        assert "24 picks in 2 micrographs" in Path("out", REPORT).read_text("utf-8")
        yield Path("mics/c.mrc").write_bytes(content[:9000])

    done = during(session())
    assert (done.status, listed()) == (0, "a:12 b:12")
    assert (done.out.count("picks in"), done.out.count("Report:")) == (2, 1)
    assert done.err.count("There are no micrographs") == 1
    assert "mics/c.mrc: Not picked" in done.err
    assert "Cannot" not in done.err


def test_ctrl_c_in_a_batch_leaves_tables_of_what_is_done(during, percopick, monkeypatch):
    arrive("b")
    arrive("c", 2)
    real, had_report = keeper.Keeper.keep, []

    def keep(self, entry, result=None):
        kept = real(self, entry, result)
        if self.jobs[entry].source.name == "mics/d.mrc":
            had_report.append(Path("out", REPORT).exists())
            signal.raise_signal(signal.SIGINT)
        return kept

    def session():
        arrive("d", 3)
        yield arrive("e", 4)

    with monkeypatch.context() as patch:
        patch.setattr(keeper.Keeper, "keep", keep)
        done = during(session())
    assert (done.status, had_report, listed()) == (0, [True], "a:12 b:12 c:12 d:12")
    assert "(4 already done)" in percopick(WATCH.removesuffix(" --watch")).out


def test_it_outlasts_empty_holes_a_damaged_file_and_a_share_that_is_away(during, monkeypatch):
    monkeypatch.setattr(arrivals, "PATIENCE_SECONDS", 0)
    noise = np.random.default_rng(0).normal(size=(200, 260)).astype(np.float32)
    mrcfile.write("mics/a.mrc", noise, overwrite=True)

    def session():
        yield arrive("b")
        yield Path("mics/bad.mrc").write_text("no image")
        yield Path("mics").rename("away")
        yield Path("away").rename("mics")
        yield arrive("c", 2)

    done = during(session(), WATCH.replace("24px", "auto"))
    assert done.status == 1
    assert "Cannot tell what to pick" in done.err
    assert {"b:12", "c:12"} <= {*listed().split()}
    assert "; 1 failed." in done.out.splitlines()[-2]


def test_new_classes_are_made_once_and_the_folder_stays_locked(during, percopick):

    arrive("b")
    percopick(WATCH.removesuffix(" --watch"))
    models = [read_settings(f"out/{SETTINGS[0]}").model]

    def lock():
        with watch.locked(Path("out")):
            pass

    def session():
        for name in "cd":
            models.append(read_settings(f"out/{SETTINGS[0]}").model)
            yield arrive(name, ord(name))
        models.append(read_settings(f"out/{SETTINGS[0]}").model)
        with ThreadPoolExecutor() as other, pytest.raises(PercopickError, match="Another run"):
            other.submit(lock).result()

    during(session(), WATCH + " --new-classes")
    assert models[1] == models[2] == models[3]


def test_what_is_wrong_from_the_start_ends_it(during):
    Path("out").mkdir()
    Path("out/a.csv").write_text("someone else's")
    done = during(iter(()))
    assert (done.status, "was not written by percopick" in done.err) == (1, True)
