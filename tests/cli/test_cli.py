import os
import pickle
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import mrcfile
import pytest
from PIL import Image

from napari_percopick import simulate
from napari_percopick.cli import terminal
from napari_percopick.cli.hints import with_flags
from napari_percopick.core.errors import Advice, PercopickError, as_clause
from napari_percopick.io.coordinates import FORMATS, read_picks

COMMAND = [sys.executable, "-m", "napari_percopick"]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("pik mics --out out", 2, "no command or file 'pik'"),
        ("gone.mrc", 1, "gone.mrc: there is no such file"),
        ("--diameter 100", 2, "100px for pixels or 180A"),
        ("pick mics", 2, "required: --out"),
        ("pick --out out", 2, "Name the micrographs"),
        ("pick mics --out out --phi0 0", 2, "phi0 must be a whole number of at least 1"),
        ("pick mics --out out --bin two", 2, "--bin: the setting binning must be a whole number"),
        ("pick mics --out out --alpha nan", 2, "alpha must be a finite number"),
        ("pick mics --out out --workers 0", 2, "--workers: give a whole number"),
        ("pick mics --out out --workers 2 --scheduler x", 2, "not both"),
        ("pick mics --out out --skip flat", 2, "choose from flatten, robust-scan"),
        ("pick mics --out out --format csv,xml", 2, "no format 'xml'"),
        ("pick mics --out out --box-size 31", 2, "must be an even number"),
        ("pick mics --out out --voltage 300000", 2, "voltage must be from 1 to 3000 kV"),
        ("pick mics --out out --amplitude-contrast nan", 2, "contrast must be from 0 to 1"),
        ("pick mics --out out --diam 24px", 2, "Unrecognized arguments: --diam"),
        ("pick mics --out out --phi0 999", 1, "Cannot pick mics/a.mrc"),
        ("pick mics --out out --diameter 90A", 1, "needs a pixel size"),
        ("pick mics --out out --settings gone.json", 1, "Cannot read gone.json"),
        ("pick gone.mrc --out out", 1, "gone.mrc: no such file"),
        ("pick mics --out mics/a.mrc", 1, "Cannot write to mics/a.mrc"),
        ("score mics mics", 2, "required: --diameter"),
        ("score mics mics/a.mrc --diameter 9px", 2, "all files or all folders"),
        ("score mics mics --diameter 9px", 1, "No coordinate files"),
    ],
)
def test_bad_input_gets_one_sentence(percopick, line, status, words):
    done = percopick(line)
    assert (done.status, done.out, done.err.count("\n")) == (status, "", 1)
    assert words in done.err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("mics --diameter 90A", "set the pixel size (--pixel-size)"),
        ("noise.mrc --diameter auto", "give the diameter (--diameter)"),
        ("noise.mrc --diameter 24px --particles auto", "choose dark or bright (--particles)"),
    ],
)
def test_advice_on_settings_names_its_flag(percopick, line, words):
    mrcfile.write("noise.mrc", simulate((300, 300), count=0).image)
    assert words in percopick(f"pick {line} --out out").err


def test_only_advice_gets_a_flag_and_keeps_it_between_processes():
    cause = as_clause("It is big: " + Advice("bin", "bin") + " or " + Advice("cut", "a_b", "c"))
    error = pickle.loads(pickle.dumps(PercopickError("allow overwriting.mrc: " + cause + ".")))
    assert (
        with_flags(str(error))
        == "allow overwriting.mrc: it is big: bin (--bin) or cut (--a-b, --c)."
    )


def test_files_and_settings_reach_the_viewer(percopick, monkeypatch):
    calls = []
    module = SimpleNamespace(launch=lambda *arguments: calls.append(arguments))
    monkeypatch.setitem(sys.modules, "napari_percopick.gui.launch", module)
    monkeypatch.setenv("DISPLAY", "unused")
    assert percopick("").status == 0
    percopick("mics --bin 2 mics/a.mrc --diameter 180Å --skip reject-junk")
    changes = {"binning": 2, "diameter": "180A", "reject_junk": False}
    assert calls == [([], {}), ([Path("mics"), Path("mics/a.mrc")], changes)]


def test_no_display(percopick, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM":
        monkeypatch.delenv(name, raising=False)
    done = percopick("mics/a.mrc")
    assert done.status == 1
    assert "no display" in done.err


def test_no_qt(percopick, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setitem(sys.modules, "napari_percopick.gui.launch", None)
    ran = percopick("")
    assert (ran.status, ran.err.count("\n")) == (1, 1)
    assert 'pip install ".[all]"' in ran.err


def test_version(percopick):
    assert percopick("--version").out == f"percopick {metadata.version('napari-percopick')}\n"


def test_help_is_light_and_fits_an_ascii_terminal():
    done = subprocess.run(
        [*COMMAND, "pick", "--help"],
        env=os.environ | {"PYTHONIOENCODING": "ascii", "PYTHONPROFILEIMPORTTIME": "1"},
        capture_output=True,
        check=True,
    )
    text = " ".join(done.stdout.decode("ascii").split())
    assert "binned px2; 1 or more" in text
    assert ", ".join(FORMATS) in text.replace(" (the default)", "")
    assert b"numpy" not in done.stderr


@pytest.mark.usefixtures("percopick")
def test_a_closed_pipe_does_not_stop_the_work():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        done = subprocess.run([*COMMAND, "pick", "mics", "--out", "out"], stdout=pipe, stderr=pipe)
    assert done.returncode == 0
    assert Path("out/autopick.star").exists()


@pytest.mark.parametrize("live", [False, True])
def test_progress_is_sparse_in_a_log(capsys, monkeypatch, live):
    clock = SimpleNamespace(monotonic=iter(range(101)).__next__)
    monkeypatch.setattr(terminal, "time", clock)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: live)
    with terminal.ProgressLine() as line:
        for done in range(1, 101):
            line.show(done, 2000, 600)
    text = capsys.readouterr().err
    assert "3 of 2,000 micrographs, about 10 min left" in text
    assert (text.count("left"), text.count("\n")) == ((100, 0) if live else (4, 4))


def test_the_demo_runs_twice(percopick):
    first = percopick("demo")
    assert percopick("demo") == first
    precision, recall = re.search(r"precision (\S+)  recall (\S+)", first.out).groups()
    assert min(float(precision), float(recall)) > 0.85
    assert first.out.startswith(f"{len(read_picks('percopick-demo/picks.csv'))} picks")
    with Image.open("percopick-demo/overlay.png") as picture:
        assert picture.size == (1024, 1024)
