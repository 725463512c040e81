"""TIFF, against tifffile and Pillow."""

import numpy as np
import pytest
import tifffile
from format_files import TYPES, Loaded, noise, public, refused, same, save
from PIL import Image, ImageOps

from harness import data, sigloom


def reference(path, index=0):
    """tifffile's samples, with the channels last."""
    with tifffile.TiffFile(path, is_mmstack=False) as file:
        series = file.series[index]
        channels = [i for i, axis in enumerate(series.axes) if axis in "CS"]
        return np.moveaxis(series.asarray(), channels, [-1] * len(channels))


@pytest.mark.parametrize("name", public("formats/tiff"))
def test_a_public_tiff_gives_the_reference_samples(name):
    expected = reference(data(name))
    expected = expected.astype("uint8") if expected.dtype == bool else expected
    same(Loaded(data(name), "stored=true").samples, expected)


@pytest.mark.parametrize("name", ["palette-1c-8b.tiff", "miniswhite-1c-1b.tiff", "cramps.tif"])
def test_palettes_and_white_is_zero_are_read_as_displayed(name):
    picture = Image.open(data(f"formats/tiff/{name}"))
    expected = np.asarray(picture.convert("RGB" if picture.mode == "P" else "L"))
    same(Loaded(data(f"formats/tiff/{name}")).samples, expected)


@pytest.mark.parametrize(
    ("name", "axes", "spacing"),
    [
        ("stent_ct.tif", "zyx", {}),
        ("golgi.tif", "zyx", {"x": 0.351, "y": 0.351, "z": 0.388}),
        ("nucleus_confocal_widefield.tif", "zyxc", {"x": 0.512, "z": 0.499}),
    ],
)
def test_public_stacks_keep_axes_and_spacing_through_a_copy(name, axes, spacing):
    source = data(f"volumes/{name}")
    for path in [source, "copy.tif", "copy.ome.tif"]:
        if path != source:
            sigloom("apply", source, path)
        loaded = Loaded(path)
        same(loaded.samples, reference(source))
        same(reference(path), reference(source))
        assert loaded.axes == axes
        for axis, size in spacing.items():
            assert loaded.metadata[f"spacing.{axis}"] == pytest.approx(size, abs=1e-3)
            assert loaded.metadata[f"unit.{axis}"] == "um"


def test_each_ome_series_can_be_read():
    path = data("volumes/181003_multi_pos_time_course_1_MMStack.ome.tif")
    first = Loaded(path)
    assert (first.axes, "series=1" in first.messages) == ("tyx", True)
    same(first.samples, reference(path))
    same(Loaded(path, "series=1").samples, reference(path, 1))


@pytest.mark.parametrize(
    "options",
    [
        {"byteorder": ">"},
        {"tile": (16, 32)},
        {"tile": (32, 16), "compression": "zstd", "bigtiff": True},
        {"rowsperstrip": 7, "compression": "lzw", "predictor": True},
        {"planarconfig": "separate", "rowsperstrip": 5},
        {"planarconfig": "separate", "tile": (16, 16), "compression": "zlib"},
    ],
    ids=str,
)
def test_every_layout_is_read_in_any_slabs(options):
    picture = noise((75, 41, 3), "uint16")
    stored = np.moveaxis(picture, 2, 0) if "planarconfig" in options else picture
    tifffile.imwrite("a.tif", stored, photometric="rgb", **options)
    same(Loaded("a.tif").samples, picture)
    same(Loaded("a.tif", "--tile", "13").samples, picture)


def test_half_precision_and_packed_samples_are_widened():
    halves = noise((9, 7), "float16")
    tifffile.imwrite("half.tif", halves, byteorder=">")
    same(Loaded("half.tif").samples, halves.astype("float32"))
    bits = noise((9, 13)) > 127
    tifffile.imwrite("bits.tif", bits, photometric="minisblack", compression="zlib")
    same(Loaded("bits.tif").samples, bits.astype("uint8") * 255)


def test_jpeg_tiles_come_as_rgb():
    tifffile.imwrite("a.tif", noise((48, 40, 3)), compression="jpeg", tile=(16, 16))
    same(Loaded("a.tif").samples, tifffile.imread("a.tif"))


def test_an_imagej_stack_with_one_directory_is_read_whole():
    stack = noise((3, 5, 2, 6, 7), "uint16")
    tifffile.imwrite("a.tif", stack, imagej=True, truncate=True, metadata={"axes": "TZCYX"})
    same(Loaded("a.tif").samples, np.moveaxis(stack, 2, -1))


