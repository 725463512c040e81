"""Convolution against direct sums over a padded signal."""

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal
from fourier_sums import noise

from harness import apply, refusal, relative_error

PADDING = {
    "symmetric": "symmetric",
    "periodic": "wrap",
    "mirror": "reflect",
    "edge": "edge",
    "constant": "constant",
}


def direct(signal, kernel, border):
    padded = np.pad(signal, [((n - 1) // 2, n // 2) for n in kernel.shape], PADDING[border])
    return scipy.signal.convolve(padded, kernel, "valid", method="direct")


@pytest.mark.parametrize("border", PADDING)
@pytest.mark.parametrize(
    "shape, taps",
    [((63, 64), (6, 9)), ((7, 9, 11), (3, 2, 5)), ((5, 6), (13, 8)), ((300, 280), (3, 4))],
)
def test_convolution_equals_its_sum(border, shape, taps):
    signal, kernel = noise(*shape, real=True), noise(*taps, real=True)
    result = apply(signal, "fourier.convolve", border=border, kernel=kernel)
    assert result.dtype == np.float64
    assert relative_error(result, direct(signal, kernel, border)) < 1e-13


@pytest.mark.parametrize("border", ["symmetric", "periodic"])
@pytest.mark.parametrize("real_signal", [False, True])
def test_either_factor_may_be_complex(border, real_signal):
    signal, kernel = noise(17, 20, real=real_signal), noise(4, 5, real=not real_signal)
    result = apply(signal, "fourier.convolve", border=border, kernel=kernel)
    assert relative_error(result, direct(signal, kernel, border)) < 1e-13


@pytest.mark.parametrize("count", [63, 64])
def test_a_kernel_as_long_as_the_signal_is_mirrored_rightly(count):
    signal, kernel = noise(count, real=True), noise(2, count, real=True)[0]
    result = apply(signal, "fourier.convolve", kernel=kernel)
    assert relative_error(result, direct(signal, kernel, "symmetric")) < 1e-13


@pytest.mark.parametrize("tile", ["", "--tile 8", "--tile 13"])
def test_listed_taps_run_along_each_axis_with_no_seams(tile):
    clip = expected = noise(37, 41, 29, real=True)
    for axis in (0, 1, 2, 0, 1, 2):
        expected = scipy.ndimage.convolve1d(expected, [1 / 8, 2 / 8, 5 / 8], axis, mode="mirror")
    step = "fourier.convolve kernel=[1,2,5] axes=tyx border=mirror normalize=true"
    assert relative_error(apply(clip, f"{step} {step} {tile}", axes="tyx"), expected) < 1e-13


def test_cyclic_convolution_inverts_and_regularization_tempers_it():
    signal = noise(33, 40, real=True)
    step = "fourier.convolve kernel=[1,4,2] border=periodic"
    assert relative_error(apply(signal, f"{step} {step} inverse=true"), signal) < 1e-13
    response = np.fft.fft(np.roll(np.pad([1, 4, 2], (0, 37)), -1))
    gain = response.conj() / (abs(response) ** 2 + 0.1 * 49)
    result = apply(signal, f"{step} axes=x inverse=true regularization=0.1")
    assert relative_error(result, np.fft.ifft(np.fft.fft(signal) * gain).real) < 1e-13


def test_a_frequency_that_the_kernel_removes_stays_finite():
    step = "fourier.convolve kernel=[1,2,1] border=periodic inverse=true"
    assert np.abs(apply(noise(16, real=True), step)).max() < 100


def test_a_kernel_that_is_not_finite_is_refused():
    kernel = np.full((3, 3), np.inf)
    assert "not finite" in refusal(noise(8, 8), "fourier.convolve", kernel=kernel, status=1)
