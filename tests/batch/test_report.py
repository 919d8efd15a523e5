import re
from base64 import b64decode
from dataclasses import replace
from html import unescape
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from napari_percopick import Edits, classes_of
from napari_percopick.batch import Failure
from napari_percopick.batch.classes import RunClasses
from napari_percopick.batch.job import make_job, run_job
from napari_percopick.batch.report import Report
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.inputs import find_sources
from napari_percopick.io.project_file import Stored


def test_the_page_stands_alone_and_shows_each_class_with_its_share(scene):
    outcome = scene.run()
    page = outcome.report.read_text(encoding="utf-8")
    assert f"<h1>{outcome.picks} picks in 4 micrographs</h1>" in page
    assert page.count("<svg") == 4
    assert "sizes are those of each pick's class" in page
    assert not re.search(r"""href=|<script|src="(?!data:)""", page)
    picked = np.concatenate([read_picks(path).classes for path in Path("out").glob("*.csv")])
    shown = re.findall(r'png;base64,([^"]*)"><figcaption><b>Class (\d+)</b>\n(.*?)%', page)
    for each, (picture, number, share) in zip(classes_of(outcome.settings), shown, strict=True):
        assert int(number) == each.number
        assert float(share) == pytest.approx(100 * np.mean(picked == each.number), abs=0.051)
        grey = np.asarray(Image.open(BytesIO(b64decode(picture))))
        assert grey[len(grey) // 2, len(grey) // 2] > 150 > 100 > grey[0].mean()
    assert shown


def test_picks_with_the_numbers_of_other_classes_are_not_counted(scene):
    scene.run("mics/a.mrc")
    Path("mics/a.mrc").unlink()  # so it cannot be picked again with the new classes
    outcome = scene.run(new_classes=True)
    assert "mics/a.mrc: These picks have the numbers of earlier classes" in "".join(
        outcome.warnings
    )
    counts = re.findall(r"%, (\d+) pick", outcome.report.read_text(encoding="utf-8"))
    assert len(scene.summary()) == 4
    assert sum(map(int, counts)) == outcome.picks


def test_names_stay_text_and_intact(scene, monkeypatch):
    name = "=<b>é & 'x'\t\"y\".mrc"
    scene.add(f"odd/{name}", 1)
    monkeypatch.chdir("odd")
    page = scene.run(name, "<i>.mrc").report.read_text(encoding="utf-8")
    assert "<b>é" not in page
    assert "<i>" not in page
    assert name in unescape(page)
    assert list(scene.summary()) == [f"./{name}", "<i>.mrc"]


def test_a_run_with_nothing_picked_has_a_report(scene):
    scene.project.set_edits("mics/a.mrc", Edits(rejected=True))
    page = scene.run("mics/a.mrc", "gone.mrc").report.read_text(encoding="utf-8")
    assert "1 rejected, 1 failed" in page


def test_the_size_is_bounded(scene):
    job = make_job(find_sources(["mics/a.mrc"])[0], scene.project.settings, Edits(), False)
    record = run_job(job)
    report = Report([job] * 6000, lambda _: record)
    for index in range(3000):
        report.add(index, replace(record, picks=record.picks[: index % 12]))
    classes = RunClasses(job.settings, "", None)
    page = report.html(Stored(), classes, [Failure("a", "Cannot read a.")] * 3000, [])
    assert b"2,950 more failures" in page
    assert len(page) < 250_000
