"""docs/slw.md is enough to decode a .slw file: a decoder that follows it agrees with the plugin."""

import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import slw_decoder
from harness import apply, sigloom

HERE = Path(__file__).parent


def texture(shape, dtype=np.float32):
    """Floats unless rounding is the subject, since it would hide small errors."""
    walk = np.random.default_rng(2).normal(size=shape).cumsum(-1).cumsum(0)
    walk = (walk - walk.min()) / max(np.ptp(walk), 1) * 255
    return (walk - 128 * (np.dtype(dtype).kind == "i")).astype(dtype)


@pytest.fixture
def encode(tmp_path):
    def run(image, axes, options):
        np.save(tmp_path / "image.npy", image)
        words = ["read", f"axes={axes}", "wavelet.encode", *options.split()]
        sigloom("apply", tmp_path / "image.npy", tmp_path / "coded.slw", *words)
        return tmp_path / "coded.slw"

    return run


def decode_both_ways(path, options=""):
    """The planes as the page decodes them, which must be as the program does."""
    planes = slw_decoder.decode(path.read_bytes())
    expected = apply(path, f"wavelet.decode {options}", suffix=".npz")
    assert planes.keys() == expected.keys()
    for name, plane in planes.items():
        assert plane.shape == expected[name].shape
        difference = np.abs(plane.astype(float) - expected[name])
        if plane.dtype.kind == "f":
            assert difference.max() < 1e-3
        else:
            # The program computes in single precision, so a sample near a half may round otherwise.
            assert plane.dtype == expected[name].dtype
            assert difference.max() <= 1
            assert difference.mean() < 0.01
    return planes


@pytest.mark.parametrize(
    ("axes", "shape", "dtype", "options"),
    [
        ("yx", (13, 18), np.uint8, ""),
        ("yxc", (7, 9, 3), np.uint8, "wavelet=cs3 factor=3"),
        ("zyx", (3, 5, 7), np.int16, "wavelet=haar"),
        ("yx", (1, 1), np.uint8, ""),
    ],
)
def test_a_file_with_every_bit_plane_gives_the_very_samples(encode, axes, shape, dtype, options):
    image = texture(shape, dtype)
    decoded = decode_both_ways(encode(image, axes, f"ratio=0.001 {options}"))
    np.testing.assert_array_equal(decoded["data"], image)


def test_a_smooth_picture_whose_sets_last_to_the_lowest_bit_planes_decodes_alike(encode):
    image = (np.outer(range(24), range(31)) // 8).astype(np.uint8)
    decoded = decode_both_ways(encode(image, "yx", "ratio=0.001"))
    np.testing.assert_array_equal(decoded["data"], image)


@pytest.mark.parametrize(
    ("axes", "shape", "options"),
    [
        ("yx", (23, 37), "bpp=3"),
        ("yx", (18, 21), "bpp=3 wavelet=cs4 update=ds2"),
        ("yx", (20, 31), "bpp=3 wavelet=ds3 factor=3 levels=3"),
        ("yx", (18, 27), "bpp=3 wavelet=cs3 factor=3 update=ds4"),
        ("yx", (3, 70), "bpp=5 wavelet=db3 levels=6"),
        ("x", (151,), "bpp=6 wavelet=coif1"),
        ("yxc", (13, 18, 4), "bpp=8 wavelet=sym4"),
        ("cyx", (3, 9, 10), "bpp=12"),
        ("zyx", (9, 10, 11), "bpp=2 levels=3"),
    ],
)
def test_a_lossy_file_decodes_alike(encode, axes, shape, options):
    decode_both_ways(encode(texture(shape), axes, options))


def test_a_clip_with_subsampled_planes_of_ten_bits_decodes_alike(tmp_path):
    # Black and white noise overshoots, and so is clipped.
    frames = np.random.default_rng(3).integers(0, 2, (2, 14 * 10 * 3 // 2)) * 1023
    content = b"".join(b"FRAME\n" + frame.astype("<u2").tobytes() for frame in frames)
    (tmp_path / "clip.y4m").write_bytes(b"YUV4MPEG2 W14 H10 F25:1 A4:3 C420p10\n" + content)
    sigloom("apply", tmp_path / "clip.y4m", tmp_path / "clip.slw", "wavelet.encode", "bpp=12")
    assert list(decode_both_ways(tmp_path / "clip.slw")) == ["Y", "Cb", "Cr"]


def test_metadata_that_is_not_utf8_decodes_alike(tmp_path):
    profile = bytes(range(256))
    Image.fromarray(texture((8, 9, 3), np.uint8)).save(tmp_path / "in.jpg", icc_profile=profile)
    sigloom("apply", tmp_path / "in.jpg", tmp_path / "coded.slw", "wavelet.encode", "bpp=60")
    assert profile in (tmp_path / "coded.slw").read_bytes()
    decode_both_ways(tmp_path / "coded.slw")


def test_a_file_cut_short_decodes_alike(encode):
    path = encode(texture((2, 12, 12)), "tyx", "bpp=6")
    content = path.read_bytes()
    fields = slw_decoder.Fields(content)
    slw_decoder.read_header(fields)
    first = fields.at
    second = first + fields.word()
    # No record; within a length, the means, a stream's first word, a stream and a check.
    for size in (first, second + 2, second + 15, second + 19, second + 50, len(content) - 2):
        path.write_bytes(content[:size])
        decode_both_ways(path, "partial=true")


def test_a_record_of_several_chunks_decodes_alike(encode):
    path = encode(texture((64, 64)), "yx", "bpp=17")
    assert path.stat().st_size > 2 * slw_decoder.CHUNK + 100
    decode_both_ways(path)


@pytest.mark.parametrize(
    ("axes", "shape", "options"),
    [
        ("yx", (35, 18), "levels=6"),
        ("yx", (11, 29), "levels=3 wavelet=cs3 factor=3"),
        ("zyx", (17, 5, 6), "levels=3"),
    ],
)
def test_stripes_with_empty_parts_decode_alike(encode, axes, shape, options):
    # The encoder gives only large frames stripes. But any bytes are a stream, so deal one out.
    path = encode(texture(shape), axes, f"bpp=5 {options}")
    fields = slw_decoder.Fields(path.read_bytes())
    slw_decoder.read_header(fields)
    header = fields.content[: fields.at]
    payload = slw_decoder.read_payload(fields)
    pieces = b"".join(bytes([40]) + payload[i : i + 40] for i in range(12, len(payload), 40))
    # Two stripes, and few bit planes to keep the arbitrary samples small.
    payload = payload[:3] + bytes([32 + 19]) + payload[4:12] + pieces
    length, check = (n.to_bytes(4, "little") for n in (len(payload) + 8, zlib.crc32(payload)))
    path.write_bytes(header + length + payload + check)
    decode_both_ways(path)


@pytest.mark.parametrize("name", ["version1", "version1_stripes"])
def test_a_reference_file_gives_its_picture(name):
    decoded = slw_decoder.decode((HERE / f"{name}.slw").read_bytes())["data"]
    difference = np.abs(decoded.astype(int) - apply(HERE / f"{name}.png", ""))
    assert difference.max() <= 1
    assert difference.mean() < 0.01
