"""The choice of scales, and what is built on it."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from harness import apply, data, grey, psnr, refusal, sigloom
from restoration import (
    TABLE_6_2,
    blur_cases,
    blurred,
    cheese,
    improvement,
    noisy,
    rmse,
    stretched,
    wavy,
)

SCALES = np.array([1, 2, 3, 5, 7, 11])
HEADINGS = [(0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1)]


def by_definition(image, margin, rule="ici"):
    """The estimate and the eight maps of lengths; `margin` is the confidence times sigma."""
    padded = np.pad(image, 11, "reflect")
    sums, counts, maps = -4 * padded, -4, []
    for k, (dy, dx) in enumerate(HEADINGS):
        ray = np.cumsum([np.roll(padded, (-i * dy, -i * dx), (0, 1)) for i in range(11)], 0)
        ray, lengths = ray[SCALES - 1], SCALES[:, None, None]
        means, widths = ray / lengths, margin / np.sqrt(lengths)
        if rule == "ici":
            passed = np.maximum.accumulate(means - widths) <= np.minimum.accumulate(means + widths)
        else:
            passed = [
                np.all((abs(means - means[i]) <= widths + widths[i])[:i], 0) for i in range(6)
            ]
        index = 5 - np.argmax(passed[::-1], 0)
        votes = [index] * 6
        for turn, weight in enumerate([1, 3, 2, 1, 0, 1, 2, 3]):
            votes += [np.roll(index, np.negative(HEADINGS[(k + turn) % 8]), (0, 1))] * weight
        index = np.median(votes, 0).astype(int)
        sums, counts = sums + np.take_along_axis(ray, index[None], 0)[0], counts + SCALES[index]
        maps.append(SCALES[index][11:-11, 11:-11])
    return (sums / counts)[11:-11, 11:-11], np.array(maps)


@pytest.mark.parametrize("rule", ["ici", "lepski"])
@pytest.mark.parametrize("options", ["--tile 8", "--oracle"])
def test_estimate_and_maps_equal_the_definition(tmp_path, rule, options):
    image = wavy((37, 41))
    maps = {"scale": tmp_path / "scale.npy", "deviation": tmp_path / "deviation.npy"}
    result = apply(image, f"{options} lpa.denoise", sigma=10, rule=rule, **maps)
    expected, lengths = by_definition(image, 8.6, rule)
    np.testing.assert_allclose(result, expected, atol=1e-9)
    np.testing.assert_array_equal(np.load(maps["scale"]), lengths)
    np.testing.assert_allclose(np.load(maps["deviation"]), 10 / np.sqrt(lengths))


@pytest.mark.parametrize(("name", "published"), TABLE_6_2.items())
def test_defaults_reach_table_6_2(name, published):
    clean = stretched(name)
    images = noisy(np.tile(clean, (4, 1, 1)), 25.5)
    assert rmse(apply(images, "lpa.denoise", axes="tyx", sigma=25.5), clean) < published + 0.15


@pytest.mark.parametrize(
    ("words", "published", "allowed"),
    [
        ("directions=1 weights=gaussian scales=[1,2,3,5,7,11]", 10.14, 0.55),
        ("widths=[1,1,1,1,2,3] discount=false", 3.71, 0.9),
        ("widths=[1,1,1,1,2,3] discount=false median=false", 4.87, 0.7),
    ],
)
def test_the_cheese_comes_near_the_published_errors(words, published, allowed):
    images = noisy(np.tile(255 * cheese(), (5, 1, 1)), 25.5)
    result = apply(images, f"lpa.denoise sigma=25.5 {words}", axes="tyx")
    assert rmse(result, 255 * cheese()) < published + allowed


def test_sectors_hold_the_stated_numbers_of_pixels(tmp_path):
    path = tmp_path / "deviation.npy"
    for length, width, straight, diagonal in ((7, 2, 13, 15), (11, 3, 31, 39)):
        apply(np.ones((9, 9)), "lpa.denoise", sigma=1, scales=length, widths=width, deviation=path)
        np.testing.assert_allclose(np.load(path)[:, 4, 4] ** -2, [straight, diagonal] * 4)


def test_the_oracle_beats_the_confidence_intervals():
    clean = grey("cameraman")
    image = noisy(clean, 25)
    oracle = apply(image, "lpa.denoise", sigma=25, rule="oracle", reference=clean)
    assert psnr(oracle, clean) > psnr(apply(image, "lpa.denoise", sigma=25), clean) + 1


@pytest.mark.parametrize("directions", [1, 4, 8, 12])
def test_order_one_keeps_a_slope(directions):
    y, x = np.indices((40, 40)).astype(float)
    result = apply(3 * x - y, "lpa.denoise", sigma=50, order=1, directions=directions)
    inner = np.s_[11:-11, 11:-11]
    np.testing.assert_allclose(result[inner], (3 * x - y)[inner], atol=1e-9)


def test_drawn_neighborhoods_stay_on_their_side_of_an_edge(tmp_path):
    image = np.where(np.arange(75) < 39, 0.0, 100) * np.ones((50, 1))
    apply(image, "--tile 30 lpa.denoise", sigma=1, neighborhood=tmp_path / "stars.npy")
    stars = np.load(tmp_path / "stars.npy")
    assert stars[:23, :23].sum() == 81
    np.testing.assert_array_equal(np.nonzero(stars[34, 23:46])[0] + 23, np.arange(24, 39))


def test_three_dimensions_beat_slices_on_a_head(tmp_path):
    crop = ["crop", "size=[24,128,128]", "convert", "type=float32"]
    sigloom("apply", data("volumes/ch2.nii.gz"), tmp_path / "head.npy", *crop)
    clean = np.load(tmp_path / "head.npy")
    volume = noisy(clean, 15)
    slices = psnr(apply(volume, "lpa.denoise axes=yx"), clean)
    assert psnr(apply(volume, "lpa.denoise"), clean) > slices + 1


def gradient(tmp_path, image, steps="", **parameters):
    paths = {name: tmp_path / f"{name}.npy" for name in ("angle", "edges", "components")}
    modulus = apply(image, f"--tile 50 lpa.gradient {steps}", **paths, **parameters)
    return {"modulus": modulus} | {name: np.load(path) for name, path in paths.items()}


@pytest.mark.parametrize("method", ["standard", "anisotropic"])
def test_the_gradient_is_exact_on_a_plane(tmp_path, method):
    y, x = np.indices((128, 128)).astype(float)
    image = 0.03 * x - 0.04 * y + (cheese() if method == "anisotropic" else 0)
    found = gradient(tmp_path, image, sigma=1e-4, method=method)
    inner = np.s_[..., 10:-10, 10:-10]
    np.testing.assert_allclose(found["modulus"][inner], 0.05, atol=1e-10)
    np.testing.assert_allclose(found["angle"][inner], np.degrees(np.arctan2(4, 3)), atol=1e-7)
    np.testing.assert_allclose(found["components"][inner].T - [-0.04, 0.03], 0, atol=1e-10)
    if method == "standard":
        np.testing.assert_allclose(found["edges"][inner], 0.07 + 0.08 / np.sqrt(2))


def test_the_gradient_of_a_volume_and_of_a_signal(tmp_path):
    z, y, x = np.indices((9, 10, 11)).astype(float)
    found = gradient(tmp_path, 2 * z + 3 * y - 6 * x, sigma=1, scales=[2, 3])
    np.testing.assert_allclose(found["components"][4, :, 4, 4], [2, 3, -6])
    assert gradient(tmp_path, -2.0 * np.arange(60), sigma=1)["components"][30] == pytest.approx(-2)


def test_only_the_standard_gradient_sees_the_edges_of_the_cheese():
    image = noisy(cheese(), 0.05)
    errors = [
        rmse(apply(image, "lpa.gradient", sigma=0.05, method=method)[10:-10, 10:-10], 0)
        for method in ("standard", "anisotropic")
    ]
    assert errors[0] == pytest.approx(0.092, abs=0.01)
    assert errors[1] < 0.007


def test_the_edge_pipeline_finds_the_rim_of_the_cheese(tmp_path):
    np.save(tmp_path / "a.npy", noisy(cheese(), 0.1))
    sigloom("run", "find-edges", "input=a.npy", cwd=tmp_path)
    edges = np.asarray(Image.open(tmp_path / "edges.png"), float)
    rim = ndimage.morphological_gradient(cheese(), 3) > 0
    assert edges[rim].mean() > 6 * edges[~ndimage.binary_dilation(rim, iterations=4)].mean()


@pytest.mark.parametrize(("case", "expected"), list(enumerate([8.06, 7.70, 5.71, 3.79])))
def test_deblurring_reaches_the_reference_improvements(case, expected):
    _, name, psf, variance = blur_cases()[case]
    image = blurred(grey(name), psf, np.sqrt(variance))
    result = apply(image, "lpa.deblur", psf=psf, sigma=np.sqrt(variance), border="periodic")
    assert improvement(result, image, grey(name)) > expected - 0.15


def test_deblurring_mirrors_a_picture_that_is_not_periodic():
    clean = grey("cameraman")[:200, :231]
    image = noisy(ndimage.gaussian_filter(clean, 1.2), 2)
    assert improvement(apply(image, "lpa.deblur", width=1.2), image, clean) > 2.5


OPS = ["lpa.denoise", "lpa.smooth", "lpa.deblur width=2 kind=box", "lpa.gradient"]


@pytest.mark.parametrize("steps", [*OPS, "lpa.denoise order=1 directions=8", "lpa.derivative"])
def test_tiles_and_threads_do_not_change_the_result(steps):
    volume = wavy((11, 37, 29)).astype(np.float32)
    whole = apply(volume, f"--oracle {steps}")
    for options in ("--tile 8 --threads 1", "--tile 13 --threads 3"):
        np.testing.assert_array_equal(apply(volume, f"{options} {steps}"), whole)


@pytest.mark.parametrize("steps", [*OPS, "lpa.denoise sigma=5", "lpa.deblur width=1 sigma=5"])
@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (30,), (2, 20, 20)])
def test_constant_input_comes_back_unchanged(steps, shape):
    for level in (0, 77):
        result = apply(np.full(shape, level, np.uint8), steps)
        np.testing.assert_allclose(result, 0 if "gradient" in steps else level, atol=1e-4)


def test_alpha_is_left_alone_and_has_no_maps(tmp_path):
    image = np.random.default_rng(0).integers(0, 256, (30, 30, 4), np.uint8)
    Image.fromarray(image).save(tmp_path / "a.png")
    result = apply(tmp_path / "a.png", "lpa.denoise", sigma=70, scale=tmp_path / "scale.npy")
    np.testing.assert_array_equal(result[..., 3], image[..., 3])
    lengths = np.load(tmp_path / "scale.npy")
    assert lengths.shape == (8, 30, 30, 3) and np.isin(lengths, SCALES).all()


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("lpa.denoise sigma=-1", "at least 0"),
        ("lpa.denoise scales=[1,5,3]", "must rise"),
        ("lpa.denoise widths=[1,2]", "one value for each"),
        ("lpa.denoise rule=oracle", "need each other"),
        ("lpa.gradient scales=[1,2]", "at least 2"),
        ("lpa.deblur", "either as 'psf' or by 'width'"),
    ],
)
def test_wrong_parameters_are_refused(steps, cause):
    assert cause in refusal(wavy((20, 20)), steps)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("lpa.denoise directions=1 scales=[1,26]", "at most 25"),
        ("lpa.deblur width=[64,64,64]", "samples are supported"),
        ("lpa.deblur width=[1,1,1] scales=[1,128] --memory 256M", "raise --memory"),
    ],
)
def test_windows_too_large_for_a_volume_are_refused(steps, cause):
    assert cause in refusal(wavy((6, 7, 8)), steps, status=None)


def test_a_vanishing_sigma_leaves_black_black():
    assert not apply(np.zeros((8, 8)), "lpa.deblur width=1 sigma=1e-200").any()
