"""PNG and JPEG, against libpng through imagecodecs and against Pillow."""

import shutil
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from format_files import Loaded, noise, public, refused, same, save
from PIL import Image, ImageCms, ImageOps

from harness import data, psnr, sigloom


@pytest.mark.parametrize("name", public("formats/png"))
def test_a_public_png_gives_the_reference_samples(name):
    same(Loaded(data(name)).samples, imagecodecs.png_decode(data(name).read_bytes()))


@pytest.mark.parametrize("name", public("formats/jpeg"))
def test_a_public_jpeg_gives_the_reference_samples(name):
    same(Loaded(data(name)).samples, np.asarray(ImageOps.exif_transpose(Image.open(data(name)))))


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("shape", [(1, 7), (129, 255), (33, 9, 2), (700, 301, 3), (5, 1, 4)])
def test_a_written_png_holds_the_samples(shape, dtype):
    picture = noise(shape, dtype)
    save("a.png", picture, axes="yxc"[: len(shape)])
    same(imagecodecs.png_decode(Path("a.png").read_bytes()), picture)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_exif_orientation_is_applied(orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(noise((19, 30, 3))).save("a.jpg", exif=exif)
    same(Loaded("a.jpg").samples, np.asarray(ImageOps.exif_transpose(Image.open("a.jpg"))))


def test_jpeg_quality_trades_size_for_error():
    sigloom("apply", "none", "a.png", "generate", "pattern=scene", "write", "type=uint8")
    sigloom("apply", "a.png", "fine.jpg")
    sigloom("apply", "a.png", "coarse.jpg", "write", "quality=30")
    fine, coarse = (psnr(Image.open(n), Image.open("a.png")) for n in ["fine.jpg", "coarse.jpg"])
    assert fine > max(40, coarse + 3)
    assert Path("coarse.jpg").stat().st_size < Path("fine.jpg").stat().st_size


@pytest.mark.parametrize("output", ["b.png", "b.jpg", "b.tif"])
def test_the_color_profile_is_kept(output):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(noise((8, 8, 3))).save("a.png", icc_profile=profile)
    sigloom("apply", "a.png", output)
    assert Image.open(output).info["icc_profile"] == profile


def test_content_decides_when_the_extension_lies():
    picture = noise((9, 11))
    Image.fromarray(picture).save("a.png")
    for name in ["A.PNG", "a.jpg", "a.tif", "a.csv", "a.mp4", "a.h5"]:
        same(Loaded(shutil.copy("a.png", name)).samples, picture)


def test_what_a_picture_cannot_hold_is_refused_with_a_remedy():
    np.save("real.npy", noise((4, 4), "float32"))
    np.save("stack.npy", noise((5, 6, 7)))
    assert "type=uint8" in refused("real.npy", "a.png", status=2)
    assert "%04d" in refused("stack.npy", "a.jpg", status=2)


def test_a_numbered_sequence_is_read_in_natural_order_and_a_gap_is_reported():
    clip = noise((12, 5, 7))
    save("img%d.png", clip, "start=1", axes="tyx")
    same(np.asarray(Image.open("img12.png")), clip[11])
    same(Loaded("img%d.png").samples, clip)
    Path("img7.png").unlink()
    loaded = Loaded("img%d.png")
    same(loaded.samples, np.delete(clip, 6, 0))
    assert "7" in loaded.messages


def test_saving_does_not_stretch_values():
    picture = noise((9, 9)) % 61 + 60
    save("a.tif", picture)
    sigloom("apply", "a.tif", "b.png", "crop", "origin=[2,2]")
    same(np.asarray(Image.open("b.png")), picture[2:, 2:])


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    "picture", [noise((19, 30, 3)), noise((19, 30), "uint16")], ids=["rgb", "deep"]
)
def test_a_png_is_turned_upright_too(picture, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(picture).save("a.png", exif=exif)
    expected = np.asarray(ImageOps.exif_transpose(Image.open("a.png")), picture.dtype)
    same(Loaded("a.png", "--tile", "8").samples, expected)


def test_an_animated_png_announces_the_pictures_that_are_not_read():
    first, second = (Image.fromarray(noise((9, 11), seed=seed)) for seed in (0, 1))
    first.save("a.png", save_all=True, append_images=[second])
    loaded = Loaded("a.png")
    same(loaded.samples, np.asarray(first))
    assert "animated" in loaded.messages
    first.save("a.png")
    assert not Loaded("a.png").messages
