"""The Fourier and cosine transforms against NumPy, SciPy and their defining sums."""

import numpy as np
import pytest
import scipy.fft
from fourier_sums import centered, half_turns, noise, plane_sum, sincd

from harness import apply, refusal, relative_error, sigloom

NORMS = {"unitary": "ortho", "backward": "backward", "forward": "forward"}
ODD_SHAPES = [(129, 255), (1, 7), (1001,), (22, 31, 16)]


@pytest.mark.parametrize("shape", ODD_SHAPES)
def test_dft_is_numpys_made_unitary(shape):
    signal = noise(*shape, real=True)
    expected = np.fft.fftn(signal, axes=range(-min(len(shape), 2), 0), norm="ortho")
    assert relative_error(apply(signal, "fourier.dft"), expected) < 1e-14
    single = apply(signal.astype(np.float32), "fourier.dft")
    assert single.dtype == np.complex64 and relative_error(single, expected) < 1e-6


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("names, axes", [("z", [0]), ("xz", [0, 2]), ("zyx", [0, 1, 2])])
def test_dft_takes_any_axes_and_normalisation(norm, names, axes):
    signal = noise(5, 6, 7)
    step = f"fourier.dft axes={names} norm={norm}"
    assert (
        relative_error(apply(signal, step), np.fft.fftn(signal, axes=axes, norm=NORMS[norm]))
        < 1e-14
    )
    expected = np.fft.ifftn(signal, axes=axes, norm=NORMS[norm])
    assert relative_error(apply(signal, step, inverse=True), expected) < 1e-14


def test_dft_sign_and_centring_are_selectable():
    signal = noise(7, 10)
    spectrum = apply(signal, "fourier.dft sign=plus centered=true")
    assert relative_error(spectrum, np.fft.fftshift(np.fft.ifft2(signal, norm="ortho"))) < 1e-14
    back = apply(spectrum, "fourier.dft sign=plus centered=true inverse=true")
    assert relative_error(back, signal) < 1e-14


@pytest.mark.parametrize("op, peer", [("dct", scipy.fft.dctn), ("dcst", scipy.fft.dstn)])
@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("signal", [noise(63, 64, real=True), noise(1, 7)], ids=["real", "complex"])
def test_cosine_and_sine_transforms_are_scipys(op, peer, norm, signal):
    spectrum = apply(signal, f"fourier.{op} norm={norm}")
    assert relative_error(spectrum, peer(signal, norm=NORMS[norm])) < 1e-14
    assert relative_error(apply(spectrum, f"fourier.{op} norm={norm} inverse=true"), signal) < 1e-14


@pytest.mark.parametrize("op, extra", [("dft", ["real=true"]), ("dct", [])])
def test_a_picture_returns_through_a_saved_spectrum(tmp_path, op, extra):
    picture = np.random.default_rng(0).integers(0, 256, (33, 47, 3), np.uint8)
    given, saved, back = tmp_path / "given.npy", tmp_path / "saved.npz", tmp_path / "back.npy"
    np.save(given, picture)
    sigloom("apply", given, saved, "read", "axes=yxc", f"fourier.{op}")
    sigloom("apply", saved, back, f"fourier.{op}", "inverse=true", *extra)
    assert np.load(back).dtype == np.uint8 and np.array_equal(np.load(back), picture)


@pytest.mark.parametrize("count", [63, 64])
@pytest.mark.parametrize("scale, size", [(1, None), (2, None), (1.7, None), (0.6, None), (3.3, 20)])
def test_scaled_dft_equals_its_sum(count, scale, size):
    signal = noise(count)
    outputs = size or int(np.ceil(scale * count))
    k, r = np.arange(count) + 0.3, np.arange(outputs)[:, None] - 7.25
    expected = half_turns(2 * k * r / (scale * count)) @ signal / np.sqrt(scale * count)
    step = f"fourier.scaled scale={scale}" if scale != 1 else "fourier.shifted"
    step += f" size={size}" if size else ""
    result = apply(signal, step, signal_shift=0.3, spectrum_shift=-7.25, sign="plus")
    assert relative_error(result, expected) < 1e-12


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("op", ["shifted", "scaled scale=2", "scaled scale=[1.7,1.003]"])
def test_shifted_and_scaled_dfts_invert(op, norm):
    signal = noise(63, 64)
    step = f"fourier.{op} signal_shift=[0.3,-2] spectrum_shift=0.5 centered=true norm={norm}"
    assert relative_error(apply(signal, f"{step} {step} inverse=true"), signal) < 1e-13


@pytest.mark.parametrize("count", [63, 64])
@pytest.mark.parametrize("shift, scale", [(0.37, 1), (0, 1.7)])
def test_shifted_and_scaled_dfts_interpolate_with_the_discrete_sinc(count, shift, scale):
    signal, n, middle = noise(count), np.arange(count), -(count - 1) / 2
    steps = (
        f"fourier.shifted sign=plus signal_shift={shift} spectrum_shift={middle} "
        f"fourier.scaled scale={scale} size={count} signal_shift={middle}"
    )
    expected = sincd(count, n - n[:, None] / scale + shift) @ signal
    assert relative_error(apply(signal, steps) * np.sqrt(scale), expected) < 1e-12


