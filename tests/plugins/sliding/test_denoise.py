import itertools

import nibabel
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy.fft import dctn, idctn

from clips import luma
from harness import apply, apply_reporting, data, grey, psnr, refusal


def noisy(clean, sigma, seed=1):
    noise = np.random.default_rng(seed).normal(0, sigma, np.shape(clean))
    return (clean + noise).astype(np.float32)


def by_definition(image, sigma, window, step=None, pilot=None):
    """One pass, window by window."""
    step = step or [1] * len(window)
    axes = tuple(range(image.ndim, 2 * image.ndim))
    margin = [(w - 1, w - 1) for w in window]
    chosen = tuple(slice((w - 1) % s, None, s) for w, s in zip(window, step, strict=True))

    def spectra(array):
        windows = sliding_window_view(np.pad(array, margin, "symmetric"), window)[chosen]
        return dctn(windows, axes=axes, norm="ortho")

    coefficients = spectra(image)
    if pilot is None:
        gains = (np.abs(coefficients) > 2.7 * sigma).astype(float)
    else:
        gains = spectra(pilot) ** 2 / (spectra(pilot) ** 2 + sigma**2)
    gains[(..., *[0] * image.ndim)] = 1
    weights = 1 / np.sum(gains**2, axis=axes)
    filtered = idctn(coefficients * gains, axes=axes, norm="ortho")
    sums, totals = np.zeros((2, *np.pad(image, margin).shape))
    for offset in itertools.product(*map(range, window)):
        places = zip(chosen, offset, weights.shape, strict=True)
        where = tuple(slice(c.start + o, c.start + o + n * c.step, c.step) for c, o, n in places)
        sums[where] += weights * filtered[(..., *offset)]
        totals[where] += weights
    inside = tuple(slice(w - 1, w - 1 + n) for w, n in zip(window, image.shape, strict=True))
    return sums[inside] / totals[inside]


def wavy(shape):
    grid = np.indices(shape).astype(float)
    return noisy(100 + 60 * np.sin(grid.sum(0) / 4) + 50 * (grid[-1] > 9), 10).astype(float)


@pytest.mark.parametrize(
    ("shape", "window", "step"),
    [
        ((301,), [32], None),
        ((37, 41), [8, 8], None),
        ((37, 41), [4, 4], [2, 1]),
        ((37, 41), [5, 11], [2, 3]),
        ((37, 41), [8, 8], [8, 8]),
        ((3, 5), [8, 8], None),
        ((9, 21, 19), [4, 8, 8], None),
        ((9, 21, 19), [3, 4, 8], [2, 2, 2]),
    ],
)
@pytest.mark.parametrize("tile", [7, 500])
def test_one_pass_equals_the_definition(shape, window, step, tile):
    image = wavy(shape)
    steps = f"--tile {tile} sliding.denoise"
    result = apply(image, steps, sigma=10, window=window, step=step or 1)
    np.testing.assert_allclose(result, by_definition(image, 10, window, step), atol=1e-9)


@pytest.mark.parametrize("window", [[16], [8, 8], [6, 4], [4, 8, 8]])
def test_second_pass_equals_the_definition(window):
    image = wavy((9, 21, 47)[-len(window) :])
    expected = by_definition(image, 10, window, pilot=by_definition(image, 10, window))
    result = apply(image, "--tile 13 sliding.denoise", sigma=10, window=window, passes=2)
    np.testing.assert_allclose(result, expected, atol=1e-9)


def test_rgb_is_filtered_as_brightness_and_colour_differences():
    image = wavy((3, 30, 34)).transpose(1, 2, 0)
    turned = dctn(image, axes=2, norm="ortho")
    each = np.dstack([by_definition(turned[..., k], 10, [8, 8]) for k in range(3)])
    result = apply(image, "sliding.denoise", axes="yxc", sigma=10, decorrelate=True)
    np.testing.assert_allclose(result, idctn(each, axes=2, norm="ortho"), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "one_pass", "two_passes"),
    [
        ("cameraman", 28.49, 28.71),
        ("house", 31.45, 31.72),
        ("peppers", 29.40, 29.68),
        ("lena", 31.15, 31.44),
        ("barbara", 28.78, 29.04),
        ("boat", 29.15, 29.46),
    ],
)
def test_classic_pictures_reach_the_reference_psnr(name, one_pass, two_passes):
    clean = grey(name)
    images = np.stack([noisy(clean, 25, seed) for seed in range(3)])
    for passes, expected in ((1, one_pass), (2, two_passes)):
        known = apply(images, "sliding.denoise", window=[8, 8], sigma=25, passes=passes)
        assert psnr(known, clean) > expected - 0.1
        assert psnr(apply(images[0], "sliding.denoise", passes=passes), clean) > expected - 0.3


