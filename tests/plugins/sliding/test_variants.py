"""Transforms, rules and methods against their definitions, window by window."""

import itertools

import numpy as np
import pytest
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, ndimage
from scipy.fft import dct

from harness import apply, refusal
from restoration import wavy

GAINS = {
    "rejective": lambda ratio: 1.0 * (ratio > 1),
    "soft": lambda ratio: 1 - 1 / np.maximum(ratio, 1),
    "softened": lambda ratio: np.minimum(ratio, 1) ** 3,
    "empirical": lambda ratio: 1 - 1 / np.maximum(ratio, 1) ** 2,
    "ideal": lambda ratio: ratio**2 / (ratio**2 + 1),
}


def matrix(transform, size):
    unit = np.eye(size)
    if transform == "dct":
        return dct(unit, axis=0, norm="ortho")
    if transform == "dft":
        return linalg.dft(size, "sqrtn")
    if transform == "walsh":
        return linalg.hadamard(size) / np.sqrt(size)
    rows, details = unit, []
    while len(rows) > 1:
        rows, detail = pywt.dwt(rows, transform, "periodization", axis=0)
        details.insert(0, detail)
    return np.vstack([rows, *details])


def along_windows(windows, matrices):
    for axis, each in enumerate(matrices, -len(matrices)):
        windows = np.moveaxis(np.tensordot(windows, each, (axis, 1)), -1, axis)
    return windows


