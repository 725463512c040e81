"""The kernels, their analysis and their design, against the published tables."""

import math

import numpy as np
import pytest
from scipy import ndimage
from scipy.interpolate import BSpline

from harness import apply, apply_reporting, grey, refusal, sigloom
from resampling import after_full_turn, close, noise

DESIGN_10 = [-0.0005, -0.0085, -0.0024, -0.1633, 0.0928]


def bspline(degree, x):
    knots = np.arange(degree + 2) - (degree + 1) / 2
    return np.nan_to_num(BSpline.basis_element(knots, extrapolate=False)(x))


def modified(x, g10, g11, g12, g30, g31):
    def pair(degree, shift):
        return bspline(degree, x - shift) + bspline(degree, x + shift)

    linear = g10 * bspline(1, x) + g11 * pair(1, 1) + g12 * pair(1, 2)
    return bspline(5, x) + g30 * bspline(3, x) + g31 * pair(3, 1) + linear


def keys(x):
    x = np.abs(x)
    outer = np.where(x < 2, -0.5 * x**3 + 2.5 * x**2 - 4 * x + 2, 0)
    return np.where(x < 1, 1.5 * x**3 - 2.5 * x**2 + 1, outer)


def periodic_shift(signal, kernel, by):
    """Solves for the coefficients with a dense matrix, and sums the model."""
    n = len(signal)
    lags = np.subtract.outer(np.arange(n), np.arange(n))

    def matrix(shift):
        return kernel((lags - shift + n / 2) % n - n / 2)

    return matrix(by) @ np.linalg.solve(matrix(0), signal)


def analyze(**parameters):
    table, outcome = apply_reporting(None, "spline.analyze", suffix=".npz", **parameters)
    return table, outcome.results("spline.analyze")


def design(**parameters):
    words = [f"{key}={value}" for key, value in parameters.items()]
    return sigloom("apply", "none", "none", "spline.design", *words, "--json").results(
        "spline.design"
    )


COMPLEX_POLES = [-0.04, -0.02, 0.04, 0, 0]
DEFINITIONS = [({"kernel": f"bspline{n}"}, lambda x, n=n: bspline(n, x)) for n in range(2, 10)] + [
    ({"kernel": "keys"}, keys),
    ({}, lambda x: modified(x, *DESIGN_10)),
    ({"coefficients": DESIGN_10}, lambda x: modified(x, *DESIGN_10)),
    ({"coefficients": COMPLEX_POLES}, lambda x: modified(x, *COMPLEX_POLES)),
    ({"kernel": "omoms5"}, lambda x: modified(x, 6 / 7920, -4 / 7920, 1 / 7920, -2 / 33, 1 / 33)),
]


@pytest.mark.parametrize(("parameters", "kernel"), DEFINITIONS)
def test_a_shift_equals_the_defining_sum(parameters, kernel):
    signal = noise(31)
    result = apply(signal, "spline.shift border=periodic by=2.3", **parameters)
    close(result, periodic_shift(signal, kernel, 2.3))


@pytest.mark.parametrize("kernel", ["opt3", "opt5", "omoms4", "omoms7", "opt3.11", "opt5.13"])
def test_the_model_passes_through_the_samples(kernel):
    image = noise(19, 23)
    close(apply(image, "spline.resize scale=3", kernel=kernel)[1::3, 1::3], image, 1e-11)


@pytest.mark.parametrize(
    ("kernel", "degree"), [("linear", 1), ("keys", 2), ("opt3", 3), ("omoms5", 5), ("opt5.5", 1)]
)
def test_polynomials_are_exact_up_to_the_order(kernel, degree):
    x = (np.arange(200) - 100) / 4
    errors = [
        np.abs(apply(x**n, "spline.shift by=0.3", kernel=kernel) - (x - 0.075) ** n)[90:110].max()
        for n in (degree, degree + 1)
    ]
    assert errors[0] < 1e-10 < 1e-7 < errors[1]
    assert analyze(kernel=kernel)[1]["order"] == degree + 1


