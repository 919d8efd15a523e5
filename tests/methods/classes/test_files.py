from dataclasses import asdict
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from scipy import ndimage

from napari_percopick import (
    ParticleClass,
    PercopickError,
    Settings,
    classes_of,
    classify,
    pick,
    read_templates,
)
from napari_percopick.io import star
from napari_percopick.io.images import CLASS_STAR
from napari_percopick.io.inputs import find_inputs
from napari_percopick.io.inputs.patterns import expand
from napari_percopick.io.output import OutputFolder
from napari_percopick.methods.classes.files import diameter_of, write_classes
from napari_percopick.methods.classes.templates.packing import on_grid, unpacked


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stack(images, pixel_size=2.0, dtype="f4"):
    mrcfile.write("t.mrcs", np.asarray(images, dtype), overwrite=True, voxel_size=pixel_size)
    return Path("t.mrcs")


@pytest.mark.parametrize(
    ("box", "zoom"), [(65, 1), (64, 1), (48, 1), (200, 1), (256, 4), (33, 0.5)]
)
def test_any_box_and_pixel_size_give_the_same_template(ell, box, zoom):
    places = (np.indices((box, box)) - box // 2) / zoom + 32
    image = 7 + 0.1 * ndimage.map_coordinates(ell, places, float, order=1)
    templates = read_templates(stack([image], 2 / zoom))
    (picture,) = templates.pictures
    assert len(unpacked(picture)) <= 65
    assert np.abs(on_grid(picture, 65, 2) - ell).max() < 0.25  # half a pixel off gives 0.3
    assert float(diameter_of(templates)[:-1]) == pytest.approx(80, rel=0.1)


@pytest.mark.filterwarnings("ignore:Data array contains NaN")
def test_blank_classes_are_skipped_and_the_others_keep_their_numbers(ell):
    templates = read_templates(stack([0 * ell, ell, np.nan * ell, 0 * ell + 3, ell.T, 0 * ell]))
    assert (templates.name, templates.numbers) == ("t.mrcs", (2, 5))
    assert Settings(**asdict(Settings(templates=templates))).templates == templates


def test_big_endian_without_a_stamp_and_a_single_image(ell):
    plain = read_templates(stack([ell]))
    content = bytearray(stack(ell, dtype=">f4").read_bytes())
    content[208:216] = bytes(8)
    Path("t.mrcs").write_bytes(content)
    assert read_templates("t.mrcs") == plain


@pytest.mark.parametrize("in_header", [0, 1])
def test_a_missing_pixel_size_is_asked_for(ell, in_header):
    plain = read_templates(stack([ell]))
    with pytest.raises(PercopickError, match="give the templates' pixel size"):
        read_templates(stack([ell], in_header))
    assert read_templates("t.mrcs", pixel_size=2) == plain
    with pytest.raises(PercopickError, match="pixel_size must be"):
        read_templates("t.mrcs", pixel_size=-2)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda ell: [0 * ell] * 2, "all its images are blank"),
        (lambda ell: [-ell], "not white on black"),
        (lambda ell: [ell[:50]], "are 65 × 50 px"),
        (lambda ell: [ell] * 201, "select at most 200"),
        (lambda ell: ell * ell[32, :, None, None], "a 3-D map"),
    ],
)
def test_other_things_are_named(ell, make, cause):
    with pytest.raises(PercopickError, match=f"Cannot read t.mrcs: .*{cause}"):
        read_templates(stack(make(ell)))


def test_picks_lie_at_the_centre_of_mass_of_an_off_centre_template(ell, ells):
    templates = read_templates(stack([0 * ell, np.roll(ell, (5, -6), (0, 1))]))
    settings = classify([ells[0]], Settings(diameter="80A", pixel_size=2, templates=templates))
    assert [each.number for each in classes_of(settings)] == [2]
    picks = pick(ells[0], settings).picks
    assert picks.classes.tolist() == [2] * len(ells[1])
    assert np.linalg.norm(picks.centres[:, None] - ells[1], axis=2).min(0).max() < 4


@pytest.mark.parametrize("given", [["."], ["**/*.mrc*"], ["a.mrc", "out/percopick_classes.mrcs"]])
def test_our_stack_is_never_a_micrograph(given):
    Path("out").mkdir()
    for name in "a.mrc", "percopick_classes.mrcs", "out/percopick_classes.mrcs":
        Path(name).touch()
    inputs = find_inputs(expand(map(Path, given)), recursive=True)
    assert ([source.name for source in inputs.sources], inputs.notes) == (["a.mrc"], [])
    with pytest.raises(PercopickError, match="is not a micrograph"):
        find_inputs([Path("percopick_classes.mrcs")])


def ours(ell, dropped=()):
    return [
        ParticleClass(number=n, count=9, dropped=n in dropped, average=image, span=65 / 40)
        for n, image in ((1, ell), (2, ell.T), (4, ell[::-1]))
    ]


def test_the_star_file_lists_the_kept_classes_from_the_project_s_folder(ell):
    folder, rest = OutputFolder(Path("project/my picks")), {"flip_y": False}
    write_classes(folder, ours(ell, dropped=[2]), 80, project=Path("project").absolute(), **rest)
    (table,) = star.read_tables((folder.folder / CLASS_STAR).read_text())
    assert table.rows == [[f"00000{n}@my picks/percopick_classes.mrcs", n] for n in "14"]
    write_classes(folder, (), None, project=Path.cwd(), **rest)
    assert not list(folder.folder.glob("percopick*"))