def test_ome_pages_in_another_order_come_as_tzyxc():
    stack = noise((2, 3, 5, 6, 7), "float32")
    metadata = {"axes": "CZTYX", "PhysicalSizeZ": 2.5, "PhysicalSizeZUnit": "nm"}
    tifffile.imwrite("a.ome.tif", stack, metadata=metadata)
    loaded = Loaded("a.ome.tif")
    same(loaded.samples, stack.transpose(2, 1, 3, 4, 0))
    assert (loaded.metadata["spacing.z"], loaded.metadata["unit.z"]) == (2.5, "nm")


@pytest.mark.parametrize("dtype", TYPES)
def test_every_sample_type_is_written(dtype):
    stack = noise((2, 5, 19, 7), dtype)
    save("a.tif", stack)
    same(tifffile.imread("a.tif"), stack)
    same(Loaded("a.tif").samples, stack)


@pytest.mark.parametrize("options", ["", "compression=deflate", "tile=48 compression=deflate"])
@pytest.mark.parametrize(
    ("axes", "shape"),
    [("yx", (1001, 303)), ("yxc", (70, 9, 5)), ("tyxc", (2, 55, 9, 3)), ("zyxc", (3, 50, 9, 2))],
)
def test_every_arrangement_is_written(axes, shape, options):
    samples = noise(shape)
    save("a.tif", samples, *options.split(), axes=axes)
    same(reference("a.tif"), samples)
    loaded = Loaded("a.tif")
    same(loaded.samples, samples)
    assert loaded.axes == axes


@pytest.mark.parametrize("pages", [2, 5])
def test_a_stack_of_tiny_pages_is_written(pages):
    save("a.tif", noise((pages, 2, 3)))
    same(tifffile.imread("a.tif"), noise((pages, 2, 3)))


def test_bigtiff_is_written_on_request():
    save("a.tif", noise((4, 4)), "bigtiff=true")
    with tifffile.TiffFile("a.tif") as file:
        assert file.is_bigtiff


def test_a_header_that_promises_too_much_is_refused():
    tifffile.imwrite("a.tif", noise((8, 8)), metadata=None)
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        for tag in ["ImageWidth", "ImageLength", "RowsPerStrip"]:
            file.pages[0].tags[tag].overwrite(2_000_000)
    assert "promises" in refused("a.tif")


@pytest.mark.parametrize(
    "options", [{}, {"tile": (16, 16)}, {"rowsperstrip": 5, "compression": "zlib"}], ids=str
)
@pytest.mark.parametrize("orientation", range(2, 9))
def test_the_orientation_is_applied(orientation, options):
    tags = [(274, "H", 1, orientation)]
    tifffile.imwrite("a.tif", noise((19, 30, 3)), extratags=tags, **options)
    sigloom("apply", "a.tif", "b.tif", "--tile", "7")
    same(tifffile.imread("b.tif"), np.asarray(ImageOps.exif_transpose(Image.open("a.tif"))))
    assert Image.open("b.tif").getexif().get(274, 1) == 1


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_tiles_that_are_left_out_hold_the_value_for_no_data(compression):
    tiles = iter([noise((16, 16), "int16"), None, None, noise((16, 16), "int16")])
    options = {"tile": (16, 16), "compression": compression, "extratags": [(42113, "s", 0, "-99")]}
    tifffile.imwrite("a.tif", tiles, shape=(32, 30), dtype="int16", **options)
    same(Loaded("a.tif").samples, tifffile.imread("a.tif"))


def test_subsampled_ycbcr_comes_as_rgb():
    luma, chroma = noise((10, 6, 2, 2)) // 2 + 64, noise((10, 6, 2), seed=1) // 4 + 96
    blocks = np.concatenate([luma.reshape(10, 6, 4), chroma], axis=2)
    tifffile.imwrite(
        "a.tif",
        blocks.reshape(10, 12, 3),
        photometric="ycbcr",
        subsampling=(1, 1),
        rowsperstrip=2,
        metadata=None,
    )
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        for name, value in [("ImageLength", 20), ("RowsPerStrip", 4), ("YCbCrSubSampling", (2, 2))]:
            file.pages[0].tags[name].overwrite(value)
    full = np.dstack([luma.transpose(0, 2, 1, 3).reshape(20, 12), chroma.repeat(2, 0).repeat(2, 1)])
    expected = Image.frombytes("YCbCr", (12, 20), full.tobytes()).convert("RGB")
    np.testing.assert_allclose(
        Loaded("a.tif", "--tile", "3").samples, np.asarray(expected, int), atol=2
    )


def test_cielab_is_converted_and_not_taken_for_rgb():
    gray_and_red = np.array([[[128, 0, 0], [138, 80, 67]]], "uint8")
    tifffile.imwrite("a.tif", gray_and_red, photometric="cielab")
    gray, red = Loaded("a.tif").samples[0].astype(int)
    assert np.ptp(gray) < 40 and red[0] > 240 and red[1:].max() < 60
    sigloom("apply", "a.tif", "b.tif", "read", "stored=true")
    assert Image.open("b.tif").mode == "L"
