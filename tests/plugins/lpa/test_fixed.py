"""Kernels, smoothing and derivatives at one scale."""

import numpy as np
import pytest
from scipy import ndimage, signal

from harness import apply, apply_reporting, refusal, sigloom
from restoration import cheese, noisy, rmse, wavy


def kernel(**parameters):
    return apply(None, "lpa.kernel", **parameters)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ({"scale": 3, "order": 2}, np.array([-3, 12, 17, 12, -3]) / 35),
        ({"scale": 3, "order": 1, "support": "half"}, np.array([0, 0, 5, 2, -1]) / 6),
        ({"scale": 4, "derivative": 1, "support": "half"}, np.array([0, 0, 0, -3, -1, 1, 3]) / 10),
        ({"scale": 2, "order": 2, "support": "half"}, [0, 0.5, 0.5]),
    ],
)
def test_uniform_kernels_have_the_textbook_taps(words, expected):
    np.testing.assert_allclose(kernel(weights="uniform", **words), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("weights", "window"),
    [
        ("triangular", signal.windows.triang(9)),
        ("quadratic", 1 - (np.arange(-4, 5) / 5) ** 2),
        ("gaussian", signal.windows.gaussian(9, 5)),
        ("kaiser", np.kaiser(11, 5)[1:-1]),
        ("hamming", np.hamming(11)[1:-1]),
        ("bartlett", np.bartlett(9)[1:-1]),
        ("blackman", np.blackman(11)[1:-1]),
        ("chebyshev", signal.windows.chebwin(9, 60)),
    ],
)
def test_order_zero_gives_the_window(weights, window):
    taps = kernel(scale=5, order=0, weights=weights)
    np.testing.assert_allclose(taps, window / window.sum(), atol=1e-12)


@pytest.mark.parametrize("words", [{}, {"norm": 2}, {"support": "quadrant"}, {"basis": "tensor"}])
@pytest.mark.parametrize("derivative", [[0, 0], [1, 0], [1, 1], [0, 2]])
def test_moments_vanish_but_for_the_derivative(words, derivative):
    taps = kernel(scale=[4, 5], order=2, derivative=derivative, **words)
    y, x = np.mgrid[-3:4, -4:5]
    for j, i in np.ndindex(3, 3):
        if j + i <= 2 or "basis" in words:
            expected = (2 if 2 in derivative else 1) if [j, i] == derivative else 0
            assert np.sum(taps * y**j * x**i) == pytest.approx(expected, abs=1e-10)


def test_the_response_is_the_gain_on_each_frequency(tmp_path):
    words = {"scale": 4, "derivative": 1, "support": "half", "weights": "uniform"}
    taps, outcome = apply_reporting(
        None, "lpa.kernel", response=tmp_path / "r.npy", size=16, **words
    )
    waves = np.exp(2j * np.pi * np.outer(np.arange(-8, 8) / 16, np.arange(-3, 4)))
    np.testing.assert_allclose(np.load(tmp_path / "r.npy"), waves @ taps, atol=1e-12)
    assert outcome.results("lpa.kernel")["noise_gain"] ** 2 == pytest.approx(12 / (4 * 15))


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ((37, 41), {"scale": [3, 5], "order": 4}),
        ((37, 41), {"scale": [6, 6], "norm": 2}),
        ((37, 41), {"scale": [2, 6], "angle": 30, "support": "half", "order": 1}),
        ((3, 2), {"scale": [5, 5]}),
        ((9, 21, 19), {"scale": [2, 3, 4]}),
    ],
)
def test_smoothing_is_correlation_with_the_kernel(shape, words):
    image = wavy(shape)
    expected = ndimage.correlate(image, kernel(**words), mode="mirror")
    np.testing.assert_allclose(apply(image, "--tile 8 lpa.smooth", **words), expected, atol=1e-9)


@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_uniform_weights_give_savitzky_golay(derivative):
    image = wavy((60, 9))
    steps = f"lpa.derivative derivative={derivative}" if derivative else "lpa.smooth"
    result = apply(image, f"{steps} axes=y", scale=6, order=3, weights="uniform")
    expected = signal.savgol_filter(image, 11, 3, derivative, axis=0, mode="mirror")
    np.testing.assert_allclose(result, expected, atol=1e-9)


