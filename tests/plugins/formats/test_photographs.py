"""What a photograph says of itself, and the further picture formats, against Pillow and others."""

from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from format_files import Loaded, ffmpeg, noise, refused, same, save
from PIL import Image, ImageOps

from harness import psnr, shell, sigloom

XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><a tiff:Orientation="6">by &amp; for</a></x:xmpmeta>'
EXPOSURE, PLACE = 0x8769, 0x8825


def write_photograph(name):
    exif = Image.Exif()
    exif.endian = ">"
    exif.update({271: "Maker", 306: "2020:01:02 03:04:05", 33432: "(c) Roe", 274: 6})
    exif[EXPOSURE], exif[PLACE] = {36867: "2019:05:06 07:08:09", 33434: 0.008}, {2: (1.0, 2.0, 3.5)}
    Image.fromarray(noise((16, 24, 3))).save(name, exif=exif, xmp=XMP, lossless=True)


@pytest.mark.parametrize("first", ["a.jpg", "a.webp"])
def test_exif_and_xmp_last_through_every_format_that_holds_them(first):
    write_photograph(first)
    same(Loaded(first).samples, np.asarray(ImageOps.exif_transpose(Image.open(first))))
    source = first
    for name, *options in [["b.tif"], ["b.png"], ["c.tif", "bigtiff=true"], ["b.webp"], ["b.jpg"]]:
        sigloom("apply", source, source := name, "write", *options)
        picture = Image.open(name)
        exif = picture.getexif()
        assert (picture.size, exif.get(274, 1)) == ((16, 24), 1)
        assert (exif[271], exif[306], exif[33432]) == ("Maker", "2020:01:02 03:04:05", "(c) Roe")
        assert exif.get_ifd(EXPOSURE) == {36867: "2019:05:06 07:08:09", 33434: 0.008}
        assert exif.get_ifd(PLACE) == {2: (1, 2, 3.5)}
        assert picture.info["xmp"] == XMP.replace(b'"6"', b'"1"')


@pytest.mark.parametrize("name", ["b.jpg", "b.png", "b.tif", "b.webp", "b.npz"])
def test_strip_leaves_them_out(name):
    write_photograph("a.jpg")
    sigloom("apply", "a.jpg", name, "write", "strip=true")
    assert not any(word in Path(name).read_bytes() for word in [b"Roe", b"xmpmeta", b"photo."])


@pytest.mark.parametrize("ending", ["tif", "png", "jpg", "bmp"])
def test_a_scan_keeps_its_size_on_paper(ending):
    Image.fromarray(noise((16, 24, 3))).save(f"a.{ending}", dpi=(600, 300))
    steps = "spline.resize scale=0.5 transpose axes=xy"
    for words, dpi in [([], (600, 300)), (steps.split(), (150, 300))]:
        sigloom("apply", f"a.{ending}", f"b.{ending}", *words)
        assert tuple(map(float, Image.open(f"b.{ending}").info["dpi"])) == pytest.approx(
            dpi, abs=0.1
        )


def decode(path):
    ending = Path(path).suffix
    if ending in (".jp2", ".j2k"):
        return imagecodecs.jpeg2k_decode(Path(path).read_bytes())
    if ending in (".exr", ".dpx", ".pam"):
        return Loaded(path).samples if ending == ".exr" else ffmpeg_samples(path)
    return np.asarray(Image.open(path))


def ffmpeg_samples(path):
    return imagecodecs.png_decode(ffmpeg("-i", path, "-c:v", "png", "-f", "image2pipe", "-"))


