import bz2
import gzip
import struct
import sys
import zlib

import imagecodecs
import mrcfile
import numpy as np
import pytest
import tifffile
from PIL import Image

from napari_percopick.core.errors import PercopickError
from napari_percopick.io.images import image_stem, list_images, read_micrograph, read_shape
from napari_percopick.io.labels import write_labels

PIXELS = np.random.default_rng(0).integers(0, 256, (30, 50)).astype(np.uint8)
WIDE = PIXELS.astype(np.uint16) * 200


def mrc(path, data, patches=None, **options):
    """Write an MRC file, then overwrite bytes at the given offsets."""
    mrcfile.write(path, data, **options)
    raw = bytearray(path.read_bytes())
    for offset, value in (patches or {}).items():
        raw[offset : offset + len(value)] = value
    path.write_bytes(raw)
    return path


def words(*values):
    return struct.pack(f"<{len(values)}i", *values)


def rgb(grey):
    return np.dstack([grey] * 3)


def palette_png(path):
    image = Image.fromarray(255 - PIXELS)
    image.putpalette(np.repeat(np.arange(255, -1, -1), 3).tolist())
    image.save(path)


def packed(compress):
    return lambda p: p.write_bytes(compress(mrc(p.with_name("x.mrc"), PIXELS).read_bytes()))


REVERSED = np.tile(np.arange(255, -1, -1, dtype=np.uint16) * 257, (3, 1))
WRITERS = {
    "é a.b.MRC": lambda p: mrc(p, PIXELS),
    "half.mrc": lambda p: mrc(p, PIXELS.astype("f2")),
    "big-endian.map": lambda p: mrc(p, PIXELS.astype(">f4")),
    "wrong-stamp.mrc": lambda p: mrc(p, PIXELS.astype(">i2"), {212: b"DD\0\0"}),
    "no-map-word.st": lambda p: mrc(p, PIXELS, {208: bytes(8)}),
    "one-section.mrcs": lambda p: mrc(p, PIXELS[None]),
    "imod.mrc": lambda p: mrc(p, PIXELS.view("i1"), {152: words(1146047817, 0)}),
    "eman.mrc": lambda p: mrc(p, PIXELS.view("i1"), {76: struct.pack("<2f", 0, 255)}),
    "a.mrc.gz": packed(gzip.compress),
    "a.mrc.bz2": packed(bz2.compress),
    "lzw.TIF": lambda p: tifffile.imwrite(p, PIXELS, compression="lzw"),
    "big-endian.tiff": lambda p: tifffile.imwrite(p, PIXELS.astype("f2"), byteorder=">"),
    "rgb.tif": lambda p: tifffile.imwrite(p, rgb(PIXELS)),
    "planes.tif": lambda p: tifffile.imwrite(p, np.stack([PIXELS] * 3), photometric="rgb"),
    "palette.tif": lambda p: tifffile.imwrite(p, 255 - PIXELS, colormap=REVERSED),
    "palette.png": palette_png,
    **{
        f"{mode}.png": lambda p, mode=mode: Image.fromarray(PIXELS).convert(mode).save(p)
        for mode in ("L", "LA", "RGB", "RGBA")
    },
}


@pytest.mark.parametrize("mmap", [False, True])
@pytest.mark.parametrize("name", WRITERS)
def test_every_container_gives_the_same_pixels(tmp_path, name, mmap):
    WRITERS[name](tmp_path / name)
    micrograph = read_micrograph(tmp_path / name, mmap=mmap)
    np.testing.assert_array_equal(micrograph.data, PIXELS)
    assert micrograph.data.dtype.isnative
    assert micrograph.data.dtype != np.float16
    assert (micrograph.pixel_size, micrograph.warnings) == (None, ())
    assert read_shape(tmp_path / name) == (30, 50)


@pytest.mark.parametrize("data", [WIDE, rgb(WIDE)])
def test_png_keeps_sixteen_bits(tmp_path, data):
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(data))
    np.testing.assert_array_equal(read_micrograph(tmp_path / "a.png").data, WIDE)


