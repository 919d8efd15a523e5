import re
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from mixture import among_debris

from napari_percopick import Settings, classes_of, read_settings, simulate
from napari_percopick.batch import sample
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.project_file import write_settings
from napari_percopick.methods.classes.sample import with_sample

OLD = "--settings old/percopick_settings.json"
SIDE = 300
# A class is never quite pure.
BOTH, NO_BARS = pytest.approx([30, 30], abs=2), pytest.approx([30, 0], abs=2)


@cache
def mixture(seed):
    """Lobed particles on the left, and narrow bars on the right."""
    lobed = simulate((SIDE, SIDE), count=30, diameter=24, contrast=1.5, seed=seed)
    bars = simulate((SIDE, SIDE), count=30, diameter=24, contrast=0, seed=seed + 100)
    for row, column in bars.centres.astype(int):
        bars.image[row - 4 : row + 4, column - 12 : column + 12] -= 20
    return np.hstack([lobed.image, bars.image])


def counts(out):
    """The picks on lobed particles, and on bars."""
    on_bar = read_picks(Path(out, "a.csv")).centres[:, 1] > SIDE
    return np.bincount(on_bar, minlength=2).tolist()


def used(out):
    return read_settings(f"{out}/percopick_settings.json")


@pytest.fixture
def bars(percopick):
    """Pick the mixture into `old`, and give the numbers of the bars' classes."""
    mrcfile.write("mics/a.mrc", mixture(0), voxel_size=5, overwrite=True)
    percopick("pick mics --out old --diameter 24px --classes 3 --format csv")
    assert counts("old") == BOTH
    picks = read_picks(Path("old/a.csv"))
    return ",".join(map(str, np.unique(picks.classes[picks.centres[:, 1] > SIDE])))


def test_dropping_and_restoring(percopick, bars):
    assert percopick(f"pick mics {OLD} --drop-classes {bars} --out new").status == 0
    assert counts("new") == NO_BARS
    page = Path("new/percopick_report.html").read_text("utf-8")
    assert ",".join(re.findall(r"Class (\d+)</b>\nDropped", page)) == bars
    new = "--settings new/percopick_settings.json"
    percopick(f"pick mics {new} --out again")
    assert counts("again") == NO_BARS
    percopick(f"pick mics {new} --drop-classes none --out all")
    assert Path("all/a.csv").read_bytes() == Path("old/a.csv").read_bytes()
    other = next(each.number for each in classes_of(used("new")) if not each.dropped)
    assert f"class {bars[0]}" in percopick(f"pick mics {new} --drop-classes {other} --out swap").err
    assert used("swap").drop_classes == (other,)


@pytest.mark.parametrize("out", ["old", "new"])
@pytest.mark.parametrize("drop", [True, False])
def test_chosen_classes_keep_their_numbers_as_the_data_set_grows(percopick, bars, out, drop):
    mrcfile.write("mics/b.mrc", mixture(1), voxel_size=5)
    percopick(f"pick mics {OLD} --drop-classes {bars if drop else 'none'} --out {out}")
    assert Path(out, "b.csv").exists()
    (*_, file) = sorted(Path(out).glob("percopick_settings*.json"))
    assert read_settings(file).model == used("old").model
    assert f"--settings FOLDER/{file.name} " in Path(out, "percopick_report.html").read_text(
        "utf-8"
    )