@pytest.mark.parametrize(
    ("window", "video", "volume"),
    [([1, 8, 8], 32.30, 33.42), ([4, 4, 4], 33.63, 35.31), ([4, 8, 8], 33.79, 35.49)],
)
def test_video_and_mri_reach_the_reference_psnr(window, video, volume):
    clip = luma(data("video/foreman_cif.mp4"), 288, 352, 12)
    rounded = np.clip(np.rint(noisy(clip, 20)), 0, 255).astype(np.uint8)
    head = np.asarray(nibabel.load(data("volumes/ch2.nii.gz")).dataobj).T[80:104, 40:168, 26:154]
    for clean, image, sigma, expected in (
        (clip, rounded, 20, video),
        (head, noisy(head, 15), 15, volume),
    ):
        known = apply(image, "sliding.denoise", window=window, sigma=sigma)
        assert psnr(known, clean) > expected - 0.1
        assert psnr(apply(image, "sliding.denoise", window=window), clean) > expected - 0.3


def test_decorrelation_gains_on_a_colour_photograph(tmp_path):
    clean = np.asarray(Image.open(data("images/kodim23.png")))
    Image.fromarray(np.clip(np.rint(noisy(clean, 20)), 0, 255).astype(np.uint8)).save(
        tmp_path / "a.png"
    )
    apart = apply(tmp_path / "a.png", "sliding.denoise", decorrelate=False)
    assert psnr(apply(tmp_path / "a.png", "sliding.denoise"), clean) > psnr(apart, clean) + 1


def estimate(image, options=""):
    return apply_reporting(image, f"{options} sliding.denoise")[1].results("sliding.denoise")[
        "sigma"
    ]


def ball():
    radius = np.linalg.norm(np.indices((20, 160, 160))[1:] - 80, axis=0)
    return np.where(radius < 45, 150 - radius, 0)


@pytest.mark.parametrize("background", ["masked", "clipped", "rayleigh"])
def test_a_black_background_does_not_fool_the_estimate(background):
    image = {
        "masked": np.where(ball() > 0, noisy(ball(), 8), 0),
        "clipped": np.maximum(noisy(ball(), 8), 0),
        "rayleigh": np.hypot(noisy(ball(), 8), noisy(0 * ball(), 8, seed=2)),
    }[background]
    assert estimate(image) == pytest.approx(8, rel=0.06)


def test_the_estimate_does_not_depend_on_tiles_threads_or_memory():
    options = ("--tile 8", "--tile 13 --threads 1", "--oracle", "--memory 16M")
    assert len({estimate(noisy(ball(), 8), option) for option in options}) == 1


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_extreme_units_give_the_same_picture(scale):
    image = wavy((40, 40))
    result = apply(
        (image * scale).astype(np.float32), "sliding.denoise", sigma=10 * scale, passes=2
    )
    assert psnr(result / scale, apply(image, "sliding.denoise", sigma=10, passes=2)) > 60


def test_sigma_and_result_are_in_the_units_of_the_input():
    image = np.rint(noisy(np.full((64, 64), 100), 3)).astype(np.int32)
    result = apply(image, "sliding.denoise", sigma=3)
    assert result.dtype == np.int32
    assert np.abs(result - 100).mean() < 0.3


@pytest.mark.parametrize("sigma", ["auto", 0, 5])
@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (2, 20, 20)])
def test_constant_input_comes_back_unchanged(shape, sigma):
    for level in (0, 77):
        image = np.full(shape, level, np.uint8)
        np.testing.assert_array_equal(apply(image, "sliding.denoise", sigma=sigma, passes=2), image)


def test_alpha_is_left_alone(tmp_path):
    image = np.random.default_rng(0).integers(0, 256, (30, 30, 4), np.uint8)
    Image.fromarray(image).save(tmp_path / "a.png")
    result = apply(tmp_path / "a.png", "sliding.denoise", sigma=70)
    np.testing.assert_array_equal(result[..., 3], image[..., 3])
    assert result[..., :3].std() < 30


def test_nan_is_refused_with_its_position():
    image = wavy((40, 50))
    image[17, 33] = np.nan
    assert "y=17, x=33" in refusal(image, "sliding.denoise", status=1)
    assert np.isfinite(apply(image, "repair sliding.denoise")).all()


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"sigma": -1}, "at least 0"),
        ({"sigma": [1, 2]}, "has 2 values"),
        ({"window": [4, 8, 8]}, "has 3 values"),
        ({"step": 9}, "longer than the window"),
    ],
)
def test_wrong_parameters_are_refused(parameters, cause):
    assert cause in refusal(wavy((20, 20)), "sliding.denoise", **parameters)
