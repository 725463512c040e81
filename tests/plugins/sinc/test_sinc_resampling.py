"""Shifting, resizing, rotating and warping, against the defining sums."""

import numpy as np
import pytest
import pywt
from scipy import fft

from harness import MEMORY_INFLATED, PROGRAM, apply, grey, psnr, refusal, shell, sigloom
from resampling import after_full_turn, blob, centroid, close, middle, noise, turned


def dft_matrix(n, x, nyquist=1):
    """The discrete sinc kernels (8.23): rows are positions, columns are samples."""
    t = np.subtract.outer(x, np.arange(n))

    def sincd(m):
        return m / n * np.sinc(m * t / n) / np.sinc(t / n)

    return sincd(n) if n % 2 else (1 - nyquist / 2) * sincd(n - 1) + nyquist / 2 * sincd(n + 1)


def dct_matrix(n, x, weights=1):
    terms = np.cos(np.pi * np.multiply.outer(np.asarray(x) + 0.5, np.arange(n)) / n)
    return terms * weights * np.r_[0.5, np.ones(n - 1)] @ fft.dct(np.eye(n), axis=0) / n


MATRICES = {"dct": dct_matrix, "dft": dft_matrix}
CASES = [
    (15, "dft", 1),
    (16, "dft", 0),
    (16, "dft", 1),
    (16, "dft", 2),
    (15, "dct", 1),
    (16, "dct", 1),
]


def model(signal, x, basis, nyquist):
    n = len(signal)
    return (dft_matrix(n, x, nyquist) if basis == "dft" else dct_matrix(n, x)) @ signal


def positions(n, size):
    return (np.arange(size) + 0.5) * n / size - 0.5


@pytest.mark.parametrize(("n", "basis", "nyquist"), CASES)
@pytest.mark.parametrize("by", [0.3, -41.7])
def test_a_shift_equals_the_kernel_sum(n, basis, nyquist, by):
    result = apply(noise(n), "sinc.shift", by=by, basis=basis, nyquist=nyquist)
    close(result, model(noise(n), np.arange(n) - by, basis, nyquist))


def test_a_long_float_line_keeps_its_precision():
    x = np.arange(100_003)
    result = apply(np.float32(np.cos(np.pi * (x + 0.5) * 77_777 / len(x))), "sinc.shift by=0.37")
    close(result, np.cos(np.pi * (x + 0.13) * 77_777 / len(x)), 1e-5)


def test_a_whole_shift_is_exact():
    image = np.float32(noise(7, 10))
    close(apply(image, "sinc.shift by=[2,-3] basis=dft"), np.roll(image, (2, -3), (0, 1)), 0)


@pytest.mark.parametrize(("n", "basis", "nyquist"), CASES)
@pytest.mark.parametrize(
    ("method", "scale"), [("padding", 4), ("padding", 1.4), ("shifts", 3), ("scaled", 1.37)]
)
def test_a_zoom_equals_the_kernel_sum(n, basis, nyquist, method, scale):
    result = apply(
        noise(n), "sinc.resize", scale=scale, method=method, basis=basis, nyquist=nyquist
    )
    size = round(n * scale)
    x = positions(n, size)
    if method == "scaled":
        x = (np.arange(size) - (size - 1) / 2) / scale + (n - 1) / 2
    close(result, model(noise(n), x, basis, nyquist), 1e-11)


def test_softening_halves_the_top_two_terms():
    expected = dct_matrix(12, positions(12, 36), np.r_[np.ones(10), 0.5, 0.5]) @ noise(12)
    close(apply(noise(12), "sinc.resize scale=3 soften=true"), expected)


@pytest.mark.parametrize("method", ["padding", "scaled"])
def test_shrinking_cuts_the_spectrum(method):
    image = noise(20, 33)
    expected = fft.idctn(fft.dctn(image, norm="forward")[:9, :14], norm="forward")
    close(apply(image, "sinc.resize size=[9,14]", method=method), expected)


