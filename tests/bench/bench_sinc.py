"""The sinc ops beside SciPy and scikit-image."""

import numpy as np
from scipy import fft, ndimage
from skimage.registration import phase_cross_correlation

from bench_spline import large_image, scipy_rotate
from harness import grey
from resampling import after_full_turn


def figure_sinc_rotation_quality(bench):
    quality = after_full_turn(grey("barbara"), "sinc.rotate")
    bench.record("sinc.rotate, Barbara after 15 turns of 24 degrees", quality, "dB", at_least=39.3)


def figure_sinc_rotation_speed(bench):
    image, path = large_image(bench)
    words = ["apply", path, bench.folder / "turned.npy", "sinc.rotate", "angle=24"]
    ours = bench.step("sinc.rotate", *words)
    theirs = bench.call(lambda: scipy_rotate(image), repeats=1)[0]
    bench.speedup("sinc.rotate 4096x4096 against SciPy order 5", ours, theirs, 5)
    peak = bench.sigloom(*words, repeats=1).peak_mib
    bench.record(
        "sinc.rotate 4096x4096, peak memory", peak * 2**20 / image.nbytes, "images", at_most=4
    )


def figure_sinc_registration(bench):
    random = np.random.default_rng(0)
    spectrum = fft.fft2(grey("barbara"))
    shifts = np.r_[[[0, 0]], random.uniform(-8, 8, (20, 2))]
    clip = np.array([fft.ifft2(ndimage.fourier_shift(spectrum, by)).real for by in shifts])
    clip = np.float32(clip[:, 128:384, 128:384] + random.normal(0, 5, (21, 256, 256)))
    np.save(bench.folder / "clip.npy", clip)
    bench.sigloom(
        "apply", bench.folder / "clip.npy", bench.folder / "shifts.npz", "sinc.register", repeats=1
    )
    table = np.load(bench.folder / "shifts.npz")
    ours = np.stack([table["y"], table["x"]], -1)
    theirs = [phase_cross_correlation(frame, clip[0], upsample_factor=100)[0] for frame in clip]
    errors = [np.sqrt(np.mean((found - shifts)[1:] ** 2)) for found in (ours, np.array(theirs))]
    detail = f"scikit-image {errors[1]:.4f}"
    bench.record("sinc.register, RMS error on noisy crops of Barbara", errors[0], "pixels", detail)
