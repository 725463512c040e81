"""Point spread functions against their closed forms, and frincd against its sum."""

import numpy as np
import pytest
from holo_optics import OPTICS, PITCH, WAVELENGTH, distance_for

from harness import apply_reporting, relative_error


def half_turns(t):
    return np.exp(1j * np.pi * t)


def curve(words="", **parameters):
    table, outcome = apply_reporting(None, f"holo.psf {words}", suffix=".npz", **parameters)
    values = table["real"] + 1j * table["imaginary"]
    assert np.allclose(table["magnitude"], np.abs(values))
    return table["position"], values, outcome.results("holo.psf")


def test_a_fourier_hologram_gives_the_discrete_sinc_times_the_sensor_response():
    area, source = WAVELENGTH * 0.5, 0.0173
    x, values, _ = curve(
        OPTICS, method="fraunhofer", size=63, distance=0.5, position=source, fill_factor=0.8
    )
    offset = (x - source) * 63 * PITCH / area
    expected = np.sinc(offset) / np.sinc(offset / 63) * np.sinc(0.8 * PITCH * source / area)
    assert relative_error(values, expected) < 1e-12


@pytest.mark.parametrize("defocus", [0, 0.15])
def test_the_fourier_method_gives_frincd_of_the_defocus(defocus):
    true, source, r = distance_for(2.37, 64), 1.1e-4, np.arange(64)[:, None] - 32
    used = true * (1 + defocus)
    x, values, _ = curve(OPTICS, size=64, distance=true, defocus=used - true, position=source)
    q = 1 / (2.37 * (1 + defocus)) - 1 / 2.37
    offset = (x / used - source / true) * 64 * PITCH / WAVELENGTH
    frincd = half_turns((q * r**2 - 2 * offset * r) / 64).mean(axis=0)
    assert (
        relative_error(values, half_turns((x**2 / used - source**2 / true) / WAVELENGTH) * frincd)
        < 1e-11
    )


@pytest.mark.parametrize("focus, zero", [(1, 1.0), (2, 2.0), (5, 4.98), (15, 14.92)])
def test_the_convolution_method_resolves_no_better_than_the_aperture(focus, zero):
    *_, results = curve(OPTICS, method="convolution", size=256, distance=distance_for(focus, 256))
    assert results["first_zero"] / PITCH == pytest.approx(zero, rel=0.01)
    assert results["resolution"] / PITCH == pytest.approx(focus)


@pytest.mark.parametrize("share", [0, 0.15, 0.3])
def test_peaks_follow_the_sensor_response_across_the_field(share):
    distance = distance_for(3, 256)
    source = share * WAVELENGTH * distance / PITCH
    *_, results = curve(OPTICS, size=256, distance=distance, position=source, fill_factor=1)
    assert results["peak"] == pytest.approx(np.sinc(share), abs=0.02)


@pytest.mark.parametrize("kind", ["frincd", "centered"])
@pytest.mark.parametrize("count", [63, 64])
def test_frincd_equals_its_sum(kind, count):
    x, values, _ = curve(kind=kind, size=count, curvature=0.37, oversampling=3)
    r = np.arange(count)[:, None]
    sweep = 0.37 * r * (r - count if kind == "centered" else r)
    assert relative_error(values, half_turns((sweep - 2 * x * r) / count).mean(axis=0)) < 1e-12


def test_frincd_is_the_discrete_sinc_at_zero_and_a_chirp_at_one():
    x, values, _ = curve(kind="frincd", size=63, curvature=0, oversampling=4)
    assert relative_error(values, np.sinc(x) / np.sinc(x / 63) * half_turns(-62 * x / 63)) < 1e-12
    x, values, _ = curve(kind="frincd", size=64, curvature=1, oversampling=1)
    assert relative_error(values, np.sqrt(1j / 64) * half_turns(-(x**2) / 64)) < 1e-12


@pytest.mark.parametrize("q, error", [(0.25, 0.113), (0.5, 0.084), (0.75, 0.059), (1, 0)])
def test_the_chirp_approximates_frincd_within_its_band(q, error):
    x, exact, _ = curve(kind="frincd", size=512, curvature=q, oversampling=8)
    _, chirp, _ = curve(kind="chirp", size=512, curvature=q, oversampling=8)
    on_grid = (x + (1 - q) * 511 / 2) % 1 == 0  # the band is centred, as in (C.11)
    central = on_grid & (np.abs(x / (q * 511) - 0.5) <= 0.4)
    assert np.abs(exact[central] / chirp[central] - 1).max() == pytest.approx(error, abs=0.005)
    assert not chirp[x > q * 511].any()
