import numpy as np
import pytest
from PIL import Image
from scipy import stats
from skimage.data import shepp_logan_phantom

from clips import ffmpeg
from harness import apply, apply_reporting, psnr, refusal, sigloom

RANDOM = np.random.default_rng(0)
REAL = RANDOM.normal(0, 10, (6, 20, 30))
COMPLEX = REAL + 1j * RANDOM.normal(0, 10, REAL.shape)


@pytest.mark.parametrize("image", [REAL, COMPLEX])
@pytest.mark.parametrize("op", ["add", "subtract", "multiply", "divide"])
def test_arithmetic_is_numpys_with_broadcasting(op, image):
    function = getattr(np, op)
    np.testing.assert_allclose(apply(image, op, by=2.5), function(image, 2.5))
    for operand in (COMPLEX[::-1], REAL[0], REAL[:, :, :1]):
        result = apply(image, f"--tile 7 {op}", operand=np.ascontiguousarray(operand))
        np.testing.assert_allclose(result, function(image, operand))


@pytest.mark.parametrize(
    ("op", "function"),
    [("magnitude", np.abs), ("phase", np.angle), ("real", np.real), ("imaginary", np.imag)],
)
def test_parts_of_complex_values_are_numpys(op, function):
    for image in (REAL, COMPLEX, COMPLEX.astype(np.complex64)):
        np.testing.assert_allclose(apply(image, op), function(image), rtol=1e-6)


def test_a_fused_chain_of_point_ops_gives_what_its_steps_do():
    steps = "multiply by=3 add by=1 magnitude clamp maximum=20 subtract by=2 divide by=4 add by=1"
    expected = (np.minimum(np.abs(3 * REAL + 1), 20) - 2) / 4 + 1
    np.testing.assert_allclose(apply(REAL, f"--tile 4 {steps}"), expected)


def test_zero_divisors_and_logarithms_stay_finite_and_are_counted():
    values = np.array([[4.0, 0.0, -1.0, 100.0]])
    result, outcome = apply_reporting(values, "log", base=10)
    np.testing.assert_allclose(result, [[np.log10(4), -6, -6, 2]])
    assert outcome.results("log") == {"not_positive": 2}
    result, outcome = apply_reporting(np.ones((1, 4)), "divide", operand=values)
    np.testing.assert_allclose(result, [[0.25, 0, -1, 0.01]])
    assert outcome.results("divide") == {"zero_divisors": 1}


def test_repair_takes_the_mean_of_finite_neighbours():
    image = np.arange(30.0).reshape(5, 6)
    spoilt = image.copy()
    spoilt[2, 2], spoilt[0, 5] = np.nan, np.inf
    result, outcome = apply_reporting(spoilt, "--tile 2 repair")
    image[0, 5] = np.mean([4, 10, 11])
    np.testing.assert_allclose(result, image)
    assert outcome.results("repair") == {"repaired": 2}


def test_full_range_depths_keep_their_ends():
    levels = np.arange(256, dtype=np.uint8).reshape(16, 16)
    wide = apply(levels, "convert", type="uint16")
    np.testing.assert_array_equal(wide, levels.astype(np.uint16) * 257)
    np.testing.assert_array_equal(apply(wide, "convert", type="uint8"), levels)
    np.testing.assert_array_equal(apply(levels, "convert", type="float32"), levels)
    np.testing.assert_allclose(apply(levels, "convert", type="float64", rescale=True), levels / 255)


def test_limited_range_depths_shift_by_whole_bits(tmp_path):
    (tmp_path / "a.y4m").write_bytes(
        b"YUV4MPEG2 W2 H2 F25:1 C420\nFRAME\n" + bytes([16, 235, 0, 255, 128, 240])
    )
    planes = apply(tmp_path / "a.y4m", "convert", type="uint16", bits=10, suffix=".npz")
    assert [planes[name].ravel().tolist() for name in ("Y", "Cb", "Cr")] == [
        [64, 940, 0, 1020],
        [512],
        [960],
    ]


@pytest.mark.parametrize(
    "name", ["uint8", "int8", "uint16", "int16", "uint32", "int32", "int64", "uint64"]
)
@pytest.mark.parametrize("op", ["convert", "write"])
def test_values_are_rounded_to_even_and_clipped_samples_counted(op, name):
    limits = np.iinfo(name)
    result, outcome = apply_reporting(np.array([0.5, 1.5, 2.5, 99.4, -1e30, np.nan]), op, type=name)
    assert result.dtype == name
    assert result.tolist() == [0, 2, 2, 99, limits.min, 0]
    assert outcome.results(op) == {"clipped": 2}
    assert apply(np.array([1e30, 0]), op, type=name)[0] >= limits.max - 2048


def test_values_are_never_stretched_unless_asked(tmp_path):
    frames = RANDOM.integers(60, 121, (20, 20)).astype(np.uint8)
    np.testing.assert_array_equal(apply(frames, "crop size=[10,10]"), frames[5:15, 5:15])
    np.testing.assert_array_equal(apply(frames, "normalize"), np.rint((frames - 60.0) * 255 / 60))


def test_normalize_takes_its_limits_from_all_slabs():
    volume = RANDOM.normal(0, 1, (40, 100, 100))
    low, high = np.percentile(volume, [2, 90], method="nearest")
    result = apply(volume, "--memory 8M normalize", percentiles=[2, 90], range=[-1, 1])
    np.testing.assert_allclose(
        result, np.clip(2 * (volume - low) / (high - low) - 1, -1, 1), atol=1e-12
    )
    assert not apply(np.full((3, 3), 5.0), "normalize").any()


