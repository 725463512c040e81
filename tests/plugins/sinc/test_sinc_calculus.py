"""Derivatives and integrals."""

import numpy as np
import pytest
from PIL import Image
from scipy import fft, integrate, interpolate

from harness import apply, relative_error
from resampling import close, noise


@pytest.mark.parametrize("n", [63, 64])
@pytest.mark.parametrize("basis", ["dft", "dct"])
@pytest.mark.parametrize("term", [1, 31])
def test_sinusoids_of_the_basis_are_exact(n, basis, term):
    k = np.arange(n)
    rate = 2 * np.pi * term / n if basis == "dft" else np.pi * (2 * term) / n
    phase = rate * (k + 0.5) + (0.7 if basis == "dft" else 0)
    signal = 3 + np.cos(phase)
    close(apply(signal, "sinc.differentiate", basis=basis), -rate * np.sin(phase), 1e-11)
    area = 3 * k + (np.sin(phase) - np.sin(phase[0])) / rate
    close(apply(signal, "sinc.integrate spacing=0.5", basis=basis), area / 2, 1e-11)


@pytest.mark.parametrize("op", ["differentiate", "integrate"])
def test_the_nyquist_term_leaves_no_trace(op):
    close(apply((-1.0) ** np.arange(16), f"sinc.{op} basis=dft"), np.zeros(16))


def test_differences_are_their_stencils():
    image = noise(20, 3)
    close(apply(image, "sinc.differentiate method=two_point axis=y")[1:], np.diff(image, axis=0))
    stencil = np.convolve(noise(20), np.array([-1, 8, 0, -8, 1]) / 12, "valid")
    close(apply(noise(20), "sinc.differentiate method=five_point")[2:-2], stencil)


def test_the_classical_rules_equal_scipy():
    signal = noise(25)

    def by(method):
        return apply(signal, "sinc.integrate", method=method)

    close(by("trapezoid"), integrate.cumulative_trapezoid(signal, initial=0))
    close(by("simpson")[::2], integrate.cumulative_simpson(signal, initial=0)[::2])
    spline = interpolate.CubicSpline(np.arange(25), signal, bc_type="natural")
    close(by("spline"), spline.antiderivative()(np.arange(25)))
    areas = np.convolve(signal, integrate.newton_cotes(3)[0], "valid")[::3]
    close(by("three_eighths")[3::3], np.cumsum(areas))


@pytest.mark.parametrize("method", ["simpson", "three_eighths"])
def test_the_long_rules_are_exact_for_parabolas_at_every_sample(method):
    x = np.arange(12.0)
    close(apply(x**2, "sinc.integrate", method=method), x**3 / 3, 1e-11)


def band_limited(band):
    """511 samples of flat noise that is not periodic over them, and their derivative."""
    random = np.random.default_rng(1)
    frequency = fft.rfftfreq(4096)
    spectrum = np.exp(2j * np.pi * random.random(frequency.size)) * (frequency < band / 2)
    return fft.irfft(spectrum)[:511], fft.irfft(2j * np.pi * frequency * spectrum)[:511]


@pytest.mark.parametrize(
    ("band", "two", "five", "dct"),
    [(0.25, 0.31, 6e-3, 8e-6), (0.5, 0.57, 8e-2, 1e-5), (0.75, 0.82, 0.31, 2e-5)],
)
def test_the_dct_derivative_is_the_most_accurate(band, two, five, dct):
    signal, slope = band_limited(band)

    def error(words):
        return relative_error(apply(signal, f"sinc.differentiate {words}")[200:300], slope[200:300])

    assert two / 2 < error("method=two_point") < 2 * two
    assert five / 2 < error("method=five_point") < 2 * five
    assert error("") < 2 * dct
    assert error("basis=dft taper=40") < error("basis=dft") / 20


@pytest.mark.parametrize("cycles", [35.3, 70.3, 105.3])
def test_the_dct_integral_is_the_most_accurate(cycles):
    rate = 2 * np.pi * cycles / 256
    phase = rate * np.arange(256) + 1

    def error(words):
        area = apply(np.cos(phase), f"sinc.integrate {words}")
        return np.std((area - np.sin(phase) / rate)[10:-10])

    assert error("") < 2e-3
    assert error("") < error("basis=dft") and error("") < error("method=spline") < error(
        "method=trapezoid"
    )


@pytest.mark.parametrize("sigma", [0.1, "auto"])
def test_wiener_weights_keep_noise_out_of_the_derivative(sigma):
    x = np.arange(2000)
    noisy = np.sin(x / 9) + np.random.default_rng(0).normal(0, 0.1, x.size)
    assert relative_error(apply(noisy, "sinc.differentiate"), np.cos(x / 9) / 9) > 2
    assert relative_error(apply(noisy, "sinc.differentiate", sigma=sigma), np.cos(x / 9) / 9) < 0.3


def test_the_tabulated_responses_are_the_measured_ones(tmp_path):
    table = apply(None, "sinc.analyze size=10 by=0.3", suffix=".npz")
    rate = 2 * np.pi * table["frequency"][3]
    wave = np.cos(rate * np.arange(240))

    def amplitude(step):
        return 2 * np.abs(
            np.mean((apply(wave, step) * np.exp(-1j * rate * np.arange(240)))[60:180])
        )

    for rule in ("two_point", "five_point"):
        close(amplitude(f"sinc.differentiate method={rule}") / rate, table[rule][3])
    for rule in ("trapezoid", "simpson", "three_eighths", "spline"):
        close(amplitude(f"sinc.integrate method={rule}") * rate, table[rule][3])
    np.save(tmp_path / "field.npy", np.full(240, 0.3))
    close(amplitude(f"sinc.warp field={tmp_path / 'field.npy'}"), table["shift"][3])


@pytest.mark.parametrize("op", ["differentiate", "integrate"])
def test_alpha_is_left_alone(tmp_path, op):
    image = np.random.default_rng(0).integers(0, 256, (9, 12, 4), np.uint8)
    Image.fromarray(image).save(tmp_path / "a.png")
    result = apply(tmp_path / "a.png", f"sinc.{op}")
    close(result[..., 3], image[..., 3], 0)
    close(result[..., 1], apply(np.float64(image[..., 1]), f"sinc.{op}"), 1e-2)
