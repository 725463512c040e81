"""wavelet.encode, wavelet.decode and the .slw file."""

import zlib
from pathlib import Path

import numpy as np
import pytest

from harness import PIPELINES, apply, apply_reporting, data, grey, psnr, refusal, sigloom

HERE = Path(__file__).parent
RATIOS = (10, 20, 30, 40, 50)
# Tables 1.1 and 1.2 of the book: Lena, then Barbara.
BOOK = {
    "cdf97": ((39.12, 36.08, 34.12, 32.99, 31.90), (35.36, 30.63, 28.27, 26.91, 26.17)),
    "cs3": ((39.09, 36.14, 34.23, 33.05, 31.91), (35.64, 30.87, 28.09, 26.78, 25.72)),
    "cs4": ((39.14, 36.17, 34.27, 33.08, 31.98), (35.99, 31.05, 28.27, 26.93, 25.89)),
    "cs5": ((39.15, 36.17, 34.29, 33.07, 31.96), (36.27, 31.19, 28.46, 27.13, 26.04)),
    "ds3": ((39.15, 36.18, 34.30, 33.09, 31.98), (36.21, 31.17, 28.42, 27.08, 26.02)),
    "ds4": ((39.14, 36.12, 34.23, 33.08, 31.92), (36.39, 31.27, 28.59, 27.22, 26.18)),
}


def texture(shape, dtype=np.uint8):
    walk = np.random.default_rng(2).normal(size=shape).cumsum(-1).cumsum(0)
    return ((walk - walk.min()) / max(np.ptp(walk), 1) * np.iinfo(dtype).max).astype(dtype)


@pytest.fixture
def encode(tmp_path):
    def run(image, options, axes=None, name="coded"):
        np.save(tmp_path / "image.npy", image)
        words = [*(["read", f"axes={axes}"] if axes else []), "wavelet.encode", *options.split()]
        sigloom("apply", tmp_path / "image.npy", tmp_path / f"{name}.slw", *words)
        return tmp_path / f"{name}.slw"

    return run


@pytest.mark.parametrize(("column", "name", "allowance"), [(0, "lena", 0), (1, "barbara", 0.6)])
def test_the_rate_distortion_pipeline_reaches_the_published_tables(column, name, allowance):
    for index, ratio in enumerate(RATIOS):
        words = [f"input={data(f'images/{name}.png')}", f"ratio={ratio}", "--json"]
        outcome = sigloom("run", PIPELINES / "compare-wavelets.yaml", *words)
        reached = {wavelet: outcome.results(wavelet)["psnr"] for wavelet in BOOK}
        for wavelet, table in BOOK.items():
            assert reached[wavelet] >= table[column][index] - allowance
        if name == "barbara" and ratio <= 20:
            assert reached["ds4"] >= reached["cdf97"] + 0.5


def test_the_compress_pipeline_reports_what_the_file_decodes_to(tmp_path):
    words = [f"input={data('images/house.png')}", f"output={tmp_path / 'house.slw'}", "--json"]
    outcome = sigloom("run", PIPELINES / "compress.yaml", *words)
    decoded = apply(tmp_path / "house.slw", "wavelet.decode")
    assert outcome.results("compare")["psnr"] == pytest.approx(psnr(decoded, grey("house")))


@pytest.mark.parametrize("size", [60, 777, 4130, 4131, 4140, 8220, 8230, 8240, 12345])
def test_the_size_is_met_to_the_byte(encode, size):
    path = encode(texture((256, 256), np.uint16), f"bpp={size * 8 / 65536}")
    assert path.stat().st_size == size
    assert apply(path, "wavelet.decode").shape == (256, 256)


@pytest.mark.parametrize("design", ["wavelet=cs5", "wavelet=cs3 factor=3", "wavelet=db3"])
@pytest.mark.parametrize(
    ("axes", "shape", "dtype"),
    [
        ("yx", (129, 255), np.uint8),
        ("yx", (1, 7), np.uint8),
        ("yx", (1, 1), np.uint8),
        ("x", (1001,), np.int16),
        ("yxc", (33, 18, 4), np.uint8),
        ("zyx", (3, 37, 41), np.uint16),
        ("tyxc", (3, 49, 65, 3), np.uint8),
    ],
)
def test_enough_bytes_give_the_very_samples(encode, design, axes, shape, dtype):
    image = texture(shape, dtype)
    decoded = apply(encode(image, f"ratio=0.001 {design}", axes), "wavelet.decode")
    assert decoded.dtype == dtype
    np.testing.assert_array_equal(decoded, image)


def test_a_lower_rate_is_a_prefix_and_is_nearly_as_good_as_coding_at_that_rate(encode):
    image = texture((200, 200))
    direct = apply(encode(image, "bpp=0.25", name="low"), "wavelet.decode")
    path = encode(image, "bpp=2")
    lower = apply(path, "wavelet.decode bpp=0.25")
    assert psnr(lower, image) == pytest.approx(psnr(direct, image), abs=0.3)
    path.write_bytes(path.read_bytes()[:1250])
    np.testing.assert_array_equal(apply(path, "wavelet.decode bpp=0.25"), lower)
    np.testing.assert_array_equal(apply(path, "wavelet.decode partial=true"), lower)
    assert "partial=true" in refusal(path, "wavelet.decode", status=1)