@pytest.mark.parametrize(
    ("level", "parameters", "law"),
    [
        (50, {"sigma": 7}, stats.norm(50, 7)),
        (5, {"kind": "rician", "sigma": 4}, stats.rice(5 / 4, scale=4)),
        (20, {"kind": "speckle", "looks": 3}, stats.gamma(3, scale=20 / 3)),
        (3, {"kind": "poisson"}, stats.poisson(3)),
        (140, {"kind": "poisson"}, stats.poisson(140)),
    ],
)
def test_noise_follows_its_law_and_is_white(level, parameters, law):
    noisy = apply(np.full((4, 200, 250), float(level)), "noise", **parameters)
    points = law.ppf(np.linspace(0.01, 0.99, 25))
    np.testing.assert_allclose([(noisy <= p).mean() for p in points], law.cdf(points), atol=0.005)
    for axis in range(3):
        assert abs(np.corrcoef(noisy.ravel(), np.roll(noisy, 1, axis).ravel())[0, 1]) < 0.01


def test_noise_depends_on_the_seed_alone():
    first = apply(REAL, "noise sigma=1 seed=4")
    np.testing.assert_array_equal(apply(REAL, "--tile 5 --threads 1 noise sigma=1 seed=4"), first)
    assert not np.any(apply(REAL, "noise sigma=1 seed=5") == first)


def test_the_phantom_is_shepp_and_logans():
    assert (
        np.mean(
            np.abs(apply(None, "generate pattern=phantom size=[400,400]") - shepp_logan_phantom())
            > 0.02
        )
        < 0.015
    )


def test_the_zone_plate_reaches_half_a_cycle_at_its_edge():
    row = apply(None, "generate pattern=zone_plate size=[1025,1025] type=float64")[512] - 127.5
    spectrum = np.abs(np.fft.rfft(row[704:832] * np.hanning(128)))
    assert np.argmax(spectrum) == 32


@pytest.mark.parametrize(("matrix", "ffmpeg_matrix"), [("bt709", "bt709"), ("smpte170m", "bt601")])
def test_colour_conversion_agrees_with_ffmpeg(tmp_path, matrix, ffmpeg_matrix):
    sigloom("apply", "none", tmp_path / "a.png", "generate", "color=rgb", "size=[64,80]")
    planes = apply(
        tmp_path / "a.png", "color to=ycbcr subsampling=444", matrix=matrix, suffix=".npz"
    )
    scale = (
        f"scale=out_color_matrix={ffmpeg_matrix}:out_range=tv:flags=accurate_rnd+full_chroma_inp"
    )
    raw = ffmpeg(
        "-i", tmp_path / "a.png", "-vf", scale, "-pix_fmt", "yuv444p", "-f", "rawvideo", "-"
    )
    theirs = np.frombuffer(raw, np.uint8).reshape(3, 64, 80).astype(int)
    assert np.abs(np.stack([planes[name] for name in ("Y", "Cb", "Cr")]) - theirs).max() <= 1


def test_colour_survives_subsampling_and_grey_is_pillows(tmp_path):
    sigloom("apply", "none", tmp_path / "a.png", "generate", "color=rgb", "size=[255,257]")
    picture = Image.open(tmp_path / "a.png")
    exact = apply(tmp_path / "a.png", "color to=ycbcr subsampling=444 color to=rgb")
    np.testing.assert_array_equal(exact, picture)
    halved = apply(tmp_path / "a.png", "color to=ycbcr color to=rgb")
    assert psnr(halved, picture) > 35
    np.testing.assert_array_equal(
        apply(tmp_path / "a.png", "--tile 9 color to=ycbcr color to=rgb"), halved
    )
    assert (
        np.abs(
            apply(tmp_path / "a.png", "color to=gray") - np.asarray(picture.convert("L"), int)
        ).max()
        <= 1
    )


def test_complex_data_is_not_silently_taken_as_real():
    assert "put 'magnitude' or 'phase'" in refusal(COMPLEX, "log")
    assert "put 'magnitude' or 'phase'" in refusal(COMPLEX, "write type=float32")


@pytest.mark.parametrize("step", ["normalize", "multiply by=1.3", "add by=10"])
def test_changing_the_levels_of_chroma_planes_is_announced(step):
    clip = ["apply", "none", "none", "generate", "pattern=clip", "size=[2,16,16]", "color=ycbcr"]
    assert sigloom(*clip, *step.split()).stderr.count("shifts the colours") == 1
    assert "shifts" not in sigloom(*clip, "color", "to=rgb", *step.split()).stderr


@pytest.mark.parametrize("kind", [np.complex64, np.complex128])
def test_complex_division_holds_over_the_whole_range(kind):
    limits = np.finfo(kind)
    sizes = np.array([limits.max / 5, limits.max**0.6, 1, limits.tiny**0.6, limits.tiny])
    divisor = (sizes * (4 + 3j))[None].astype(kind)
    np.testing.assert_allclose(apply(divisor, "divide", operand=divisor), 1, rtol=4 * limits.eps)
    left = (sizes * 5j)[None].astype(kind)
    quotient = apply(left, "divide", operand=divisor)
    np.testing.assert_allclose(quotient, 0.6 + 0.8j, rtol=4 * limits.eps)
