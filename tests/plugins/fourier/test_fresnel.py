"""The discrete Fresnel and Kirchhoff transforms against their sums and against Gaussian beams."""

import numpy as np
import pytest
import scipy.signal
from fourier_sums import centered, half_turns, noise, plane_sum

from harness import apply, apply_reporting, relative_error

KINDS = {
    "canonical": "",
    "shifted": "shift=2.6",
    "invariant": "",
    "partial": "shift=2.6",
    "convolutional": "shift=2.6",
}


def matrix(kind, count, focus):
    k, r, mu = np.arange(count), np.arange(count)[:, None], np.sqrt(focus)
    w = {"canonical": 0, "invariant": count / (2 * mu)}.get(kind, 2.6)
    if kind == "convolutional":
        s = centered(count)[:, None, None]
        return half_turns((2 * (k - r + w) * s - focus * s**2) / count).mean(axis=0)
    dropped = (r / mu - w) ** 2 if kind == "partial" else 0
    return half_turns(((k * mu - r / mu + w) ** 2 - dropped) / count) / np.sqrt(count)


def beam(x, waist, area):
    """A Gaussian after a distance whose product with the wavelength is `area`."""
    spread = 1 + 1j * area / (np.pi * waist**2)
    return np.exp(-(x**2) / (waist**2 * spread)) / np.sqrt(spread)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_equals_its_sum_and_inverts(kind):
    signal = noise(63, 64)
    step = f"fourier.fresnel kind={kind} focus=[0.66,2.37] {KINDS[kind]}"
    hologram = apply(signal, step)
    assert (
        relative_error(hologram, matrix(kind, 63, 0.66) @ signal @ matrix(kind, 64, 2.37).T) < 1e-12
    )
    assert relative_error(apply(hologram, step, inverse=True), signal) < 1e-13
    assert relative_error(apply(signal.conj(), step, sign="minus"), hologram.conj()) < 1e-13


@pytest.mark.parametrize("focus", [0.1, 0.66, 1, 3])
def test_a_gaussian_spreads_as_a_beam_does(focus):
    x, area = centered(512), focus * 512
    waist = np.sqrt(area / np.pi)
    expected = beam(x - waist / 2, waist, area)
    hologram = apply(
        beam(x * focus - waist / 2, waist, 0), "fourier.fresnel centered=true", focus=focus
    )
    assert relative_error(hologram * np.sqrt(focus / 1j), expected) < 1e-10
    hologram = apply(
        beam(x - waist / 2, waist, 0), "fourier.fresnel kind=convolutional", focus=focus
    )
    assert relative_error(hologram, expected) < 1e-12


def test_scaled_reconstruction_finds_the_beam_on_the_finer_grid():
    x = centered(512)
    step = "fourier.fresnel kind=scaled focus=3 scale=1.7 centered=true"
    result = apply(beam(x - 10, 20, 3 * 512), step, inverse=True)
    assert relative_error(result * np.sqrt(1.7j / 3), beam(x * 3 / 1.7 - 10, 20, 0)) < 1e-10
    assert relative_error(apply(result, step), beam(x - 10, 20, 3 * 512)) < 1e-10


@pytest.mark.parametrize("inverse", [False, True])
def test_rotated_kind_equals_its_sum(inverse):
    signal, mu, scale = noise(15, 16), np.sqrt(1.4), 1.2
    cos, sin = np.cos(np.radians(20)) / scale, np.sin(np.radians(20)) / scale

    def phase(s, r, v, k):
        return (
            ((k * cos - v * sin) * mu - r / mu) ** 2 + ((k * sin + v * cos) * mu - s / mu) ** 2
        ) / 16

    expected = plane_sum(
        signal, (15, 16), (lambda v, k, s, r: -phase(s, r, v, k)) if inverse else phase
    )
    step = "fourier.fresnel kind=rotated focus=1.4 scale=1.2 angle=20 centered=true"
    assert relative_error(apply(signal, step, inverse=inverse), expected / (16 * scale)) < 1e-12


@pytest.mark.parametrize("focus", [1, 2, 4])
def test_the_invariant_kind_keeps_a_point_in_place_at_any_focus(focus):
    wave = half_turns(centered(64) ** 2 / (focus * 64))
    step = f"fourier.fresnel inverse=true focus={focus}"
    assert np.abs(apply(wave, step, kind="invariant")).argmax() == 0
    assert np.abs(apply(wave, step)).argmax() == 32 // focus


def test_inverting_at_another_focus_blurs_with_frincd():
    signal, n = noise(63), np.arange(63)
    (mu, w), (other_mu, other_w) = (np.sqrt(1.5), 0.7), (np.sqrt(1.9), -1.1)
    x = n - n[:, None] + w / mu - other_w / other_mu
    r = n[:, None, None]
    frincd = half_turns(((1 / 1.5 - 1 / 1.9) * r**2 - 2 * x * r) / 63).mean(axis=0)
    blurred = frincd @ (signal * half_turns((n * mu + w) ** 2 / 63))
    expected = half_turns(-((n * other_mu + other_w) ** 2) / 63) * blurred
    step = "fourier.fresnel kind=shifted"
    result = apply(signal, f"{step} focus=1.5 shift=0.7 {step} focus=1.9 shift=-1.1 inverse=true")
    assert relative_error(result, expected) < 1e-12


@pytest.mark.parametrize("shape", [(63,), (15, 16)])
def test_kirchhoff_equals_its_sum(shape):
    signal, z, area = noise(*shape), 40, 1.6 * shape[-1]
    slope = 1 + sum(lag**2 for lag in np.ix_(*(centered(2 * n - 1) for n in shape))) / z**2
    kernel = half_turns(2 * z**2 * (np.sqrt(slope) - 1) / area) / slope
    expected = scipy.signal.convolve(kernel, signal, "valid", method="direct")
    step = "fourier.kirchhoff focus=1.6 distance=40"
    assert relative_error(apply(signal, step, norm="sum"), expected) < 1e-12
    assert relative_error(apply(signal, step), expected / (1j * area) ** (len(shape) / 2)) < 1e-12


@pytest.mark.parametrize("shape", [(63,), (16, 17)])
def test_cyclic_kirchhoff_inverts(shape):
    step = "fourier.kirchhoff focus=1.1 distance=200 border=periodic"
    assert (
        relative_error(apply(noise(*shape), f"{step} {step} inverse=true"), noise(*shape)) < 1e-11
    )


def test_kirchhoff_warns_of_an_undersampled_kernel():
    _, outcome = apply_reporting(noise(16, 16), "fourier.kirchhoff focus=0.3 distance=40")
    assert "focus >= 1" in outcome.step("fourier.kirchhoff")["warnings"][0]