@pytest.mark.parametrize(
    ("kernel", "poles", "white", "markov", "gain"),
    [
        ("bspline3", [-0.26794919], 13.15, 28.91, 1),
        ("omoms3", [-0.34413115], 14.03, 29.98, 1.020),
        ("opt3", [-0.39227168], 14.58, 30.63, 1.056),
        ("bspline5", [-0.43057535, -0.04309629], 14.94, 31.02, 1),
        ("omoms5", [-0.47581271, -0.07092572], 15.47, 31.62, 1),
        ("opt5.5", [-0.58391016, -0.09433086], 17.02, 33.32, 1.001),
    ],
)
def test_poles_and_predicted_errors_are_the_published_ones(kernel, poles, white, markov, gain):
    results = analyze(kernel=kernel)[1]
    close(np.ravel(results["poles"]), poles, 1e-8)
    close([results["white_snr"], results["markov_snr"]], [white, markov], 0.01)
    close(results["peak_gain"], gain, 0.002)


def test_the_error_kernels_equal_their_sums_over_images():
    table, results = analyze(kernel="bspline3", size=21, limit=0.5)
    spectra = np.sinc(table["frequency"][:, None] + np.arange(-2000, 2001)) ** 4
    response = spectra / spectra.sum(1, keepdims=True)
    gain = response[:, 2000]
    close(table["response"], gain, 1e-9)
    close(table["error"], (1 - gain) ** 2 + (response**2).sum(1) - gain**2, 1e-9)
    close(table["least_squares_error"], 1 - gain**2 / (response**2).sum(1), 1e-9)
    close(results["riesz_bounds"], [17 / 315, 1])
    assert results["constant"] == pytest.approx(1.66e-3, rel=0.01)


@pytest.mark.parametrize("order", [3, 4, 5, 6, 8])
def test_optimal_moms_reach_the_least_constant(order):
    least = math.factorial(order) / (math.factorial(2 * order) * math.sqrt(2 * order + 1))
    results = analyze(kernel=f"omoms{order - 1}")[1]
    assert results["least_squares_constant"] == pytest.approx(least, rel=1e-5)


def test_the_predicted_error_at_an_edge_is_the_measured_one():
    fine = np.arange(-4000, 4000) / 200
    errors = []
    for phase in (np.arange(40) + 0.5) / 40:
        samples = np.clip(np.arange(-30, 31) - phase + 0.5, 0, 1)
        model = ndimage.map_coordinates(samples, [fine + 30], order=3)
        errors.append(np.sum((model - np.clip(fine - phase + 0.5, 0, 1)) ** 2) / 200)
    assert analyze(kernel="bspline3")[1]["edge_error"] == pytest.approx(np.mean(errors), rel=0.01)


@pytest.mark.parametrize(
    ("band", "peak", "published"),
    [
        (0.7, 5.88e-4, [-0.0017, -0.0046, -0.0024, -0.1325, 0.0741]),
        (0.8, 2.02e-3, [-0.0093, -0.0119, -0.0055, -0.1347, 0.0894]),
        (0.9, 9.67e-3, [-0.0492, -0.0438, -0.0173, -0.0918, 0.1316]),
    ],
)
def test_the_designer_finds_the_published_quintics(band, peak, published):
    results = design(band=band)
    assert results["peak_error"] == pytest.approx(peak, rel=0.01)
    close(results["coefficients"], published, 4e-4)


@pytest.mark.parametrize(("band", "weight", "g10"), [(0.6, 1, -0.07485), (0.7, 0.5, -0.0813)])
def test_the_designer_finds_the_published_cubics(band, weight, g10):
    close(design(kind="cubic", band=band, weight=weight)["coefficients"], [g10, -g10 / 2], 1e-4)


