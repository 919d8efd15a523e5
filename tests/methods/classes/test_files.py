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


@pytest.mark.parametrize(
    ("name", "side", "count", "noise"),
    [("a.mrc", 64, 64, 1), ("a.mrcs", 64, 64, 0.3), ("a.map", 64, 48, 0.3), ("a.mrc", 208, 208, 2)],
)
def test_a_noisy_map_is_named(name, side, count, noise):
    axes = np.ogrid[-count // 2 : count // 2, -side // 2 : side // 2, -side // 2 : side // 2]
    radius = np.sqrt(sum(axis**2 for axis in axes)) / side
    solvent = np.random.default_rng(0).standard_normal(radius.shape, np.float32)
    mrcfile.write(name, noise * solvent + ((radius > 0.12) & (radius < 0.25)), voxel_size=5)
    with pytest.raises(PercopickError, match="a 3-D map"):
        read_templates(name)


@pytest.mark.parametrize(
    ("name", "count", "step"), [("a.mrc", 65, 137), ("a.mrc", 36, 10), ("a.mrcs", 65, 3)]
)
def test_a_stack_with_some_signs_of_a_map_is_still_a_stack(ell, name, count, step):
    views = [ndimage.rotate(ell, step * n, reshape=False, order=1) for n in range(count)]
    mrcfile.write(name, np.array(views), voxel_size=2)  # whose header says that it is a volume
    assert len(read_templates(name).numbers) == count


def selection(*rows):
    path = Path("project/Select/job011/class_averages.star")
    path.parent.mkdir(parents=True, exist_ok=True)
    header = star.loop_header("", "rlnReferenceImage", "rlnClassDistribution")
    path.write_text(header + "".join(f"{row} 0.1\n" for row in rows))
    return path


def test_a_selection_gives_its_classes_under_their_own_numbers(ell):
    whole = read_templates(stack([0 * ell, ell, 0 * ell, ell.T]))
    Path("project/Class2D/job010").mkdir(parents=True)
    file = stack([-ell, ell, ell[::-1], ell.T]).rename("project/Class2D/job010/c.mrcs")
    path = selection("000004@Class2D/job010/c.mrcs", "000002@Class2D/job010/c.mrcs")
    for _ in "in its project", "copied beside the STAR file":
        chosen = read_templates(path)
        assert (chosen.numbers, chosen.pictures) == ((2, 4), whole.pictures)
        file = file.rename(path.with_name("c.mrcs"))


def test_a_selection_from_several_stacks_is_numbered_by_its_rows(ell):
    stack([ell.T]).rename("u.mrcs")
    stack([ell])
    assert read_templates(selection("1@t.mrcs", "1@u.mrcs")).numbers == (1, 2)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "lists no _rlnReferenceImage"),
        (["1@Class2D/gone.mrcs"], "names Class2D/gone.mrcs, which is not there"),
        (["1@t.mrcs", "3@t.mrcs"], "has 2 images, and so no image 3"),
    ],
)
def test_what_is_wrong_with_a_selection_is_named(ell, rows, cause):
    stack([ell, ell])
    with pytest.raises(PercopickError, match=cause):
        read_templates(selection(*rows))