@pytest.mark.parametrize("words", ["", "method=steered", "scale=[1,4]", "scales=[2,4] sigma=1"])
def test_a_directional_derivative_is_exact_on_a_plane(words):
    y, x = np.indices((40, 40)).astype(float)
    result = apply(3 * x - 2 * y, f"lpa.derivative angle=45 {words}")
    np.testing.assert_allclose(result[10:-10, 10:-10], 5 / np.sqrt(2), atol=1e-10)


def test_an_adaptive_derivative_beats_each_of_its_scales():
    x = np.arange(4000)
    slope = np.where(x // 1000 % 2, 1.0, -1.0)
    samples = noisy(np.cumsum(slope) - slope / 2, 1)
    scales = [3, 6, 12, 24, 48]
    fixed = [rmse(apply(samples, "lpa.derivative", scale=h), slope) for h in scales]
    assert rmse(apply(samples, "lpa.derivative", scales=scales, sigma=1), slope) < min(fixed)


@pytest.mark.parametrize(
    ("scale", "published"), [(2, 15.77), (3, 18.31), (5, 23.71), (7, 28.42), (11, 36.01)]
)
def test_gaussian_means_reach_figure_6_8(scale, published):
    images = noisy(np.tile(255 * cheese(), (5, 1, 1)), 25.5)
    result = apply(images, "lpa.smooth", scale=[scale, scale], order=0)
    assert rmse(result, 255 * cheese()) == pytest.approx(published, abs=0.3)


def test_uneven_positions_reproduce_a_parabola_and_its_slope(tmp_path):
    time = np.sort(np.random.default_rng(0).uniform(0, 50, 300))
    table = np.c_[time, time**2 - 7 * time]
    np.savetxt(tmp_path / "a.csv", table, "%.17g", ",", header="time,height", comments="")
    for op, expected in (("smooth", table[:, 1]), ("derivative", 2 * time - 7)):
        words = [f"lpa.{op}", "positions=time", "order=2"]
        sigloom("apply", "a.csv", "b.csv", *words, cwd=tmp_path)
        result = np.loadtxt(tmp_path / "b.csv", delimiter=",", skiprows=1)
        np.testing.assert_allclose(result, np.c_[time, expected], atol=1e-8)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("lpa.derivative scale=1", "does not determine"),
        ("lpa.derivative derivative=2 order=1", "does not determine"),
        ("lpa.smooth scale=[2,2,2]", "has 3 values"),
        ("lpa.smooth scale=[16,1024] angle=45", "too long to be turned"),
        ("lpa.derivative sigma=3", "'scales', which are not given"),
        ("lpa.smooth axes=z", "choose from are yx"),
        ("lpa.smooth positions=time", "must be a table"),
    ],
)
def test_impossible_fits_are_refused(steps, cause):
    assert cause in refusal(wavy((20, 20)), steps)


def test_the_predicted_error_is_that_of_many_noisy_fits(tmp_path):
    clean = 50 * np.sin(np.arange(24)[:, None] / 3) * np.cos(np.arange(30) / 2)
    trials = clean + np.random.default_rng(0).normal(0, 8, (1500, *clean.shape))
    fits = apply(trials, "lpa.smooth scale=3 order=1 axes=yx")
    steps = f"lpa.error scale=3 order=1 sigma=8 bias={tmp_path}/bias.npy --tile 7"
    error, outcome = apply_reporting(clean, steps)
    inner = np.s_[2:-2, 2:-2]
    np.testing.assert_allclose(np.load(tmp_path / "bias.npy"), fits.mean(0) - clean, atol=0.3)
    np.testing.assert_allclose(error[inner], ((fits - clean) ** 2).mean(0)[inner], rtol=0.15)
    assert outcome.results("lpa.error")["mse"] == pytest.approx(error.mean())


def test_the_error_of_a_slope_follows_the_textbook():
    x = np.tile(np.arange(20.0), (2, 1))
    steps = "lpa.error scale=3 axes=x weights=uniform derivative=1 sigma=2"
    # The taps are d / 10: a cube adds sum(d^4) / 10, and the noise sum(d^2) / 100.
    assert apply(x**3, steps, truth=3 * x**2)[:, 2:-2] == pytest.approx(3.4**2 + 4 / 10)
    assert "'truth'" in refusal(x, steps)
