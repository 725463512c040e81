"""What every op must get right: metadata, odd sizes, seams and values that are not finite."""

import numpy as np
import pytest
import scipy.fft
from fourier_sums import noise

from described import GRID, after, change_metadata, save_described
from harness import apply, apply_reporting, refusal, relative_error, sigloom

PICTURE = np.random.default_rng(0).integers(0, 256, (9, 14), np.uint8)
INVERTIBLE = [
    "dft",
    "dct",
    "dcst",
    "shifted signal_shift=0.3",
    "scaled scale=1.3",
    "fresnel focus=1.2",
    "fresnel focus=0.4 kind=convolutional",
    "kirchhoff focus=1 distance=1e6 border=periodic",
    "convolve kernel=[1,5,2] border=periodic",
]
OTHERS = [
    "rotated angle=20",
    "affine matrix=[1,0.3,0,1]",
    "fresnel focus=1.2 kind=rotated angle=4",
    "convolve kernel=[1,5,2]",
    "convolve kernel=[1,5,2] border=edge",
]


@pytest.fixture
def picture(tmp_path):
    return save_described(tmp_path / "picture.npz", PICTURE, GRID)


def test_half_an_inverse_is_still_a_spectrum(picture):
    result, metadata = after(picture, "fourier.dct fourier.dct axes=x inverse=true")
    assert relative_error(result, scipy.fft.dct(PICTURE, axis=0, norm="ortho")) < 1e-6
    assert "spacing.y" not in metadata


@pytest.mark.parametrize("forward", ["fourier.dct", "fourier.dct axes=x fourier.dct axes=y"])
def test_the_last_inverse_restores_type_and_spacing(picture, forward):
    back = "fourier.dct axes=y inverse=true fourier.dct axes=x inverse=true"
    result, metadata = after(picture, f"{forward} {back}")
    assert result.dtype == np.uint8 and np.array_equal(result, PICTURE)
    assert metadata == GRID


def test_an_axis_whose_spectrum_was_cut_loses_its_spacing(picture):
    metadata = after(picture, "fourier.dct crop size=[9,7] fourier.dct inverse=true")[1]
    assert metadata == {"spacing.y": [2], "unit.y": "mm"}


def test_a_saved_spectrum_restores_no_key_but_those_of_the_grid(picture):
    saved = picture.with_name("spectrum.npz")
    sigloom("apply", picture, saved, "fourier.dct")
    change_metadata(saved, {"fourier.signal.color.model": "cmyk"})
    assert after(saved, "fourier.dct inverse=true")[1] == GRID


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (2, 2), (129, 255), (1001,)])
@pytest.mark.parametrize("step", INVERTIBLE)
def test_odd_sizes_return_through_a_saved_file(tmp_path, step, shape):
    if "kirchhoff" in step and shape == (129, 255):
        shape = (129, 129)  # `focus` holds for one length, and the inverse is ill-posed at others
    signal, saved = noise(*shape), tmp_path / "saved.npz"
    np.save(tmp_path / "signal.npy", signal)
    sigloom("apply", tmp_path / "signal.npy", saved, *f"fourier.{step}".split())
    assert relative_error(apply(saved, f"fourier.{step} inverse=true"), signal) < 1e-9


@pytest.mark.parametrize("step", INVERTIBLE + OTHERS)
def test_two_chained_ops_leave_no_seams(step):
    volume, steps = noise(37, 41, 29, real=True), f"fourier.{step} " * 2
    whole = apply(volume, steps)
    for tile in (8, 13):
        assert relative_error(apply(volume, f"{steps} --tile {tile}"), whole) < 1e-13


@pytest.mark.parametrize("step", INVERTIBLE + OTHERS)
def test_infinity_is_refused_with_its_position(step):
    signal = np.ones((6, 7))
    signal[2, 5] = np.inf
    assert "y=2, x=5" in refusal(signal, f"fourier.{step}", status=1)


def test_an_inverse_that_cannot_restore_a_frequency_says_so():
    step = "fourier.convolve kernel=[1,1] border=periodic inverse=true"
    assert "1 of the 8" in str(apply_reporting(noise(8), step)[1].step("fourier.convolve"))


def test_a_convolution_stays_in_the_units_of_its_input():
    result = apply(np.full((5, 6), 100, np.int32), "fourier.convolve kernel=[1,2,1] normalize=true")
    assert result.dtype == np.int32 and np.all(result == 100)


@pytest.mark.parametrize(
    "step, cause",
    [
        ("convolve kernel=[0.1,0.2,-0.3] normalize=true", "sums to 0"),
        ("convolve kernel=[1e30]", "not finite"),
        ("convolve kernel=1:100000:1 --memory 256M", "raise --memory"),
        ("convolve kernel=[1,2] fill=3", "border=constant"),
        ("convolve kernel=[1,2] border=periodic regularization=0.1", "inverse=true"),
        ("kirchhoff focus=2 distance=99 regularization=0.1", "inverse=true"),
    ],
)
def test_kernels_and_options_that_cannot_work_are_refused(step, cause):
    assert cause in refusal(np.ones((8, 8), np.float32), f"fourier.{step}")


def test_alpha_is_not_convolved_with_the_colours(tmp_path):
    source = save_described(tmp_path / "a.npz", np.ones((4, 4, 2)), {"color.alpha": [1]})
    assert "alpha" in refusal(source, "fourier.convolve kernel=[1,2,3] axes=c", axes="yxc")
