"""What the filters achieve: grouping, other laws of noise, the pyramid and deblurring."""

import nibabel
import numpy as np
import pytest
import pywt
from PIL import Image
from scipy import ndimage, stats

from clips import grey_frames, grey_y4m, luma
from harness import apply, apply_reporting, data, grey, psnr, refusal, sigloom
from restoration import blur_cases, blurred, cheese, improvement, noisy, rmse, wavy

# The bm3d package 4.0.3 on the same noise.
BM3D = {"cameraman": 29.39, "house": 32.99, "peppers": 30.28, "goldhill": 30.79, "baboon": 26.13}


def test_best_quality_comes_near_bm3d():
    results = [
        apply(noisy(grey(name), 25), "sliding.denoise quality=best sigma=25") for name in BM3D
    ]
    ours = [psnr(result, grey(name)) for name, result in zip(BM3D, results, strict=True)]
    assert np.mean(ours) > np.mean(list(BM3D.values())) - 0.15


def test_best_quality_gains_from_neighbouring_frames():
    clip = luma(data("video/foreman_cif.mp4"), 288, 352, 8)[:, 60:156, 100:228]
    two_passes, alone, together = (
        psnr(apply(noisy(clip, 20), f"sliding.denoise sigma=20 {words}", axes="tyx"), clip)
        for words in ("passes=2", "quality=best window=[8,8]", "quality=best")
    )
    assert together > max(two_passes, alone) + 0.5


def test_best_quality_gains_on_a_colour_photograph(tmp_path):
    clean = np.asarray(Image.open(data("images/kodim19.png")))[300:500, 100:400]
    Image.fromarray(np.uint8(np.clip(np.rint(noisy(clean, 20)), 0, 255))).save(tmp_path / "a.png")
    sigloom("run", "denoise-photo", "input=a.png", cwd=tmp_path)
    standard = psnr(apply(tmp_path / "a.png", "sliding.denoise passes=2"), clean)
    assert psnr(np.asarray(Image.open(tmp_path / "clean.png")), clean) > standard + 0.4


@pytest.mark.parametrize("frames", [1, 3, 25])
def test_best_quality_takes_a_pipe_like_a_file(tmp_path, frames):
    clip = grey_y4m(np.uint8(np.clip(wavy((frames, 20, 24)), 0, 255)))
    (tmp_path / "a.y4m").write_bytes(clip)
    results = []
    for source, content in (("a.y4m", None), ("-", clip)):
        words = ["apply", source, "b.y4m", "sliding.denoise", "sigma=10", "quality=best"]
        sigloom(*words, cwd=tmp_path, input=content)
        results.append(grey_frames((tmp_path / "b.y4m").read_bytes(), 20, 24))
    np.testing.assert_array_equal(*results)


EVERY_KIND = [
    "sliding.denoise quality=best",
    "sliding.denoise method=central passes=2",
    "sliding.denoise method=laplacian",
    "sliding.denoise scales=[4,8] rule=soft transform=dft",
    "sliding.denoise noise=poisson",
    "sliding.denoise noise=speckle",
    "sliding.denoise noise=rician",
    "sliding.enhance",
    "sliding.hybrid",
    "sliding.hybrid method=laplacian",
    "sliding.deblur width=2 kind=box",
]


@pytest.mark.parametrize("steps", EVERY_KIND)
@pytest.mark.parametrize("shape", [(700,), (101, 107), (25, 21, 19)])
def test_tiles_and_threads_do_not_change_the_result(steps, shape):
    image = wavy(shape)
    whole = apply(image, f"--oracle {steps}")
    tiled = apply(image, f"--tile {13 if len(shape) == 3 else 37} --threads 3 {steps}")
    np.testing.assert_allclose(tiled, whole, atol=1e-8)
    assert rmse(whole, image) > 1