@pytest.mark.parametrize("kind", ["cubic", "quintic"])
@pytest.mark.parametrize(("band", "weight"), [(0.1, 1), (0.98, 1000), (0.98, 0.001)])
def test_every_design_can_be_used(kind, band, weight):
    coefficients = design(kind=kind, band=band, weight=weight)["coefficients"]
    close(apply(np.ones(9), "spline.shift by=0.4", coefficients=coefficients), np.ones(9), 1e-10)


@pytest.mark.parametrize(
    ("kernel", "direct", "shears"),
    [
        ("bspline3", 29.73, 28.28),
        ("bspline5", 34.22, 32.56),
        ("omoms3", 33.20, 31.58),
        ("opt3", 35.58, 33.75),
        ("opt5.5", 38.76, 37.48),
        ("opt5.14", 39.26, 37.46),
        ("opt5", 39.96, 38.95),
    ],
)
def test_barbara_survives_a_full_turn(kernel, direct, shears):
    image, step = grey("barbara"), f"spline.rotate kernel={kernel}"
    close(after_full_turn(image, step), direct, 0.1)
    close(after_full_turn(image, f"{step} method=shears border=periodic"), shears, 0.1)


@pytest.mark.parametrize(
    ("coefficients", "cause"),
    [
        ([-0.2, 0.1], "unstable"),
        ([0.1, 0.03], "constant"),
        ([0.1], "g10"),
        ([-1 / 6, 1 / 12], "unstable"),
    ],
)
def test_bad_coefficients_are_refused(coefficients, cause):
    message = refusal(noise(8), "spline.shift by=0.5", coefficients=coefficients)
    assert "coefficients" in message and cause in message


@pytest.mark.parametrize(
    "words, name",
    [
        ("kernel=bspline3 moms=1/42", "omoms3"),
        ("kernel=bspline5 moms=[1/33,1/7920]", "omoms5"),
        ("kernel=bspline3 terms=[[1,0,-0.0714],[1,1,0.0357]]", "opt3.7"),
    ],
)
def test_general_kernels_include_the_published_ones(words, name):
    signal = np.random.default_rng(0).normal(size=40)
    expected = apply(signal, f"spline.shift by=0.3 kernel={name}")
    np.testing.assert_allclose(apply(signal, f"spline.shift by=0.3 {words}"), expected, atol=1e-12)


def test_the_dual_and_the_cardinal_function_of_a_general_kernel(tmp_path):
    def bspline(degree, x):
        return np.nan_to_num(
            BSpline.basis_element(np.arange(degree + 2) - (degree + 1) / 2, False)(x)
        )

    words = (
        f"kernel=bspline4 terms=[[3,0.5,-0.05],[2,1,0.02],[2,0,0.06]] functions={tmp_path}/f.npz"
    )
    sigloom("apply", "none", "none", "spline.analyze", *words.split())
    table = np.load(tmp_path / "f.npz")
    x, kernel = table["position"], table["kernel"]
    expected = bspline(4, x) + 0.06 * bspline(2, x)
    for side in (-1, 1):
        expected += 0.02 * bspline(2, x + side) - 0.05 * bspline(3, x + side / 2)
    np.testing.assert_allclose(kernel, expected, atol=1e-13)
    np.testing.assert_allclose(table["cardinal"][::32], x[::32] == 0, atol=1e-11)
    products = [table["dual"] @ np.roll(kernel, 32 * shift) / 32 for shift in range(4)]
    np.testing.assert_allclose(products, [1, 0, 0, 0], atol=1e-6)


@pytest.mark.parametrize(
    "words, cause",
    [
        ("moms=0.02", "kernel=bspline3"),
        ("kernel=bspline3 moms=[0.02,0.01]", "only 1 even"),
        ("kernel=bspline3 moms=0.2", "unstable"),
        ("kernel=bspline3 terms=[1,2,0.1]", "does not fit"),
        ("kernel=bspline3 terms=[1,1,0.1]", "keep a constant"),
    ],
)
def test_a_general_kernel_that_cannot_work_is_refused(words, cause):
    assert cause in refusal(np.ones(9), f"spline.shift by=0.5 {words}")