def test_grey_jpeg_stored_as_colour(tmp_path):
    Image.fromarray(rgb(PIXELS)).save(tmp_path / "a.JPG", quality=100)
    micrograph = read_micrograph(tmp_path / "a.JPG")
    np.testing.assert_allclose(micrograph.data.astype(int), PIXELS, atol=2)
    assert not micrograph.warnings


def test_colour_becomes_luminance(tmp_path):
    Image.new("RGB", (4, 3), (100, 0, 0)).save(tmp_path / "a.png")
    micrograph = read_micrograph(tmp_path / "a.png")
    np.testing.assert_allclose(micrograph.data, np.full((3, 4), 29.9), rtol=1e-6)
    assert "luminance" in micrograph.warnings[0]


@pytest.mark.parametrize("patches", [{}, {152: words(1146047817, 1)}])
def test_bytes_are_otherwise_signed(tmp_path, patches):
    path = mrc(tmp_path / "a.mrc", np.full((2, 2), -56, "i1"), patches)
    assert read_micrograph(path).data[0, 0] == -56


@pytest.mark.parametrize("mmap", [False, True])
@pytest.mark.parametrize("stale_range", [False, True])
@pytest.mark.parametrize(
    ("dtype", "mean", "spread"),
    [
        ("u1", 128, 40),
        ("u1", 100, 12),
        ("u1", 200, 50),
        ("i1", 0, 40),
        ("i1", -90, 40),
        ("i1", 9, 5),
    ],
)
def test_the_pixels_show_whether_bytes_are_signed(tmp_path, dtype, mean, spread, stale_range, mmap):
    noise = np.random.default_rng(0).normal(mean, spread, (300, 50))
    data = noise.clip(np.iinfo(dtype).min, np.iinfo(dtype).max).astype(dtype)
    path = mrc(tmp_path / "a.mrc", data.view("i1"), {} if stale_range else {76: bytes(12)})
    np.testing.assert_array_equal(read_micrograph(path, mmap=mmap).data, data)


