"""wavelet.forward, inverse, analyze, mosaic and denoise."""

import numpy as np
import pytest
import pywt
from PIL import Image
from scipy.interpolate import BSpline
from skimage.restoration import denoise_wavelet

from harness import apply, apply_reporting, grey, psnr, refusal, sigloom

SPLINES = ["cs2", "cs3", "cs4", "cs5", "ds3", "ds4"]
RANDOM = np.random.default_rng(1)


def spline_taps(name, factor):
    order = int(name[2:])
    if name.startswith("ds"):
        return np.polynomial.polynomial.polypow([1, 2, 1] if factor == 2 else [1, 1, 1], order)
    reach = (order * factor - 1) // 2
    spline = BSpline.basis_element(np.arange(order + 1) - order / 2)
    return spline(np.arange(-reach, reach + 1) / factor)


def interpolate(periodic, name, factor):
    """Filters by the spline over its own samples on the coarse grid, through the DFT."""
    taps = spline_taps(name, factor)
    offsets = np.arange(len(taps)) - len(taps) // 2
    waves = np.cos(2 * np.pi * np.outer(np.fft.fftfreq(len(periodic)), offsets))
    response = waves @ taps / (waves @ (taps * (offsets % factor == 0)))
    return np.fft.ifft(np.fft.fft(periodic) * response).real


def lifted(line, name, factor, update):
    """One level from its definition, on a whole period of the mirrored line."""
    length = len(line)
    half_left, half_right = factor == 3 and length % 3 == 0, factor == 3 and length % 3 != 1
    periodic = np.r_[line, line[::-1][0 if half_right else 1 : None if half_left else -1]]
    on_grid = np.arange(len(periodic)) % factor == half_left
    detail = periodic - interpolate(periodic * on_grid, name, factor)
    low = periodic + interpolate(detail, update, factor) / factor
    coarse = np.flatnonzero(on_grid[:length])
    if factor == 2:
        return np.r_[low[coarse] * 2**0.5, detail[1:length:2] / 2**0.5]
    after, before = np.roll(detail, -1)[coarse], detail[coarse - 1]
    inner = (coarse > 0) & (coarse < length - 1)
    return np.r_[low[coarse] * 3**0.5, (after + before) / 2, (after - before)[inner] / 2**0.5]


@pytest.mark.parametrize("factor", [2, 3])
@pytest.mark.parametrize(
    ("name", "update"),
    [(n, n) for n in [*SPLINES, "cs8", "cs11", "ds7", "ds10"]] + [("cs2", "ds4"), ("cs9", "cs2")],
)
def test_one_level_is_spline_prediction_and_update_on_the_mirrored_line(name, update, factor):
    for length in (2, 3, 4, 37, 38, 39):
        lines = RANDOM.random((5, length))
        options = {"wavelet": name, "update": update, "factor": factor}
        result = apply(lines, "wavelet.forward axes=x levels=1", **options)
        expected = [lifted(line, name, factor, update) for line in lines]
        np.testing.assert_allclose(result, expected, atol=1e-12, rtol=0)


@pytest.mark.parametrize(
    "design",
    [f"wavelet={name} factor={factor}" for name in [*SPLINES, "cs24", "ds16"] for factor in (2, 3)]
    + [f"wavelet={name}" for name in ("cdf97", "haar", "db4", "db20")],
)
def test_every_length_comes_back(design, tmp_path):
    lines = {f"n{n}": RANDOM.random(n) for n in [*range(2, 41), 127, 128, 129, 1001]}
    np.savez(tmp_path / "lines.npz", **lines)
    steps = f"wavelet.forward {design} levels=9 wavelet.inverse"
    back = apply(tmp_path / "lines.npz", steps, suffix=".npz")
    for key, line in lines.items():
        np.testing.assert_allclose(back[key], line, atol=1e-12, rtol=0)