def test_classes_stay_dropped_at_another_diameter(percopick, bars, monkeypatch):
    monkeypatch.setattr(sample, "with_sample", with_sample)  # not the shared one
    line = f"pick mics {OLD} --drop-classes {bars} --diameter 26px --out new"
    assert "The dropped ones stay dropped" in percopick(line).err
    first = used("new")
    assert first.model_in_force not in (None, used("old").model)
    assert counts("new") == NO_BARS
    mrcfile.write("mics/b.mrc", mixture(1), voxel_size=5)
    assert "(1 already done)" in percopick(line).out
    assert used("new") == first


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (f"{OLD} --drop-classes 1,9", "There is no class 9 to drop: the classes are 1"),
        (f"{OLD} --drop-classes 9 --diameter 30px", "There is no class 9 to drop"),
        ("--settings edited.json", "There is no class 9 to drop"),
        (f"{OLD} --drop-classes ALL", "every class"),
        (f"{OLD} --drop-classes 0", "class numbers from 1"),
        (f"{OLD} --drop-classes 1 --method paper", "need 2-D classes"),
        ("--diameter 24px --drop-classes 1", "add --settings"),
        ("--settings bare.json --drop-classes 1", "bare.json holds no 2-D classes"),
        ("--templates old/percopick_classes.mrcs --drop-classes 9", "has no such slice"),
        ("--templates old/percopick_classes.mrcs --settings trained.json", "a trained model"),
        ("--templates unsized.mrcs", "pixel size (--templates-pixel-size)"),
        ("--templates bare.json", "must be an .mrcs, .mrc or .star file"),
        ("--templates-pixel-size 2", "needs --templates"),
        ("--templates new/percopick_classes.mrcs", "would replace"),
    ],
)
def test_one_error_before_any_work(percopick, bars, flags, message):
    old = used("old")
    write_settings("bare.json", Settings(diameter="24px"))
    write_settings("edited.json", replace(old, drop_classes=(9,)))
    write_settings("trained.json", replace(old, model=replace(old.model, learnt_for=None)))
    mrcfile.write("unsized.mrcs", mrcfile.read("old/percopick_classes.mrcs"))
    flags = flags.replace("ALL", ",".join(str(each.number) for each in classes_of(old)))
    result = percopick(f"pick mics --out new {flags}")
    assert result.status
    assert message in result.err.splitlines()[-1]
    assert not list(Path("new").glob("[!.]*"))


def test_a_run_s_classes_serve_as_templates_with_their_numbers(percopick, bars):
    shutil.copy("old/percopick_classes.mrcs", "mics/mine.mrcs")
    result = percopick(
        f"pick mics --templates mics/mine.mrcs --drop-classes {bars} --out new --format csv"
    )
    assert (result.status, counts("new")) == (0, NO_BARS)
    assert float(re.search(r"a diameter of (\d+)A", result.err)[1]) == pytest.approx(120, rel=0.15)
    percopick(
        "pick mics/a.mrc --settings new/percopick_settings.json --drop-classes none --out all"
    )
    assert counts("all") == BOTH


def test_templates_need_the_micrographs_pixel_size(percopick):
    mrcfile.write("t.mrc", np.pad(np.ones((9, 9), "f4"), 8))
    line = "pick mics --templates t.mrc --templates-pixel-size 10 --out new"
    assert "no pixel size: set the pixel size (--pixel-size)." in percopick(line).err
    assert percopick(f"{line} --pixel-size 5").out.startswith("12 picks")


def test_the_stack_has_a_blank_for_a_missing_number(percopick, bars):
    old = used("old")
    *others, last = old.model.classes
    model = replace(old.model, classes=(*others, replace(last, number=6)))
    write_settings("gap.json", replace(old, model=model))
    percopick("pick mics --settings gap.json --out new")
    assert mrcfile.validate("new/percopick_classes.mrcs")
    stack = mrcfile.read("new/percopick_classes.mrcs")
    assert [n for n, image in enumerate(stack, 1) if image.any()] == [
        c.number for c in model.classes
    ]
    np.testing.assert_array_equal(stack[5, 1:, 1:], classes_of(old)[-1].average)
    percopick("pick mics --settings gap.json --out new --method paper")
    assert not Path("new/percopick_classes.mrcs").exists()


def test_small_classes_are_named_and_one_flag_restores_them(percopick):
    mrcfile.write("a.mrc", among_debris())
    assert (
        "(--keep-small-classes)"
        in percopick("pick a.mrc --diameter 36px --format csv --out old").err
    )
    assert "far smaller than the particle" in Path("old/percopick_report.html").read_text()
    percopick(f"pick a.mrc {OLD} --drop-classes none --out none")
    assert counts("old") == counts("none") == pytest.approx([24, 0], abs=1)
    assert "smaller" not in percopick(f"pick a.mrc {OLD} --keep-small-classes --out all").err
    assert counts("all") == pytest.approx([24, 24], abs=2)
