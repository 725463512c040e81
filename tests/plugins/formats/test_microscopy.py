"""What microscopes' TIFF files mean, against tifffile and against ImageJ itself."""

import json
import struct
import xml.etree.ElementTree as Xml
from pathlib import Path

import nibabel
import numpy as np
import pytest
import tifffile
import zarr
from format_files import Loaded, noise, refused, same, save
from PIL import Image

from harness import shell, sigloom

RAMP, ZERO = np.arange(256, dtype="uint8"), np.zeros(256, "uint8")
GREEN, FIRE = np.stack([ZERO, RAMP, ZERO]), np.stack([RAMP, RAMP // 64 * 64, ZERO])


def imagej(*paths):
    source = Path(__file__).with_name("Describe.java")
    options = [
        "-Djava.awt.headless=true",
        "-XX:TieredStopAtLevel=1",
        "-cp",
        "/usr/share/java/ij.jar",
    ]
    return [json.loads(line) for line in shell("java", *options, source, *paths).splitlines()]


def write_cells(samples):
    metadata = {"axes": "ZCYX", "mode": "composite", "LUTs": [GREEN, FIRE], "Info": "lens=63×"}
    metadata |= {"Labels": [f"page {i}" for i in range(8)], "Ranges": (0.0, 100.0, 5.0, 200.0)}
    metadata |= {"unit": "um", "spacing": 2, "xorigin": -4}
    tifffile.imwrite("cells.tif", samples, imagej=True, resolution=(4, 4), metadata=metadata)


def write_ct(stored, **calibration):
    metadata = {"axes": "ZYX", "cf": 0, "vunit": "HU", "min": 100, "max": 33000} | calibration
    tifffile.imwrite("ct.tif", stored, imagej=True, software=False, metadata=metadata)


def test_imagej_sees_in_the_output_what_it_saw_in_the_input():
    cells, stored = noise((4, 2, 6, 7), "uint16"), noise((3, 6, 7), "uint16")
    write_cells(cells)
    write_ct(stored, c0=-32768, c1=1)
    sigloom("apply", "cells.tif", "a.tif")
    sigloom("apply", "ct.tif", "b.tif")
    sigloom("apply", "cells.tif", "c.tif", "crop", "origin=[1,2,3]", "size=[2,3,4]")
    sigloom("apply", "cells.tif", "d.tif", "select", "axis=c", "index=1")
    sigloom("apply", "cells.tif", "e.tif", "select", "index=0")
    source, ct, *outputs = imagej("cells.tif", "ct.tif", *(f"{name}.tif" for name in "abcde"))
    copy, ct_copy, part, channel, picture = outputs
    assert (copy, ct_copy) == (source, ct)
    assert (source["label"], source["color"], source["highest"]) == ("page 7", 0xFFC000, 200)
    assert ct["value"] == int(stored[-1, 0, 1]) - 32768
    assert (part["corner"], part["label"]) == ([1.75, 0.5, 2], "page 5")
    assert [channel[key] for key in ["color", "highest", "label"]] == [0xFFC000, 200, "page 7"]
    assert (picture["dimensions"], picture["value"]) == ([7, 6, 2, 1, 1], cells[0, 1, 0, 1])


@pytest.mark.parametrize(("c0", "c1"), [(-32768, 1), (-1024, 0.5)])
def test_a_straight_calibration_gives_its_values_in_every_format(c0, c1):
    stored = noise((3, 6, 7), "uint16")
    write_ct(stored, c0=c0, c1=c1)
    for name in ["a.nii", "a.ome.tif"]:
        sigloom("apply", "ct.tif", name)
    np.testing.assert_array_equal(
        nibabel.load("a.nii").get_fdata().T, c0 + c1 * stored.astype(float)
    )
    np.testing.assert_array_equal(tifffile.imread("a.ome.tif"), c0 + c1 * stored.astype(float))
    same(Loaded("ct.tif", "stored=true").samples, stored)


def test_a_calibration_curve_lasts_while_the_values_do():
    write_ct(noise((3, 6, 7), "uint16"), cf=1, c0=1, c1=2, c2=0.5)
    assert "curve" in sigloom("apply", "ct.tif", "a.tif", "crop", "origin=[1,1]").stderr
    sigloom("apply", "ct.tif", "b.tif", "normalize")
    with tifffile.TiffFile("a.tif") as kept, tifffile.TiffFile("b.tif") as changed:
        assert [kept.imagej_metadata[key] for key in ["cf", "c0", "c1", "c2"]] == [1, 1, 2, 0.5]
        assert "cf" not in changed.imagej_metadata


def test_tables_and_labels_last_through_other_formats():
    write_cells(noise((4, 2, 6, 7), "uint16"))
    names = ["cells.tif", "a.ome.tif", "a.zarr", "a.h5", "a.tif"]
    for source, output in zip(names, names[1:], strict=False):
        sigloom("apply", source, output)
    with tifffile.TiffFile("a.tif") as copy, tifffile.TiffFile("cells.tif") as source:
        for key in ["LUTs", "Labels", "Info", "Ranges", "mode"]:
            np.testing.assert_array_equal(copy.imagej_metadata[key], source.imagej_metadata[key])


def test_channel_names_and_colors_follow_their_channels_as_text():
    names = ["DAPI", 'a "<b>" & µ', "Cy5"]
    channels = {"Name": names, "Color": [0x0000FFFF, 0x00FF00FF, -0xFFFF01]}
    tifffile.imwrite(
        "a.ome.tif",
        noise((3, 6, 7)),
        photometric="minisblack",
        metadata={"axes": "CYX", "Channel": channels | {"Name": ["DAPI", "NAME", "Cy5"]}},
    )
    text = tifffile.tiffcomment("a.ome.tif").replace("NAME", "a &quot;&lt;b&gt;&quot; &amp; &#181;")
    tifffile.tiffcomment("a.ome.tif", text)
    sigloom("apply", "a.ome.tif", "a.tif", "select", "axis=c", "index=[2,1]")
    sigloom("apply", "a.tif", "a.zarr")
    found = zarr.open_group("a.zarr", mode="r").attrs["omero"]["channels"]
    assert [(c["label"], c["color"]) for c in found] == [("Cy5", "FF0000"), (names[1], "00FF00")]
    sigloom("apply", "a.zarr", "b.ome.tif")
    found = Xml.fromstring(tifffile.tiffcomment("b.ome.tif")).findall(".//{*}Channel")
    assert [(c.get("Name"), int(c.get("Color"))) for c in found] == [
        ("Cy5", -0xFFFF01),
        (names[1], 0x00FF00FF),
    ]


def test_unrelated_channels_never_become_rgb():
    cells = noise((3, 6, 7))
    tifffile.imwrite("a.tif", cells, imagej=True, metadata={"axes": "CYX"})
    for between in ["b.zarr", "b.h5", "b.nrrd", "b.ome.tif"]:
        sigloom("apply", "a.tif", between)
        sigloom("apply", between, "c.tif", "--tile", "2")
        with tifffile.TiffFile("c.tif") as file:
            assert file.series[0].axes == "CYX"
            same(file.asarray(), cells)
    assert "separate" in sigloom("apply", "a.tif", "a.png").stderr
    assert "transpose" in refused("a.tif", "a.nii", status=2)
    save("photo.tif", noise((6, 7, 3)), axes="yxc")
    assert Image.open("photo.tif").mode == "RGB"


@pytest.mark.parametrize("order", ["czt", "ctz", "zct", "ztc", "tcz", "xytzc"])
def test_imagejs_order_is_believed(order):
    truth = noise((2, 4, 3, 5, 6))
    text = f"ImageJ=1.53t\nimages=24\nframes=2\nslices=4\nchannels=3\norder={order}\n"
    pages = np.einsum(f"tzcyx->{order[:-4:-1]}yx", truth).reshape(24, 5, 6)
    tifffile.imwrite("a.tif", pages, description=text, metadata=None)
    same(Loaded("a.tif").samples, np.moveaxis(truth, 2, -1))


@pytest.mark.parametrize(
    ("axes", "shape", "options"),
    [
        ("TYX", (5, 6, 7), {}),
        ("TYX", (5, 6, 7), {"truncate": True}),
        ("ZYX", (3, 6, 7), {"photometric": "rgb", "planarconfig": "separate"}),
        ("TZYX", (2, 3, 6, 7), {"photometric": "rgb", "planarconfig": "separate"}),
        ("ZYX", (5, 6, 3), {"photometric": "rgb"}),
        ("TYXC", (5, 6, 7, 2), {}),
        ("YXC", (6, 7, 2), {"compression": "zlib"}),
        ("XYZ", (5, 6, 7), {}),
        ("YXZ", (5, 6, 7), {"tile": (16, 16)}),
        ("CZYX", (2, 5, 6, 7), {}),
        ("TX", (6, 7), {}),
    ],
    ids=str,
)
def test_tifffiles_axes_are_believed(axes, shape, options):
    samples = noise(shape)
    tifffile.imwrite("a.tif", samples, metadata={"axes": axes}, **options)
    loaded = Loaded("a.tif", "--tile", "2")
    assert loaded.axes == "".join(axis for axis in "tzyxc" if axis.upper() in axes)
    same(loaded.samples, np.einsum(f"{axes.lower()}->{loaded.axes}", samples))


def test_three_channels_may_be_one_rgb_page():
    samples = noise((2, 6, 7, 3), "uint16")
    text = "ImageJ=1.54f\nchannels=3\nslices=2\nmode=composite\n"
    tifffile.imwrite("a.tif", samples, photometric="rgb", metadata=None, description=text)
    same(Loaded("a.tif").samples, samples)


def test_a_metamorph_stack_gives_every_plane_and_its_spacing():
    planes = noise((5, 6, 7), "uint16")
    distances = struct.pack("<6I", 1, 2, 2455000, 0, 2455000, 0) * 5
    values_at = 8 + planes.nbytes + len(distances)
    values = struct.pack("<5I4s", 1, 4, 1, 8, 3, b"um")
    settings = struct.pack("<8I", 3, 1, 4, values_at, 5, values_at + 8, 6, values_at + 16)
    tags = [(256, 4, 1, 7), (257, 4, 1, 6), (258, 3, 1, 16), (262, 3, 1, 1), (273, 4, 1, 8)]
    tags += [(278, 4, 1, 6), (279, 4, 1, 84), (33628, 4, 4, values_at + len(values))]
    tags += [(33629, 5, 5, 8 + planes.nbytes)]
    body = planes.tobytes() + distances + values + settings
    directory = struct.pack("<H", len(tags)) + b"".join(struct.pack("<HHII", *tag) for tag in tags)
    Path("a.stk").write_bytes(
        b"II*\0" + struct.pack("<I", 8 + len(body)) + body + directory + bytes(4)
    )
    loaded = Loaded("a.stk")
    same(loaded.samples, tifffile.imread("a.stk"))
    assert [loaded.metadata[f"spacing.{axis}"] for axis in "zyx"] == [0.5, 0.125, 0.25]


def ome_of_files(names):
    data = "".join(
        f'<TiffData FirstC="{i}" IFD="0" PlaneCount="4">'
        f'<UUID FileName="{name}">urn:{i}</UUID></TiffData>'
        for i, name in enumerate(names)
    )
    sizes = 'SizeX="7" SizeY="6" SizeZ="4" SizeC="2" SizeT="1"'
    return f'<OME><Image><Pixels DimensionOrder="XYZCT" {sizes}>{data}</Pixels></Image></OME>'


@pytest.mark.parametrize("companion", [False, True])
def test_an_ome_image_in_several_files_is_joined(companion):
    truth, names = noise((2, 4, 6, 7), "uint16"), ["a.ome.tif", "b.ome.tif"]
    Path("all.companion.ome").write_text(ome_of_files(names))
    pointer = '<OME><BinaryOnly MetadataFile="all.companion.ome"/></OME>'
    options = {"description": pointer if companion else ome_of_files(names), "metadata": None}
    for name, pages, order in zip(names, truth, "<>", strict=True):
        tifffile.imwrite(name, pages, photometric="minisblack", byteorder=order, **options)
    for name in names:
        same(Loaded(name).samples, np.moveaxis(truth, 0, -1))
    assert "input" in refused("a.ome.tif", "b.ome.tif", status=None)
    Path("b.ome.tif").unlink()
    assert "'b.ome.tif', which is missing" in Loaded("a.ome.tif").messages


def test_an_ome_description_cannot_lead_out_of_its_folder():
    text = ome_of_files(["a.ome.tif", "../b.ome.tif"])
    tifffile.imwrite(
        "a.ome.tif", noise((4, 6, 7)), photometric="minisblack", description=text, metadata=None
    )
    assert "outside its folder" in refused("a.ome.tif")