@pytest.mark.parametrize("factor", [2, 3])
@pytest.mark.parametrize("name", ["cs23", "cs24", "ds15", "ds16"])
def test_the_highest_orders_keep_single_precision(name, factor):
    image = RANDOM.random((64, 70), np.float32)
    back = apply(image, f"wavelet.forward wavelet={name} factor={factor} wavelet.inverse")
    np.testing.assert_allclose(back, image, atol=1e-5, rtol=0)


def test_cropped_coefficients_are_inverted_only_with_their_levels():
    image = RANDOM.random((16, 24))
    steps = "wavelet.forward wavelet=haar levels=3 crop origin=[0,0] size=[8,12] wavelet.inverse"
    assert "levels" in refusal(image, steps)
    np.testing.assert_allclose(apply(image, steps, levels=2), pywt.dwt2(image, "haar")[0])


@pytest.mark.parametrize("shape", [(129, 255), (1, 7), (22, 155, 128), (1, 1)])
@pytest.mark.parametrize(
    ("suffix", "design"), [("npz", "wavelet=cs3 factor=3"), ("h5", "wavelet=cs3 update=ds3")]
)
def test_saved_coefficients_invert_with_no_parameters(shape, suffix, design, tmp_path):
    image = RANDOM.integers(0, 256, shape, np.uint8)
    np.save(tmp_path / "in.npy", image)
    sigloom(
        "apply", tmp_path / "in.npy", tmp_path / f"c.{suffix}", "wavelet.forward", *design.split()
    )
    back = apply(tmp_path / f"c.{suffix}", "wavelet.inverse")
    assert back.dtype == np.uint8
    np.testing.assert_array_equal(back, image)


@pytest.mark.parametrize("name", ["haar", "db2", "db7", "db20"])
def test_daubechies_transforms_match_pywavelets(name):
    volume = RANDOM.random((8, 44, 68))
    bands = pywt.wavedecn(volume, name, "periodization", level=2)
    result = apply(volume, "wavelet.forward levels=2", wavelet=name)
    np.testing.assert_allclose(result, pywt.coeffs_to_array(bands)[0], atol=1e-10)


def test_cdf97_matches_pywavelets_on_the_mirrored_line():
    line = RANDOM.random(50)
    low, detail = pywt.dwt(line, "bior4.4", "reflect")
    result = apply(line, "wavelet.forward wavelet=cdf97 levels=1")
    np.testing.assert_allclose(result, np.r_[low[2:27], -detail[2:27]], atol=1e-10)


MOMENTS = {
    2: [(2,), (4,), (4,), (6,), (6,), (8,)],
    3: [(2, 3), (4, 3), (4, 5), (6, 5), (4, 3), (4, 5)],
}


@pytest.mark.parametrize("factor", [2, 3])
@pytest.mark.parametrize("name", SPLINES)
def test_responses_vanish_at_zero_to_the_published_order(name, factor):
    table = apply(None, "wavelet.analyze size=101", suffix=".npz", wavelet=name, factor=factor)
    moments = MOMENTS[factor][SPLINES.index(name)]
    for band, expected in zip(("detail", "antisymmetric_detail"), moments, strict=False):
        for side in ("analysis", "synthesis"):
            response = table[f"{side}_{band}"]
            assert np.log2(response[4] / response[2]) == pytest.approx(expected, abs=0.25)


def test_the_cubic_scaling_function_is_the_fundamental_spline():
    table = apply(None, "wavelet.analyze wavelet=cs4 kind=functions", suffix=".npz")
    knots = np.arange(-40, 41)
    weights = 3**0.5 * (3**0.5 - 2) ** np.abs(knots)
    spline = BSpline(np.arange(-42, 43), weights, 3)
    np.testing.assert_allclose(table["synthesis_scaling"], spline(table["position"]), atol=1e-10)