@pytest.mark.parametrize("basis", MATRICES)
@pytest.mark.parametrize("shape", [(129, 255), (1, 7), (11, 15, 9)])
def test_enlarging_and_shrinking_back_gives_the_data(basis, shape):
    there = f"sinc.resize scale=1.7 basis={basis} sinc.resize"
    close(apply(noise(*shape), there, size=shape, basis=basis), noise(*shape))


@pytest.mark.parametrize("method", ["walsh", "haar"])
def test_walsh_and_haar_padding_repeat_samples(method):
    image = noise(4, 8)
    close(apply(image, "sinc.resize scale=4", method=method), np.kron(image, np.ones((4, 4))), 0)


@pytest.mark.parametrize("wavelet", ["bior3.1", "rbio1.3", "rbio1.5"])
def test_wavelet_padding_equals_pywavelets(wavelet):
    expected = noise(16)
    for _ in range(2):
        expected = pywt.idwt(expected, None, wavelet, "periodization") * np.sqrt(2)
    close(
        apply(noise(16), "sinc.resize scale=4 method=wavelet basis=dft", wavelet=wavelet), expected
    )


def gabor(shape, degrees, scale=1):
    y, x = np.indices(shape) - middle(shape)[:, None, None]
    point = (x - 1j * y) * np.exp(-1j * np.radians(degrees)) / scale
    return np.exp(-(np.abs(point - 3 + 2j) ** 2) / 32) * np.cos(0.9 * point.real)


@pytest.mark.parametrize("basis", MATRICES)
@pytest.mark.parametrize("method", ["shears", "spectrum"])
@pytest.mark.parametrize(
    ("shape", "angle"), [((80, 80), 24), ((81, 81), -135), ((78, 91), 90), ((90, 77), 200)]
)
def test_a_band_limited_patch_rotates(basis, method, shape, angle):
    result = apply(gabor(shape, 0), "sinc.rotate fill=0", angle=angle, basis=basis, method=method)
    close(result, gabor(shape, angle), 1e-4)


@pytest.mark.parametrize("side", [80, 81])
@pytest.mark.parametrize("angle", [24, -135])
def test_periodic_shears_rotate_a_band_limited_patch_exactly(side, angle):
    result = apply(gabor((side, side), 0), "sinc.rotate basis=dft", angle=angle)
    close(result, gabor((side, side), angle), 1e-10)


@pytest.mark.parametrize("scale", [0.8, 1.6])
def test_rotation_with_scale_on_a_fitted_canvas(scale):
    result = apply(gabor((70, 81), 0), "sinc.rotate angle=31 canvas=fit fill=0", scale=scale)
    close(result, gabor(result.shape, 31, scale), 2e-4)


@pytest.mark.parametrize(("n", "basis"), [(15, "dft"), (16, "dft"), (12, "dct")])
def test_the_rotated_dft_equals_the_kernel_sum(n, basis):
    image = noise(n, n)
    offsets = np.indices((n, n)).reshape(2, -1).T - (n - 1) / 2
    y, x = np.array([turned(offset, -33) for offset in offsets]).T / 1.2 + (n - 1) / 2
    expected = ((MATRICES[basis](n, y) @ image) * MATRICES[basis](n, x)).sum(1).reshape(n, n)
    close(apply(image, "sinc.rotate angle=33 scale=1.2", basis=basis), expected, 1e-10)


def test_periodic_shears_of_odd_size_are_undone_exactly():
    image = noise(33, 45)
    close(apply(image, "sinc.rotate angle=31 basis=dft sinc.rotate angle=-31 basis=dft"), image)


def test_spectral_thresholds_and_powers_act_on_the_unitary_spectrum():
    image = noise(16, 16)
    spectrum = fft.fft2(image, norm="ortho")
    soft = spectrum * np.maximum(1 - 0.4 / np.abs(spectrum), 0)
    root = spectrum / np.sqrt(np.abs(spectrum))
    root *= np.linalg.norm(spectrum.flat[1:]) / np.linalg.norm(root.flat[1:])
    hard = spectrum * (np.abs(spectrum) > 0.4)
    for words, changed in (("sigma=0.2", hard), ("sigma=0.2 rule=soft", soft), ("power=0.5", root)):
        changed[0, 0] = spectrum[0, 0]
        expected = fft.ifft2(changed, norm="ortho").real
        close(apply(image, f"sinc.rotate angle=0 basis=dft {words}"), expected, 1e-10)


