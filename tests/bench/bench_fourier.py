"""The transforms beside SciPy's, in single precision on all cores."""

import numpy as np
import scipy.fft
import scipy.signal

from harness import relative_error


def compare(bench, figure, signal, words, peer):
    given, result = bench.folder / "given.npy", bench.folder / "result.npy"
    np.save(given, signal)
    op = words.split()[0]
    ours = bench.step(op, "apply", given, result, *words.split())
    with scipy.fft.set_workers(-1):
        theirs, expected = bench.call(peer)
    bench.speedup(
        figure, ours, theirs, detail=f"differ by {relative_error(np.load(result), expected):.1e}"
    )


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape, np.float32)


def figure_dft(bench):
    field = noise(2048, 4096).view(np.complex64)
    compare(
        bench,
        "DFT, 2048^2 complex, against scipy.fft",
        field,
        "fourier.dft",
        lambda: scipy.fft.fft2(field, norm="ortho"),
    )


def figure_dct(bench):
    image = noise(2048, 2048)
    compare(
        bench,
        "DCT, 2048^2, against scipy.fft",
        image,
        "fourier.dct",
        lambda: scipy.fft.dctn(image, norm="ortho"),
    )


def figure_scaled(bench):
    field = noise(1024, 2048).view(np.complex64)
    czt = scipy.signal.CZT(1024, 1024, np.exp(-2j * np.pi / (1.7 * 1024)))
    words = "fourier.scaled scale=1.7 size=1024 norm=backward"
    compare(
        bench,
        "Scaled DFT, 1024^2, against scipy.signal.CZT",
        field,
        words,
        lambda: czt(czt(field), axis=0),
    )


def figure_convolve(bench):
    image, kernel = noise(2048, 2048), noise(31, 31)
    np.save(bench.folder / "kernel.npy", kernel)
    words = f"fourier.convolve border=constant kernel={bench.folder / 'kernel.npy'}"
    figure = "Convolution, 2048^2 by 31^2, against scipy.signal.fftconvolve"
    compare(bench, figure, image, words, lambda: scipy.signal.fftconvolve(image, kernel, "same"))