@pytest.mark.parametrize("op", ["wavelet.forward", "wavelet.denoise sigma=0.2"])
def test_tiles_and_threads_do_not_change_a_clip(op):
    clip = RANDOM.random((5, 41, 70, 3), np.float32)
    whole = apply(clip, f"{op} --oracle", axes="tyxc")
    for options in ("--tile 8 --threads 1", "--tile 13 --threads 3"):
        np.testing.assert_array_equal(apply(clip, f"{op} {options}", axes="tyxc"), whole)
    np.testing.assert_array_equal(apply(clip[3, :, :, 1].copy(), op), whole[3, :, :, 1])


def test_too_many_levels_give_the_most_allowed():
    _, outcome = apply_reporting(RANDOM.random((16, 100)), "wavelet.forward levels=9")
    assert outcome.results("wavelet.forward")["levels"] == 4
    assert "allows 4 levels" in str(outcome.step("wavelet.forward")["warnings"])


def test_bad_requests_name_their_remedy():
    image = RANDOM.random((8, 8))
    assert "cdf97" in refusal(image, "wavelet.forward wavelet=cs1")
    assert "spline" in refusal(image, "wavelet.forward wavelet=haar factor=3")
    assert "yx" in refusal(image, "wavelet.forward axes=z")
    assert ".npz" in refusal(image, "wavelet.inverse")
    image[2, 3] = np.nan
    assert "repair" in refusal(image, "wavelet.forward", status=1)


def test_a_mosaic_shows_the_small_picture_and_grey_details():
    ramp = np.tile(np.arange(64.0), (32, 1))
    mosaic = apply(ramp, "wavelet.forward wavelet=haar levels=1 wavelet.mosaic")
    assert mosaic.dtype == np.uint8
    np.testing.assert_allclose(mosaic[0, :32], np.linspace(0, 255, 32), atol=0.51)
    assert (mosaic[:16, 32:] == 96).all()  # a quarter of the way from grey to black


def test_a_mosaic_is_opaque_and_alpha_does_not_stretch_it(tmp_path):
    image = RANDOM.integers(60, 120, (16, 16, 4), np.uint8)
    image[..., 3] = 255
    Image.fromarray(image).save(tmp_path / "a.png")
    steps = "wavelet.forward levels=2 wavelet.mosaic"
    mosaic = apply(tmp_path / "a.png", steps)
    assert (mosaic[..., 3] == 255).all()
    np.testing.assert_array_equal(mosaic[..., :3], apply(image[..., :3].copy(), steps, axes="yxc"))


@pytest.mark.parametrize("method", ["hard", "soft"])
def test_plain_shrinkage_matches_pywavelets(method):
    image = RANDOM.normal(size=(32, 48))
    low, *levels = pywt.wavedec2(image, "db2", "periodization", level=2)
    shrunk = [[pywt.threshold(band, 1.2, method) for band in level] for level in levels]
    steps = "wavelet.denoise wavelet=db2 levels=2 sigma=1 threshold=1.2 invariant=false"
    expected = pywt.waverec2([low, *shrunk], "db2", "periodization")
    np.testing.assert_allclose(apply(image, steps, rule=method), expected, atol=1e-10)


def test_invariant_shrinkage_is_the_mean_over_all_shifts():
    line = RANDOM.normal(size=256)
    steps = "wavelet.denoise wavelet=haar levels=3 sigma=0.4"
    shifted = np.array([np.roll(line, shift) for shift in range(8)])
    plain = apply(shifted, steps, invariant=False, axes="tx")
    mean = np.mean([np.roll(row, -shift) for shift, row in enumerate(plain)], axis=0)
    np.testing.assert_allclose(apply(line, steps)[16:-16], mean[16:-16], atol=1e-12)


def test_denoising_with_an_estimated_sigma_beats_plain_shrinkage_and_scikit_image():
    image = grey("lena")
    noisy = np.float32(image + RANDOM.normal(0, 20, image.shape))
    plain = psnr(apply(noisy, "wavelet.denoise invariant=false"), image)
    peer = psnr(denoise_wavelet(noisy, 20, "db4"), image)
    assert psnr(apply(noisy, "wavelet.denoise"), image) > max(plain, peer) + 0.5