def by_definition(image, window, gain, transform="dct", central=False, guide=None):
    """The result and the transparency, for `gain(moduli)`."""
    margin = [w // 2 if central else w - 1 for w in window]
    matrices = [matrix(transform, w) for w in window]
    axes = tuple(range(-len(window), 0))

    def spectra(array):
        padded = np.pad(array, [(m, m) for m in margin], "symmetric")
        return along_windows(sliding_window_view(padded, window), matrices)

    gains = gain(np.abs(spectra(image if guide is None else guide)))
    gains[(..., *[0] * len(window))] = 1
    filtered = along_windows(spectra(image) * gains, [m.conj().T for m in matrices]).real
    if central:
        used = gains[(..., *[slice(None, None, 2 if transform == "dct" else 1)] * len(window))]
        return filtered[(..., *margin)], np.mean(used**2, axis=axes)
    weights = 1 / np.mean(gains**2, axis=axes)
    sums, totals = np.zeros((2, *image.shape))
    for offset in itertools.product(*map(range, window)):
        places = zip(margin, offset, image.shape, strict=True)
        where = tuple(slice(m - o, m - o + n) for m, o, n in places)
        sums += (weights * filtered[(..., *offset)])[where]
        totals += weights[where]
    return sums / totals, np.prod(window) / totals


def with_transparency(tmp_path, image, **parameters):
    path = tmp_path / "map.npy"
    result = apply(image, "--tile 13 sliding.denoise", transparency=path, **parameters)
    return result, np.load(path)


@pytest.mark.parametrize("rule", GAINS)
@pytest.mark.parametrize(
    ("transform", "window", "method"),
    [
        ("dct", [8, 4], "overlap"),
        ("dct", [3, 5, 6], "overlap"),
        ("dft", [5, 6], "overlap"),
        ("dft", [3, 4, 4], "overlap"),
        ("walsh", [8, 4], "overlap"),
        ("haar", [16], "overlap"),
        ("db2", [8, 8], "overlap"),
        ("db4", [16], "overlap"),
        ("dct", [3, 5], "central"),
        ("dct", [19, 9], "central"),
        ("dct", [3, 7, 5], "central"),
        ("dct", [21], "central"),
        ("dft", [7, 5], "central"),
        ("dft", [9], "central"),
    ],
)
def test_filter_and_transparency_equal_the_definition(tmp_path, transform, window, method, rule):
    shape = {1: (301,), 2: (75, 29), 3: (5, 37, 19)}[len(window)]
    image, guide = wavy(shape), wavy(shape, 0) if rule == "ideal" else None
    extra = {}
    if rule == "ideal":
        np.save(tmp_path / "clean.npy", guide)
        extra["reference"] = tmp_path / "clean.npy"
    words = {"window": window, "transform": transform, "method": method, "rule": rule}
    results = with_transparency(tmp_path, image, sigma=10, threshold=2, **words, **extra)
    expected = by_definition(
        image, window, lambda b: GAINS[rule](b / 20), transform, method == "central", guide
    )
    np.testing.assert_allclose(results, expected, atol=1e-8)


def test_a_second_central_pass_is_guided_by_the_first():
    image, window = wavy((70, 40)), [7, 7]
    pilot = by_definition(image, window, lambda b: 1.0 * (b > 27), central=True)[0]
    expected = by_definition(
        image, window, lambda b: GAINS["ideal"](b / 10), central=True, guide=pilot
    )[0]
    result = apply(
        image, "--tile 16 sliding.denoise", sigma=10, method="central", passes=2, threshold=2.7
    )
    np.testing.assert_allclose(result, expected, atol=1e-8)


@pytest.mark.parametrize("method", ["overlap", "central"])
def test_the_speckle_threshold_follows_the_mean_of_the_window(method):
    image = wavy((40, 30))
    expected = by_definition(
        image,
        [7, 7],
        lambda b: 1.0 * (b > 3 * b[..., :1, :1] / 7 / 10),
        central=method == "central",
    )[0]
    words = {"window": [7, 7], "method": method, "threshold": 3}
    result = apply(image, "sliding.denoise", noise="speckle", looks=100, **words)
    np.testing.assert_allclose(result, expected, atol=1e-8)


def test_the_laplacians_are_five_thresholded_convolutions():
    image = wavy((40, 30))
    upright, falling = np.tile([1.0, -2, 1], (3, 1)), 1 - 3 * np.eye(3)
    channels = [ndimage.convolve(image, k) for k in (upright, upright.T, falling, falling[::-1])]
    kept = sum(c * (np.abs(c) > 20 * np.sqrt(18)) for c in channels)
    result = apply(image, "--tile 9 sliding.denoise", sigma=10, threshold=2, method="laplacian")
    np.testing.assert_allclose(result, ndimage.uniform_filter(image, 3) - kept / 9, atol=1e-9)


@pytest.mark.parametrize(
    "words", ["method=laplacian", "method=central transform=haar window=[9,11]", "rule=soft step=3"]
)
def test_a_threshold_of_zero_changes_nothing(tmp_path, words):
    image = wavy((30, 30))
    steps = f"sliding.denoise sigma=5 threshold=0 {words} transparency={tmp_path}/map.npy"
    np.testing.assert_allclose(apply(image, steps), image, atol=1e-9)
    np.testing.assert_allclose(np.load(tmp_path / "map.npy")[8:-8, 8:-8], 1, atol=1e-6)


def test_several_windows_are_fused_or_chosen_by_their_transparency(tmp_path):
    image, scales = wavy((40, 30)), [3, 6, 12]
    each = [with_transparency(tmp_path, image, sigma=10, window=[s, s]) for s in scales]
    values, shares = np.swapaxes(each, 0, 1)
    fused = apply(image, "sliding.denoise", sigma=10, scales=scales)
    np.testing.assert_allclose(fused, np.average(values, 0, 1 / shares), atol=1e-9)
    lower = np.maximum.accumulate(values - 5 * np.sqrt(shares))
    upper = np.minimum.accumulate(values + 5 * np.sqrt(shares))
    index = np.sum(lower <= upper, 0, keepdims=True) - 1
    assert len(np.unique(index)) == 3
    chosen = apply(image, "sliding.denoise", sigma=10, scales=scales, combine="ici", confidence=0.5)
    np.testing.assert_allclose(chosen, np.take_along_axis(values, index, 0)[0], atol=1e-9)


@pytest.mark.parametrize("boost", [2.5, "auto"])
def test_enhance_raises_the_spectrum_to_a_power(boost):
    def gain(moduli):
        others = moduli.reshape(*moduli.shape[:2], -1)[..., 1:]
        scale = others.max(-1)[..., None, None] ** 0.25 if boost == "auto" else boost
        return (moduli > 6) * scale * np.maximum(moduli, 1) ** -0.25

    image = wavy((30, 30), 2)
    result = apply(image, "--tile 11 sliding.enhance", sigma=2, boost=boost)
    np.testing.assert_allclose(result, by_definition(image, [8, 8], gain)[0], atol=1e-7)


@pytest.mark.parametrize("transform", ["dct", "dft", "haar"])
def test_the_spectrum_of_an_image_is_its_subbands(transform):
    image = wavy((21, 150))
    windows = sliding_window_view(np.pad(image, [(2, 1), (4, 3)], "symmetric"), (4, 8))[::3, ::2]
    spectra = along_windows(windows, [matrix(transform, 4), matrix(transform, 8)])
    expected = np.moveaxis(spectra.reshape(7, 75, 32), -1, 0)
    words = {"window": [4, 8], "step": [3, 2], "transform": transform}
    result = apply(image, "--tile 5 sliding.spectrum", kind="coefficient", **words)
    np.testing.assert_allclose(result, expected, atol=1e-9)
    np.testing.assert_allclose(apply(image, "sliding.spectrum", **words), abs(expected), atol=1e-9)


def test_a_tapered_spectrum_is_the_short_time_fourier_transform():
    samples, taper = wavy((200,)), np.hanning(65)[1::2]
    windows = sliding_window_view(np.pad(samples, (16, 15), "symmetric"), 32)
    expected = abs(np.fft.rfft(windows * taper / np.linalg.norm(taper))).T
    result = apply(samples, "sliding.spectrum transform=dft window=32 taper=hann")
    np.testing.assert_allclose(result, expected, atol=1e-9)


def test_the_spectrum_of_a_chirp_follows_its_frequency():
    time = np.arange(4096)
    picture = apply(np.cos(np.pi * time**2 / 8192), "sliding.spectrum", transform="dft", step=64)
    assert picture.shape == (33, 64)
    assert np.abs(picture.argmax(0) - np.arange(64) / 2)[2:-2].max() <= 0.5


@pytest.mark.parametrize("transform", ["dct", "dft", "walsh"])
def test_the_response_of_a_band_is_the_dft_of_its_function(transform):
    rows = matrix(transform, 8)
    if transform == "walsh":
        rows = rows[np.argsort(np.count_nonzero(np.diff(rows), axis=1))]
    result = apply(None, "sliding.spectrum", kind="response", window=8, transform=transform)
    np.testing.assert_allclose(result, abs(np.fft.fft(rows.conj(), 512))[:, :257], atol=1e-9)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("method=central window=[7,8]", "give odd lengths"),
        ("method=central scales=[3,4]", "give odd lengths"),
        ("method=central step=2", "needs method=overlap"),
        ("method=laplacian window=[5,5]", "3x3"),
        ("scales=[8,4]", "must rise"),
        ("combine=ici", "needs 'scales'"),
        ("transform=walsh window=[6,8]", "powers of two"),
        ("rule=ideal", "need each other"),
        ("gain=2", "needs noise=poisson"),
        ("noise=speckle sigma=3", "set 'looks'"),
        ("quality=best rule=soft", "chooses its own"),
    ],
)
def test_parameters_that_do_not_go_together_are_refused(words, cause):
    assert cause in refusal(wavy((20, 20)), f"sliding.denoise {words}")