@pytest.mark.parametrize("shape, scale", [((16, 16), 1), ((15, 15), 1.3), ((9, 16), 0.8)])
def test_rotated_dft_equals_its_sum(shape, scale):
    signal, side = noise(*shape), max(shape)
    cos, sin = np.cos(np.radians(28)), np.sin(np.radians(28))

    def phase(s, r, v, k):
        return -2 * ((k * r + v * s) * cos + (v * r - k * s) * sin) / (scale * side)

    expected = plane_sum(signal, (side, side), phase) / (scale * side)
    assert relative_error(apply(signal, "fourier.rotated angle=28", scale=scale), expected) < 1e-13


def test_rotated_dft_turns_a_blob_counter_clockwise_and_magnifies_it():
    y, x = np.ix_(centered(64), centered(64))

    def blob(y, x):
        return np.exp(-((x - 6) ** 2) / 18 - y**2 / 8)

    cos, sin = np.cos(np.radians(30)) / 1.25, np.sin(np.radians(30)) / 1.25
    steps = "fourier.shifted centered=true fourier.rotated sign=plus angle=30 scale=1.25 real=true"
    result = 1.25 * apply(blob(y, x), steps)
    assert relative_error(result, blob(x * sin + y * cos, x * cos - y * sin)) < 1e-6
    assert np.unravel_index(result.argmax(), result.shape)[0] < 30


@pytest.mark.parametrize(
    "shape, size", [((16, 16), (16, 16)), ((15, 22), (9, 30)), ((1, 7), (3, 2))]
)
@pytest.mark.parametrize("kind, tolerance", [(np.complex128, 1e-12), (np.complex64, 2e-6)])
def test_affine_dft_equals_its_sum(shape, size, kind, tolerance):
    signal, matrix = noise(*shape), np.array([[0.9, 0.31], [-1.7, 1.2]])

    def phase(s, r, v, k):
        p, q = (row[0] * (s - 0.5) + row[1] * (r - 0.5) for row in matrix)
        return -2 * ((v + 0.25) * p / shape[0] + (k - 3) * q / shape[1])

    expected = plane_sum(signal, size, phase) * np.sqrt(np.linalg.det(matrix) / signal.size)
    options = dict(matrix=matrix.tolist(), size=size, signal_shift=[0.25, -3], spectrum_shift=-0.5)
    assert (
        relative_error(apply(signal.astype(kind), "fourier.affine", **options), expected)
        < tolerance
    )


def test_planar_transforms_take_any_two_axes():
    signal = noise(12, 3, 12)
    expected = np.fft.fftn(signal, axes=(0, 2), norm="ortho")
    for op in ("rotated", "affine matrix=[1,0,0,1]"):
        assert (
            relative_error(apply(signal, f"fourier.{op} axes=zx centered=false"), expected) < 1e-12
        )


@pytest.mark.parametrize(
    "step",
    [
        "dft axes=z",
        "dct axes=y",
        "scaled scale=1.3 axes=x real=true",
        "rotated angle=10",
        "affine matrix=[1,0.2,0,1]",
        "fresnel focus=0.4 kind=convolutional",
        "kirchhoff focus=2 distance=300",
        "convolve kernel=[1,2,4]",
    ],
)
def test_results_do_not_depend_on_threads_or_tiles(step):
    signal = noise(5, 137, 141, real=True).astype(np.float32)
    alone = apply(signal, f"fourier.{step} --threads 1")
    assert np.array_equal(apply(signal, f"fourier.{step} --threads 3"), alone)
    assert relative_error(apply(signal, f"fourier.{step} --tile 13"), alone) < 1e-6
    assert relative_error(apply(signal, f"fourier.{step} --oracle"), alone) < 1e-6


@pytest.mark.parametrize(
    "step",
    [
        "fourier.scaled, scale: 0.5",
        "fourier.rotated, angle: 30",
        "fourier.affine, matrix: [1, 0.2, 0, 1]",
        "fourier.kirchhoff, focus: 2, distance: 100",
        "fourier.convolve, kernel: [1, 2]",
    ],
)
def test_check_refuses_an_inverse_that_does_not_exist(tmp_path, step):
    pipeline = tmp_path / "pipeline.yaml"
    pipeline.write_text(
        "version: 1\nparams:\n  input:\nsteps:\n  - op: read\n    path: ${input}\n"
        f"  - {{op: {step}, inverse: true}}\n"
    )
    assert "no inverse exists" in sigloom("check", pipeline, status=2).stderr


@pytest.mark.parametrize(
    "step, message",
    [
        ("dft axes=t", "choose from are yx"),
        ("dft axes=xx", "twice"),
        ("rotated axes=x", "two axes"),
        ("scaled scale=[1,2,3]", "one for each"),
        ("scaled scale=2 size=7 inverse=true", "at most 4"),
        ("affine matrix=[1,2,3]", "four numbers"),
        ("affine matrix=[1,2,2,4]", "singular"),
        ("fresnel focus=1 angle=3", "kind=rotated"),
        ("fresnel focus=0", "convolutional"),
        ("convolve", "give one 'kernel'"),
    ],
)
def test_mistakes_are_refused_with_a_remedy(step, message):
    assert message in refusal(noise(8, 8), f"fourier.{step}")


def test_a_sample_that_is_not_finite_is_refused():
    signal = noise(8, 8, real=True)
    signal[3, 5] = np.nan
    assert "repair" in refusal(signal, "fourier.dft", status=1)
