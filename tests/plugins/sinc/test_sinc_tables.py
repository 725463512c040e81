"""Repeated rotation, against reference figures for each way to interpolate."""

import numpy as np
import pytest

from harness import apply, grey, relative_error
from resampling import after_full_turn, blob, center_psnr, close, middle, noise


@pytest.mark.parametrize(
    ("name", "words", "expected"),
    [
        ("barbara", "basis=dft nyquist=0", 39.23),
        ("lena", "basis=dft", 41.15),
        ("lena", "basis=dct", 41.25),
    ],
)
def test_a_full_turn_by_shears_leaves_the_reference_error(name, words, expected):
    close(after_full_turn(grey(name), f"sinc.rotate {words}"), expected, 0.1)


def test_doubling_the_nyquist_term_diverges():
    assert after_full_turn(grey("barbara"), "sinc.rotate basis=dft nyquist=2") < 10


@pytest.mark.parametrize(("window", "expected"), [(7, 31.74), (11, 35.76)])
def test_shears_by_the_sliding_dct_leave_the_reference_error(tmp_path, window, expected):
    image = np.float32(grey("barbara"))
    y, x = np.indices(image.shape) - 255.5
    angle = np.radians(24)
    np.save(tmp_path / "x.npy", np.float32([0 * y, np.tan(angle / 2) * y]))
    np.save(tmp_path / "y.npy", np.float32([-np.sin(angle) * x, 0 * x]))
    steps = "".join(f"sinc.warp window={window} field={tmp_path / axis}.npy " for axis in "xyx")
    close(center_psnr(apply(image, steps * 15), image), expected, 0.1)


def test_noise_within_seven_tenths_of_the_band_returns_exactly():
    frequencies = np.fft.fftfreq(255)
    disc = np.hypot(frequencies[:, None], frequencies) < 0.35
    image = np.fft.ifft2(np.fft.fft2(noise(255, 255)) * disc).real
    image *= blob(image.shape, middle(image.shape), width=14)
    assert relative_error(apply(image, "sinc.rotate basis=dft angle=36 " * 10), image) < 1e-10