@pytest.mark.parametrize(
    ("name", "channels", "dtype"),
    [
        *[
            (name, channels, "uint8")
            for name in ["a.bmp", "a.pnm", "a.jp2", "a.dpx"]
            for channels in (1, 3)
        ],
        *[(name, 4, "uint8") for name in ["a.webp", "a.pam", "a.j2k"]],
        *[(name, 3, "uint16") for name in ["a.pam", "a.jp2", "a.dpx"]],
        *[("a.exr", channels, "float32") for channels in (1, 3, 4)],
        ("a.webp", 3, "uint8"),
        ("a.j2k", 1, "uint16"),
    ],
)
def test_a_picture_is_written_and_read_without_loss(name, channels, dtype):
    picture = noise((13, 21, channels), dtype).squeeze()
    picture[picture == 0] = 1
    save(name, picture, axes="yxc"[: picture.ndim])
    same(decode(name), picture)
    same(Loaded(name, "--tile", "5").samples, picture)


@pytest.mark.parametrize(("name", "mode"), [("a.bmp", "P"), ("a.bmp", "1"), ("a.pbm", "1")])
def test_palettes_and_bitmaps_are_read_as_displayed(name, mode):
    picture = Image.fromarray(noise((13, 21, 3))).convert(mode)
    picture.save(name)
    sigloom("apply", name, f"b{name}")
    for path in [name, f"b{name}"]:
        same(Loaded(path).samples, np.asarray(picture.convert("RGB" if mode == "P" else "L")))


def test_samples_of_fewer_bits_are_not_rescaled():
    picture = noise((13, 21), "uint16") % 4096
    Path("a.pgm").write_bytes(b"P5\n# 9\n21 13\n4095\n" + picture.astype(">u2").tobytes())
    for source, name in [("a.pgm", "b.pgm"), ("b.pgm", "b.jp2")]:
        sigloom("apply", source, name)
        same(Loaded(name).samples, picture)
    assert Path("b.pgm").read_bytes().split()[3] == b"4095"
    same(decode("b.jp2"), picture)
    signed = picture.astype("int16") - 2048
    Path("c.j2k").write_bytes(
        imagecodecs.jpeg2k_encode(signed, codecformat="j2k", bitspersample=12)
    )
    same(Loaded("c.j2k").samples, signed)


def test_half_precision_exr_gives_its_values():
    values = noise((3, 5, 7), "float16").astype("float32")
    Path("a.raw").write_bytes(values.tobytes())
    ffmpeg(
        "-f",
        "rawvideo",
        "-s",
        "7x5",
        "-pix_fmt",
        "gbrpf32le",
        "-i",
        "a.raw",
        "-format",
        "half",
        "a.exr",
    )
    same(Loaded("a.exr").samples, np.dstack(values[[2, 0, 1]]))


def test_lossy_photographs_agree_with_their_libraries():
    sigloom(
        "apply", "none", "a.png", "generate", "color=rgb", "size=[64,96]", "write", "type=uint8"
    )
    sigloom("apply", "a.png", "a.webp", "write", "quality=90")
    assert psnr(Loaded("a.webp").samples, Image.open("a.webp")) > 36
    exif = Image.Exif()
    exif.update({271: "Maker", 274: 6})
    Image.open("a.png").save("a.jpg", exif=exif)
    shell("heif-enc", "-o", "a.heic", "a.jpg")
    shell("heif-convert", "a.heic", "theirs.png")
    sigloom("apply", "a.heic", "ours.tif")
    same(tifffile.imread("ours.tif"), imagecodecs.png_decode(Path("theirs.png").read_bytes()))
    assert dict(Image.open("ours.tif").getexif()).items() >= {(271, "Maker")}
    Path("a.heic").write_bytes(Path("a.heic").read_bytes()[:-200])
    assert "truncated" in refused("a.heic")


def test_a_header_that_promises_too_much_is_refused():
    Path("a.pgm").write_bytes(b"P5 15000 15000 255\n" + bytes(99))
    assert "truncated" in refused("a.pgm")


@pytest.mark.parametrize(
    ("name", "word"),
    [("a.czi", "CZI"), ("a.nd2", "ND2"), ("a.lif", "LIF"), ("a.NEF", "camera raw")],
)
def test_a_known_format_that_is_not_read_is_named(name, word):
    tifffile.imwrite(name, noise((4, 4)))
    assert word in refused(name)