def test_a_large_picture_is_coded_in_stripes_that_any_prefix_serves_evenly(encode):
    tile = texture((700, 200)) // 2 + np.random.default_rng(3).integers(0, 40, (700, 200), np.uint8)
    image = np.hstack([tile, tile[:, ::-1]] * 4)
    path = encode(image, "bpp=2 --threads 3")
    content = path.read_bytes()
    assert len(content) == image.size // 4
    assert content[content[4] + 16] >> 5 == 2
    assert encode(image, "bpp=2 --oracle", name="plain").read_bytes() == content
    for rate in (0.3, 0.6, 2):
        decoded = apply(path, f"wavelet.decode bpp={rate}")
        quarters = list(map(psnr, np.hsplit(decoded, 4), np.hsplit(image, 4)))
        assert np.ptp(quarters) < 1.5
    # A piece this small is one stripe, and has the same statistics.
    piece = image[:, :400]
    assert psnr(decoded, image) > psnr(apply(encode(piece, "bpp=2"), "wavelet.decode"), piece) - 0.1


@pytest.mark.parametrize("target", [30, 48])
def test_a_target_quality_is_just_reached(encode, target):
    image = texture((120, 90, 3))
    decoded = apply(encode(image, f"psnr={target}", "yxc"), "wavelet.decode")
    assert target <= psnr(decoded, image) < target + 0.1


def test_auto_picks_the_wavelet_that_suits_the_picture():
    blocks = np.kron(texture((16, 16)), np.ones((8, 8), np.uint8))
    _, outcome = apply_reporting(blocks, "wavelet.encode wavelet=auto ratio=50 wavelet.decode")
    assert outcome.results("wavelet.encode")["wavelet"] == "haar"


def test_a_clip_keeps_its_header_and_codes_alike_on_any_threads(tmp_path):
    clip, coded, back = data("video/carphone_qcif_32f.y4m"), tmp_path / "a.slw", tmp_path / "b.y4m"
    sigloom("apply", clip, coded, "wavelet.encode", "ratio=8", "--threads", 3)
    sigloom("apply", clip, tmp_path / "b.slw", "wavelet.encode", "ratio=8", "--oracle")
    assert coded.read_bytes() == (tmp_path / "b.slw").read_bytes()
    assert coded.stat().st_size == 32 * 176 * 144 * 3 // 2 // 8
    sigloom("apply", coded, back, "wavelet.decode")
    sigloom("apply", clip, tmp_path / "copy.y4m")
    assert back.read_bytes().split(b"\n")[0] == (tmp_path / "copy.y4m").read_bytes().split(b"\n")[0]
    frames = [apply(path, "select plane=Y") for path in (back, clip)]
    assert psnr(*frames) > 37


def test_a_clip_cut_short_gives_its_first_frames_on_request(encode):
    path = encode(texture((6, 32, 32)), "bpp=2", "tyx")
    whole = apply(path, "wavelet.decode")
    path.write_bytes(path.read_bytes()[:900])
    sigloom("apply", path, "none", "wavelet.decode", status=1)
    part = apply(path, "wavelet.decode partial=true")
    assert len(part) == 4
    np.testing.assert_array_equal(part[:3], whole[:3])


def test_damaged_and_foreign_files_are_refused(encode):
    path = encode(texture((64, 64)), "bpp=1")
    good = path.read_bytes()
    flipped = [good[:i] + bytes([good[i] ^ 16]) + good[i + 1 :] for i in (8, 300, 511)]
    for content in (*flipped, good + b"more"):
        path.write_bytes(content)
        assert "damaged" in refusal(path, "wavelet.decode", status=1)
    for content, words in ((b"SLW\2" + good[4:], "version 2"), (b"plain words, no more", ".slw")):
        path.write_bytes(content)
        assert words in refusal(path, "wavelet.decode", status=1)


def test_a_header_that_claims_a_huge_picture_is_refused_before_allocating(tmp_path):
    for side, words in ((b"\xff\xff\x01", "memory"), (b"\xff\xff\xff\x7f", "samples")):
        body = b"\0\1\4data\2yx" + side * 2 + b"\1\0\0"
        header = b"SLW\1" + bytes([len(body)]) + body
        path = tmp_path / "huge.slw"
        path.write_bytes(header + zlib.crc32(header).to_bytes(4, "little"))
        assert words in refusal(path, "wavelet.decode partial=true --memory 512M", status=1)


def test_impossible_requests_name_their_remedy():
    image = texture((16, 16))
    assert "headers" in refusal(image, "wavelet.encode ratio=50", suffix=".slw")
    assert "only one" in refusal(image, "wavelet.encode ratio=2 bpp=1", suffix=".slw")
    assert "peak" in refusal(image / 2, "wavelet.encode psnr=30", suffix=".slw")
    assert "wavelet.encode" in refusal(image, "", suffix=".slw")


@pytest.mark.parametrize("name", ["version1", "version1_stripes"])
def test_a_file_of_version_1_still_decodes_to_the_same_picture(name):
    decoded = apply(HERE / f"{name}.slw", "wavelet.decode")
    expected = apply(HERE / f"{name}.png", "")
    # The inverse transform rounds differently on different processors.
    difference = np.abs(decoded.astype(int) - expected)
    assert difference.max() <= 1
    assert difference.mean() < 0.01
