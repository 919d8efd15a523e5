"""opencv-python, which other plugins bring, may have overwritten opencv-python-headless."""

import os
import subprocess
import sys

import pytest
from marks import slow

# What importing opencv-python does on Linux.
AS_OPENCV_PYTHON = """
import os, sys
def on_import(event, arguments):
    if event == "import" and arguments[0] == "cv2":
        os.environ.update(QT_QPA_PLATFORM_PLUGIN_PATH="cv2/qt", QT_QPA_FONTDIR="cv2/fonts")
sys.addaudithook(on_import)
import napari_percopick.{}
print("cv2" in sys.modules, os.getenv("QT_QPA_PLATFORM_PLUGIN_PATH"), os.getenv("QT_QPA_FONTDIR"))
"""


@pytest.mark.parametrize(
    "module", ["picking.pipeline", *map(slow, ["gui.launch", "gui.widget", "gui.contributions"])]
)
def test_qt_s_variables_stay_as_they_were(module, monkeypatch):
    monkeypatch.delenv("QT_QPA_PLATFORM_PLUGIN_PATH", raising=False)
    monkeypatch.setenv("QT_QPA_FONTDIR", "mine")
    said = subprocess.check_output([sys.executable, "-c", AS_OPENCV_PYTHON.format(module)])
    assert said.split() == [b"True", b"None", b"mine"]


@pytest.mark.parametrize("content", ["", "raise ImportError('libGL.so.1: no such file')"])
def test_a_broken_opencv_is_explained(tmp_path, monkeypatch, content):
    (tmp_path / "cv2.py").write_text(content)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    run = subprocess.run(
        [sys.executable, "-m", "napari_percopick", "demo"],
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert "pip install opencv-python-headless" in run.stderr