@pytest.mark.parametrize(("basis", "least"), [("dct", 39.3), ("dft", 39.13)])
def test_barbara_survives_a_full_turn(basis, least):
    assert after_full_turn(grey("barbara"), f"sinc.rotate basis={basis}") >= least


def windowed(image, field, window, basis, threshold=0):
    radius = window // 2
    padded = np.pad(image, 20, "symmetric" if basis == "dct" else "wrap")
    result = np.empty_like(image)
    for index in np.ndindex(image.shape):
        position = np.array(index) - field[:, index[0], index[1]] + 20
        y, x = np.rint(position).astype(int) - radius
        terms = fft.dctn(padded[y : y + window, x : x + window], norm="ortho")
        terms.flat[1:] *= np.abs(terms.flat[1:]) > threshold
        down, across = MATRICES[basis](window, position - [y, x])
        result[index] = down @ fft.idctn(terms, norm="ortho") @ across
    return result


@pytest.mark.parametrize(
    ("basis", "window", "sigma"), [("dct", 11, 0), ("dft", 7, 0), ("dct", 7, 0.1), ("dct", 27, 0.1)]
)
def test_a_warp_equals_the_sum_over_its_window(basis, window, sigma):
    image, field = noise(14, 17), 3 * noise(2, 14, 17, seed=1)
    result = apply(image, "sinc.warp", field=field, window=window, basis=basis, sigma=sigma)
    close(result, windowed(image, field, window, basis, 3 * sigma), 1e-10)
    if sigma == 0:
        close(
            apply(np.float32(image), "sinc.warp", field=field, window=window, basis=basis),
            result,
            1e-5,
        )


def test_a_warp_denoises_on_the_way():
    clean = grey("house")[64:192, 64:192]
    noisy = np.float32(clean + np.random.default_rng(0).normal(0, 15, clean.shape))
    field = np.full((2, 128, 128), 0.4)
    expected = apply(clean, "sinc.shift by=[0.4,0.4]")
    assert (
        psnr(apply(noisy, "sinc.warp sigma=15 window=7", field=field), expected)
        > psnr(noisy, clean) + 4
    )


def test_the_edge_switch_stops_ringing_and_keeps_waves(tmp_path):
    x = np.arange(200)
    signal = np.where(x < 100, np.sin(x / 3), 5.0 * (x // 20 % 2))
    np.save(tmp_path / "field.npy", np.full(200, 7.4))
    step = f"sinc.warp field={tmp_path / 'field.npy'}"
    plain, adaptive = apply(signal, step), apply(signal, step, edge=0.1)
    assert plain[120:].max() > 5.3
    close(adaptive[120:], signal[113:-7], 1e-10)
    close(adaptive[20:95], np.sin((x - 7.4) / 3)[20:95], 0.01)


def test_polar_samples_lie_on_their_rays():
    result = apply(blob((60, 71), [20, 45]), "sinc.polar size=[36,26] radius=25 center=[28,35]")
    angle, radius = np.radians(10 * np.arange(36))[:, None], np.arange(26)
    distance = (28 - radius * np.sin(angle) - 20) ** 2 + (35 + radius * np.cos(angle) - 45) ** 2
    close(result, np.exp(-distance / 18), 1e-6)


def test_polar_and_back_through_a_file(tmp_path):
    image = gabor((61, 80), 20)
    np.save(tmp_path / "image.npy", image)
    sigloom("apply", tmp_path / "image.npy", tmp_path / "polar.npz", "sinc.polar")
    close(apply(tmp_path / "polar.npz", "sinc.polar inverse=true"), image, 1e-4)
    bare = apply(image, "sinc.polar")
    close(apply(bare, "sinc.polar inverse=true size=[61,80]"), image, 1e-4)
    assert "size" in refusal(bare, "sinc.polar inverse=true")


@pytest.mark.parametrize("size", [[31, 40], [32, 41], [97, 150]])
def test_resizing_does_not_drift(size):
    result = apply(blob((64, 75), [30.2, 41], 4), "sinc.resize", size=size)
    close(centroid(result), (np.array([30.2, 41]) + 0.5) * size / [64, 75] - 0.5, 1e-4)


@pytest.mark.parametrize(
    "step",
    [
        "shift by=[0.5,1.3,2]",
        "resize scale=[1.3,0.6]",
        "rotate angle=17 plane=zy",
        "rotate angle=9 scale=1.1",
        "differentiate axis=z",
        "polar",
    ],
)
def test_tiles_and_threads_change_nothing(step):
    volume = np.float32(noise(17, 41, 29))
    close(apply(volume, f"sinc.{step} --tile 8"), apply(volume, f"sinc.{step} --oracle"), 1e-5)
    close(apply(volume, f"sinc.{step} --threads 1"), apply(volume, f"sinc.{step} --threads 3"), 0)


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (2, 1), (4, 2)])
@pytest.mark.parametrize(
    "step", ["rotate angle=50", "rotate angle=9 scale=2", "resize scale=[2.5,0.4]", "polar"]
)
def test_tiny_constants_stay_constant(shape, step):
    result = apply(np.full(shape, 7.0), f"sinc.{step}")
    close(result, np.full(result.shape, 7.0), 1e-10)