@pytest.mark.parametrize("steps", EVERY_KIND)
@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (5, 3), (2, 20, 20)])
def test_constant_input_comes_back_unchanged(steps, shape):
    plain = not any(word in steps for word in ("poisson", "speckle", "rician"))
    for level, sigma in ((0, ""), (77, ""), (77, "sigma=5" if plain else "")):
        image = np.full(shape, level, np.uint8)
        np.testing.assert_array_equal(apply(image, f"{steps} {sigma}"), image)


@pytest.mark.parametrize("words", ["poisson gain=2 sigma=0", "speckle looks=2", "rician sigma=5"])
@pytest.mark.parametrize("quality", ["standard", "best"])
def test_black_stays_black_under_every_law(words, quality):
    result = apply(
        np.zeros((20, 20), np.float32), f"sliding.denoise quality={quality} noise={words}"
    )
    np.testing.assert_allclose(result, 0, atol=1e-5)


def estimate(image, kind):
    return apply_reporting(image, f"sliding.estimate_noise noise={kind}", suffix=".npz")[0]


def test_the_parameters_of_each_law_are_estimated():
    clean, random = grey("cameraman"), np.random.default_rng(0)
    assert estimate(noisy(clean, 12), "gaussian")["sigma"] == pytest.approx(12, rel=0.05)
    speckled = clean * random.gamma(4, 1 / 4, clean.shape)
    assert estimate(speckled, "speckle")["looks"] == pytest.approx(4, rel=0.1)
    found = estimate(noisy(100 + 4 * random.poisson(clean / 4), 5), "poisson")
    assert found["gain"] == pytest.approx(4, rel=0.1)
    assert found["floor"] == pytest.approx(25 - 4 * 100, rel=0.15)


@pytest.mark.parametrize("photons", [0.5, 3, 40])
def test_photon_counts_come_back_without_bias(photons):
    counts = np.random.default_rng(0).poisson(photons, (200, 200))
    result = apply(3.0 * counts, "sliding.denoise noise=poisson gain=3 sigma=0")
    assert result.mean() == pytest.approx(3 * counts.mean(), rel=0.02)
    assert result.std() < 0.25 * 3 * counts.std()


@pytest.mark.parametrize("level", [10, 20, 60, 400])
def test_the_rician_floor_is_removed(level):
    image = np.full((20, 20), stats.rice.mean(level / 10, scale=10) if level < 100 else 400.125)
    np.testing.assert_allclose(
        apply(image, "sliding.denoise noise=rician sigma=10"), level, atol=0.02
    )


def best_error(image, clean, steps, **choices):
    """The least RMSE over the values of one parameter."""
    ((name, values),) = choices.items()
    return min(rmse(apply(image, steps, **{name: value}), clean) for value in values)


def wavelet_error(image, clean, sigma, wavelet, mode="hard"):
    """Plain wavelet shrinkage at its best threshold."""
    flat, places = pywt.coeffs_to_array(pywt.wavedecn(image, wavelet, "periodization", 4))
    errors = []
    for threshold in np.arange(1, 4, 0.25) * sigma:
        kept = pywt.threshold(flat, threshold, mode)
        kept[places[0]] = flat[places[0]]
        restored = pywt.waverecn(pywt.array_to_coeffs(kept, places), wavelet, "periodization")
        errors.append(rmse(restored, clean))
    return min(errors)


def test_the_rankings_of_tables_5_3_and_5_4():
    """The DCT leads on a photograph, Haar on steps, and overlap-add on both."""
    for clean, leader, other in ((grey("lena"), "dct", "haar"), (200 * cheese(), "haar", "dct")):
        image, errors = noisy(clean, 25), {}
        for method, sides in (("central", (5, 7, 9)), ("overlap", (4, 8, 16))):
            for transform in (leader, other):
                steps = f"sliding.denoise sigma=25 method={method} transform={transform}"
                windows = [[side, side] for side in sides]
                errors[method, transform] = best_error(image, clean, steps, window=windows)
            assert errors[method, leader] < errors[method, other]
        assert errors["overlap", leader] < errors["central", leader]
        assert errors["central", leader] < wavelet_error(image, clean, 25, "db2")
        if leader == "dct":
            daubechies = rmse(apply(image, "sliding.denoise sigma=25 transform=db2"), clean)
            assert errors["overlap", "dct"] < daubechies < errors["overlap", "haar"]