def test_bytes_in_a_big_endian_file_with_no_stamp(tmp_path):
    path = tmp_path / "a.mrc"
    path.write_bytes(struct.pack(">3i", 50, 30, 1).ljust(1024, b"\0") + (PIXELS // 2).tobytes())
    np.testing.assert_array_equal(read_micrograph(path).data, PIXELS // 2)


@pytest.mark.parametrize("imagej", [False, True])
@pytest.mark.parametrize("byteorder", "<>")
def test_a_stack_behind_a_single_page(tmp_path, imagej, byteorder):
    path, stack = tmp_path / "a.tif", np.stack([WIDE + frame for frame in range(5)])
    tifffile.imwrite(path, stack, imagej=imagej, truncate=True, byteorder=byteorder)
    with pytest.raises(PercopickError, match="5 frames"):
        read_micrograph(path)
    np.testing.assert_array_equal(read_micrograph(path, frames="keep").data, stack)
    path.write_bytes(path.read_bytes()[:-4000])
    with pytest.raises(PercopickError, match="truncated"):
        read_micrograph(path)


def test_swapped_axes_keep_their_order(tmp_path):
    micrograph = read_micrograph(mrc(tmp_path / "a.mrc", PIXELS, {64: words(2, 1)}))
    assert micrograph.data.shape == (30, 50)
    assert "swapped" in micrograph.warnings[0]


@pytest.mark.parametrize("size", [1.34, 0, -2, 1, np.inf, np.nan, 1e9, (1.2, 2.4, 1)])
def test_only_a_credible_pixel_size_is_given(tmp_path, size):
    path = mrc(tmp_path / "a.mrc", PIXELS, voxel_size=size)
    assert read_micrograph(path).pixel_size == (1.34 if size == 1.34 else None)


def test_imagej_pixel_size(tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, PIXELS, imagej=True, resolution=(4, 4), metadata={"unit": "nm"})
    assert read_micrograph(path).pixel_size == 2.5


def test_mapping_does_not_copy(tmp_path):
    path = mrc(tmp_path / "a.mrc", PIXELS.astype("f4"))
    assert not read_micrograph(path, mmap=True).data.flags.writeable
    assert read_micrograph(path).data.flags.writeable


@pytest.mark.parametrize("dtype", ["u2", "f2"])
@pytest.mark.parametrize(
    ("name", "write"), [("a.mrcs", mrcfile.write), ("a.tif", tifffile.imwrite)]
)
def test_frames(tmp_path, name, write, dtype):
    path = tmp_path / name
    write(path, np.full((5, 6, 7), 60000, dtype))
    with pytest.raises(PercopickError, match=r"5 frames: pick on their sum"):
        read_micrograph(path)
    assert read_micrograph(path, frames="sum").data.tolist() == [[300000] * 7] * 6
    for mmap in (False, True):
        assert read_micrograph(path, frames="keep", mmap=mmap).data.shape == (5, 6, 7)


def test_a_thumbnail_is_not_a_frame(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(PIXELS[::4, ::4], subfiletype=1)
        tiff.write(PIXELS)
    np.testing.assert_array_equal(read_micrograph(tmp_path / "a.tif").data, PIXELS)


@pytest.mark.parametrize("name", ["a.mrc", "a.mrc.gz", "a.tif", "a.png", "a.jpg", "a.pdf"])
@pytest.mark.parametrize("content", [None, b"", b"Not an image.\n" * 200])
def test_missing_empty_and_other_files(tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(PercopickError, match=rf"{name}: .*(no such file|empty|not )"):
        read_micrograph(tmp_path / name)


@pytest.mark.parametrize("name", ["half.mrc", "a.mrc.gz", "a.mrc.bz2", "lzw.TIF", "L.png"])
def test_truncated_files(tmp_path, name, caplog):
    path = tmp_path / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(PercopickError, match=rf"{name}: it is truncated"):
        read_micrograph(path, mmap=True)
    assert not caplog.records


def test_a_truncated_movie_does_not_just_lose_frames(tmp_path, caplog):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, np.stack([PIXELS] * 5))
    path.write_bytes(path.read_bytes()[:4000])
    with pytest.raises(PercopickError, match="truncated"):
        read_micrograph(path, frames="sum")
    assert not caplog.records


@pytest.mark.parametrize(
    ("patches", "cause"),
    [
        ({0: words(30000, 30000)}, "20,000"),
        ({0: words(19000, 19000)}, "truncated"),
        ({92: words(2**31 - 1)}, "truncated"),
        ({0: words(0)}, "no pixels"),
        ({12: words(4)}, "complex"),
        ({12: words(101)}, "mode 101"),
    ],
)
@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_refused_mrc_headers(tmp_path, patches, cause, compress):
    path = mrc(tmp_path / "a.mrc", PIXELS, patches)
    path.write_bytes(compress(path.read_bytes()))
    with pytest.raises(PercopickError, match=cause):
        read_micrograph(path)


@pytest.mark.parametrize("compression", [None, "zlib", "zstd", "jpeg"])
@pytest.mark.parametrize("layout", ["strips", "tiles", "one empty strip"])
def test_a_tiff_that_lacks_its_pixels_is_refused_from_the_header(tmp_path, compression, layout):
    path, tile = tmp_path / "a.tif", (32, 64) if layout == "tiles" else None
    tifffile.imwrite(path, PIXELS, compression=compression, tile=tile, metadata=None)
    assert read_micrograph(path).data.shape == PIXELS.shape
    tags = {"ImageWidth": 19000, "ImageLength": 19000}
    if layout == "one empty strip":
        tags |= {"RowsPerStrip": 19000, "StripByteCounts": 0}
    with tifffile.TiffFile(path, mode="r+") as tiff:
        for name, value in tags.items():
            tiff.pages[0].tags[name].overwrite(value)
    with pytest.raises(PercopickError, match="truncated"):
        read_shape(path)


@pytest.mark.parametrize(("progressive", "marker"), [(False, b"\xff\xc0"), (True, b"\xff\xc2")])
def test_so_is_a_jpeg_but_not_a_blank_one(tmp_path, progressive, marker):
    path = tmp_path / "a.jpg"
    Image.new("L", (2000, 2000)).save(path, progressive=progressive, optimize=True)
    assert not read_micrograph(path).data.any()
    raw = bytearray(path.read_bytes())
    struct.pack_into(">2H", raw, raw.index(marker) + 5, 19000, 19000)
    path.write_bytes(raw)
    with pytest.raises(PercopickError, match="truncated"):
        read_shape(path)


@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.jpg"])
def test_too_wide(tmp_path, name):
    Image.new("L", (20001, 1)).save(tmp_path / name)
    with pytest.raises(PercopickError, match="20,001 × 1 pixels"):
        read_micrograph(tmp_path / name)


def test_the_largest_size_passes_pillows_guard(tmp_path):
    path = tmp_path / "a.png"
    Image.fromarray(PIXELS).save(path)
    raw = path.read_bytes()
    header = b"IHDR" + struct.pack(">2i", 20000, 20000) + raw[24:29]
    path.write_bytes(raw[:12] + header + zlib.crc32(header).to_bytes(4) + raw[33:] + bytes(400000))
    assert read_shape(path) == (20000, 20000)


def dm3(data, nanometres):
    """The least DM3 file: nested tags, with big-endian structure and little-endian values."""

    def tag(name, kind, body):
        return struct.pack(">BH", kind, len(name)) + name.encode() + body

    def members(*tags):
        return struct.pack(">BBI", 0, 0, len(tags)) + b"".join(tags)

    def group(name, *tags):
        return tag(name, 20, members(*tags))

    def value(name, types, raw):
        return tag(name, 21, b"%%%%" + struct.pack(f">{len(types) + 1}I", len(types), *types) + raw)

    axis = group(
        "",
        value("Origin", [6], bytes(4)),
        value("Scale", [6], struct.pack("<f", nanometres)),
        value("Units", [20, 4, 2], "nm".encode("utf-16-le")),
    )
    image = group(
        "ImageData",
        group("Calibrations", group("Dimension", axis, axis)),
        value("Data", [20, 6, data.size], data.astype("<f4").tobytes()),
        value("DataType", [5], words(2)),
        group("Dimensions", *(value("", [5], words(side)) for side in data.shape[::-1])),
    )
    root = members(group("ImageList", group("", image)))
    return struct.pack(">3I", 3, len(root), 1) + root + bytes(8)


@pytest.mark.filterwarnings("ignore:::ncempy", "ignore:::matplotlib")
def test_dm(tmp_path):
    pytest.importorskip("ncempy")
    path = tmp_path / "a.dm3"
    path.write_bytes(dm3(PIXELS, 0.25))
    micrograph = read_micrograph(path)
    np.testing.assert_array_equal(micrograph.data, PIXELS)
    assert micrograph.pixel_size == 2.5
    whole = path.read_bytes()
    for damaged in (
        whole[:-500],
        whole.replace(words(30), words(19000)).replace(words(50), words(19000)),
    ):
        path.write_bytes(damaged)
        with pytest.raises(PercopickError, match="truncated"):
            read_micrograph(path)


def test_dm_without_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ncempy.io.dm", None)
    (tmp_path / "a.dm3").write_bytes(dm3(PIXELS, 0.25))
    with pytest.raises(PercopickError, match=r'pip install "\.\[dm\]"'):
        read_micrograph(tmp_path / "a.dm3")


def test_listing(tmp_path):
    for name in ["m10.mrc", "M2.b.MRC.gz", "m1.tif", "._m1.tif", "notes.txt"]:
        (tmp_path / name).touch()
    (tmp_path / "folder.mrc").mkdir()
    assert [image_stem(path) for path in list_images(tmp_path)] == ["m1", "M2.b", "m10"]


@pytest.mark.parametrize("name", ["a.tif", "a.MRC"])
@pytest.mark.parametrize("top", [65535, 70001])
def test_labels_are_exact(tmp_path, name, top):
    labels = np.array([[0, 1, top], [2, 3, top - 1]], np.int32)
    write_labels(tmp_path / name, labels, pixel_size=1.34)
    saved = read_micrograph(tmp_path / name)
    assert (saved.data.tolist(), saved.pixel_size) == (labels.tolist(), 1.34)


@pytest.mark.parametrize(("name", "cause"), [("a.mrc", "use TIFF"), ("a.png", r"\.tif")])
def test_labels_that_cannot_be_saved(tmp_path, name, cause):
    with pytest.raises(PercopickError, match=cause):
        write_labels(tmp_path / name, np.array([[2**24 + 1]]))
    assert not list(tmp_path.iterdir())
