"""Each family's main op against the machine's limits, and at ten times the size."""

import numpy as np

from machine import copy_rate, multiply_add_rate

SIDES = (1280, 4000)  # 9.8 times the samples, and both lengths suit an FFT
HOLOGRAM = "wavelength=532nm pitch=5um distance=20mm method=angular"

# The words, and the bytes in and out for each sample.
MEMORY_BOUND = {
    "multiply by=2": 8,
    "spline.rotate angle=24": 8,
    "spline.resize scale=0.5": 5,
    "sinc.shift by=[0.3,0.4]": 8,
    "wavelet.forward": 8,
    "framelet.forward levels=1": 13,
    "fourier.dft": 12,
    f"holo.propagate {HOLOGRAM}": 12,
    "lpa.denoise sigma=10": 8,
}


def at_both_sizes(bench, words, shapes):
    """Seconds for each input sample."""
    costs = []
    for shape in shapes:
        source = bench.folder / f"{np.prod(shape)}.npy"
        if not source.exists():
            np.save(source, np.random.default_rng(0).normal(100, 10, shape).astype(np.float32))
        seconds = bench.step(words.split()[0], "apply", source, "none", *words.split(), repeats=2)
        costs.append(seconds / np.prod(shape))
    return costs


def growth(small, large):
    return f"{large / small:.2f} times that at a tenth of the size"


def figure_against_copying(bench):
    for words, moved in MEMORY_BOUND.items():
        small, large = at_both_sizes(bench, words, [(side, side) for side in SIDES])
        copying = moved / 2 / copy_rate()
        detail = f"{1e9 * large:.2g} ns a sample at 4000², {growth(small, large)}"
        bench.record(f"`{words.split()[0]}`, in copies of its data", large / copying, "x", detail)


def figure_against_multiply_adds(bench):
    # Vector operations for each sample on pure noise: 8 column transforms of 26 with 16 more for
    # the threshold, about half of them back, and one row transform each way.
    plane = 8 * (26 + 16) + 4 * (32 + 42) + 2 * 26
    cases = {
        "[8,8]": (plane, [(s, s) for s in SIDES]),
        "[4,8,8]": (4 * plane, [(24, 256, 256), (24, 810, 810)]),
    }
    for window, (operations, shapes) in cases.items():
        small, large = at_both_sizes(bench, f"sliding.denoise sigma=10 window={window}", shapes)
        detail = f"{1e9 * large:.3g} ns a sample, {growth(small, large)}"
        detail += f"; about {operations} operations a sample, counted from the code"
        share = 100 * operations / large / multiply_add_rate()
        bench.record(f"`sliding.denoise` {window}, of the multiply-add rate", share, "%", detail)
    small, large = at_both_sizes(
        bench, "radon.reconstruct angles=0:180:0.5", [(360, 400), (360, 1280)]
    )
    small, large = small / 400, large / 1280
    detail = f"{1e12 * large:.2g} ps a pixel and angle at 1280², {growth(small, large)}"
    bench.record(
        "`radon.reconstruct`, in multiply-adds for each pixel and angle",
        large * multiply_add_rate(),
        "x",
        detail,
    )
