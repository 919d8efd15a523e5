from pathlib import Path
from types import SimpleNamespace

import mrcfile
import pytest

from napari_percopick import simulate
from napari_percopick.cli import main, terminal


@pytest.fixture
def percopick(tmp_path, monkeypatch, capsys, shared_picking):
    """Run a command line in a scratch folder that has mics/a.mrc."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(terminal, "_FIRST_LOG_SECONDS", float("inf"))  # however slow the machine
    Path("mics").mkdir()
    mrcfile.write("mics/a.mrc", simulate((200, 260), count=12, diameter=24, contrast=1.5).image)

    def run(line):
        status = main(line.split())
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