@pytest.mark.parametrize(("method", "sides"), [("central", [9, 17, 33]), ("overlap", [16, 32, 64])])
def test_the_dct_leads_on_an_ecg_and_haar_on_steps(method, sides):
    ecg = np.loadtxt(data("signals/ecg.csv"))
    steps = np.repeat(np.random.default_rng(0).uniform(0, 1, 16), 64)
    errors = {}
    for name, clean in (("ecg", np.tile(ecg / np.ptp(ecg), 4)), ("steps", np.tile(steps, 4))):
        for transform in ("dct", "haar"):
            words = f"sliding.denoise sigma=0.03 method={method} transform={transform}"
            errors[name, transform] = best_error(noisy(clean, 0.03), clean, words, window=sides)
    assert errors["ecg", "dct"] < errors["ecg", "haar"]
    assert errors["steps", "haar"] < errors["steps", "dct"]


def test_the_rankings_of_table_5_5():
    """Soft beats hard, the sliding DCT beats wavelets, and the hybrid improves on it."""
    clean = grey("lena")
    image, errors = noisy(clean, 13), {}
    for rule, mode in (("rejective", "hard"), ("soft", "soft")):
        words = f"sigma=13 method=central window=[5,5] rule={rule}"
        thresholds = [1.5, 1.8, 2.1] if rule == "soft" else [3, 3.4, 3.8]
        errors[rule] = best_error(image, clean, f"sliding.denoise {words}", threshold=thresholds)
        assert errors[rule] < wavelet_error(image, clean, 13, "db2", mode)
        hybrid = best_error(image, clean, f"sliding.hybrid {words}", threshold=thresholds)
        assert hybrid < errors[rule]
    assert errors["soft"] < errors["rejective"]


def test_a_pyramid_without_a_threshold_restores_its_input():
    image = wavy((45, 52))
    result = apply(image, "--tile 16 sliding.hybrid sigma=5 threshold=0 levels=4")
    np.testing.assert_allclose(result, image, atol=1e-9)


@pytest.mark.parametrize(("case", "least"), list(enumerate([6.9, 7.2, 5.3, 4.1])))
def test_deblurring_improves_the_customary_cases(case, least):
    _, name, psf, variance = blur_cases()[case]
    image = blurred(grey(name), psf, np.sqrt(variance))
    result = apply(image, "sliding.deblur", psf=psf, sigma=np.sqrt(variance), border="periodic")
    assert improvement(result, image, grey(name)) > least


@pytest.mark.parametrize("sigma", [0, 1])
def test_a_lopsided_blur_with_spectral_zeros_is_undone(sigma):
    clean, psf = grey("house"), np.array([[0, 0, 0, 0, 0, 1.0, 1, 1, 1]])
    image = blurred(clean, psf, sigma, "wrap")
    result = apply(image, "sliding.deblur", psf=psf, sigma=sigma, border="periodic")
    assert improvement(result, image, clean) > 10


def test_a_volume_is_deblurred_along_three_axes():
    clean = np.asarray(nibabel.load(data("volumes/ch2.nii.gz")).dataobj)[60:84, 80:128, 70:118]
    image = noisy(ndimage.gaussian_filter(clean.astype(float), [1.5, 1, 1]), 1)
    result = apply(np.ascontiguousarray(image), "sliding.deblur", width=[1.5, 1, 1])
    assert improvement(result, image, clean) > 4


def test_a_psf_that_sums_to_nothing_is_refused():
    message = refusal(wavy((20, 20)), "sliding.deblur", psf=np.zeros((3, 3)), status=None)
    assert "positive sum" in message