def test_nan_is_refused_in_the_data_and_stays_in_the_fill():
    image = noise(20, 30)
    assert np.isnan(apply(image, "sinc.shift by=1.2 fill=nan")).sum() == 20
    image[13, 27] = np.nan
    assert "27" in refusal(image, "sinc.rotate angle=5", status=1)


@pytest.mark.parametrize(
    ("step", "name"),
    [
        ("resize scale=-2", "scale"),
        ("resize scale=1.5 method=shifts", "method"),
        ("resize scale=3 method=haar", "method"),
        ("rotate angle=3 scale=0", "scale"),
        ("rotate angle=3 scale=2 method=shears", "method"),
        ("rotate angle=3 scale=1e-300", "scale"),
        ("shift by=1 nyquist=3", "nyquist"),
        ("shift by=1 nyquist=0", "basis=dft"),
        ("rotate angle=3 nyquist=0", "basis=dft"),
        ("resize scale=2 soften=true basis=dft", "basis=dct"),
        ("resize scale=2 soften=true method=haar", "method=padding"),
        ("resize scale=2 wavelet=bior3.1", "method=wavelet"),
        ("polar sinc.polar inverse=true radius=3", "together with 'size'"),
        ("polar crop size=[10,5] sinc.polar inverse=true", "was made with"),
        ("polar size=[9,9]", "even"),
        ("differentiate axis=z", "axis"),
        ("integrate method=simpson sigma=1", "method"),
        ("register", "reference"),
    ],
)
def test_bad_parameters_are_refused_by_name(step, name):
    assert name in refusal(noise(8, 8), f"sinc.{step}")


def test_a_warp_refuses_an_even_window_and_a_wrong_field():
    assert "window" in refusal(noise(8, 8), "sinc.warp window=8", field=noise(2, 8, 8))
    assert "field" in refusal(noise(8, 8), "sinc.warp", field=noise(3, 8, 8))


def test_the_spectral_rotation_stays_within_the_memory_that_it_asks_for(tmp_path):
    np.save(tmp_path / "a.npy", np.float32(noise(1000, 1000)))
    words = ["apply", tmp_path / "a.npy", "none", "sinc.rotate", "angle=9", "scale=1.1", "stats"]
    assert "--memory" in sigloom(*words, "--memory", "100M", status=None).stderr
    peak = tmp_path / "peak"
    shell("time", "-f", "%M", "-o", peak, PROGRAM, *words, "--memory", "180M", "--threads", 2)
    assert MEMORY_INFLATED or int(peak.read_text()) < 180 * 1024
