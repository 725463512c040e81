"""Grouping, central samples, deblurring and LPA-ICI, beside bm3d and OpenCV."""

import bm3d
import cv2
import numpy as np

from clips import ffmpeg
from harness import apply, grey, psnr
from restoration import (
    CLASSICS,
    TABLE_6_2,
    blur_cases,
    blurred,
    improvement,
    noisy,
    rmse,
    stretched,
)

BEST = ["sliding.denoise", "quality=best", "sigma=25"]


def timed(bench, image, op, *words):
    """Seconds inside the op, and its result."""
    source, target = bench.folder / "noisy.npy", bench.folder / "clean.npy"
    np.save(source, image)
    return bench.step(op, "apply", source, target, op, *words), np.load(target)


def against_bm3d(bench, names):
    rows = []
    for name in names:
        clean = grey(name)
        image = noisy(clean, 25)
        ours, result = timed(bench, image, *BEST)
        theirs, rival = bench.call(lambda image=image: bm3d.bm3d(image, 25), repeats=1)
        rows.append([ours, theirs, psnr(result, clean), psnr(rival, clean)])
    ours, theirs, quality, rival = np.mean(rows, 0)
    figure = f"sliding.denoise quality=best against bm3d, {', '.join(names)}"
    detail = f"{quality:.2f} dB against {rival:.2f} dB"
    bench.record(f"{figure}, PSNR", quality - rival, "dB", detail, at_least=-0.15)
    bench.speedup(f"{figure}, speed", ours, theirs, 10)


# The defaults were chosen on the small pictures; the others confirm them.
def figure_best_on_small_pictures(bench):
    against_bm3d(bench, CLASSICS[:3])


def figure_best_on_lena(bench):
    against_bm3d(bench, ["lena"])


def figure_best_on_barbara(bench):
    against_bm3d(bench, ["barbara"])


def figure_best_on_boat(bench):
    against_bm3d(bench, ["boat"])


def figure_best_on_goldhill(bench):
    against_bm3d(bench, ["goldhill"])


def full_hd():
    return np.tile(grey("boat"), (3, 4))[:1080, :1920]


def figure_lpa_speed(bench):
    image = np.uint8(np.clip(np.rint(noisy(full_hd(), 25)), 0, 255))
    ours, result = timed(bench, image, "lpa.denoise", "sigma=25")
    theirs, rival = bench.call(lambda: cv2.fastNlMeansDenoising(image, h=25), repeats=2)
    detail = f"{psnr(result, full_hd()):.2f} dB against {psnr(rival, full_hd()):.2f} dB"
    bench.speedup("lpa.denoise 1080p against OpenCV's non-local means", ours, theirs, 10, detail)


def figure_lpa_quality(bench):
    for name, published in TABLE_6_2.items():
        clean = stretched(name)
        images = noisy(np.tile(clean, (4, 1, 1)), 25.5)
        error = rmse(apply(images, "lpa.denoise", axes="tyx", sigma=25.5), clean)
        detail = f"{error:.2f} against {published}"
        figure = f"lpa.denoise, RMSE over Table 6.2, {name}"
        bench.record(figure, error - published, "grey levels", detail, at_most=0.15)


def figure_central_cost(bench):
    image, costs = noisy(full_hd(), 25), {}
    for side in (7, 15, 31):
        words = ["sigma=25", "method=central", f"window=[{side},{side}]"]
        seconds = timed(bench, image, "sliding.denoise", *words)[0]
        costs[side] = 1e9 * seconds / image.size / ((side + 1) / 2) ** 2
    detail = ", ".join(f"{cost:.3f} ns at {side}x{side}" for side, cost in costs.items())
    figure = "Central-sample time per pixel and coefficient, 31x31 over 7x7"
    bench.record(figure, costs[31] / costs[7], "x", detail, at_most=1)


def figure_deblurring(bench):
    for title, name, psf, variance in blur_cases():
        image = blurred(grey(name), psf, np.sqrt(variance))
        for op in ("sliding.deblur", "lpa.deblur"):
            result = apply(image, op, psf=psf, sigma=np.sqrt(variance), border="periodic")
            bench.record(
                f"{op}, ISNR, {name}, {title}", improvement(result, image, grey(name)), "dB"
            )


def stream(bench, frames, *steps):
    clip = bench.folder / "clip.y4m"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=size=1920x1080", "-frames:v", frames, clip)
    words = ["apply", clip, bench.folder / "clean.y4m", *steps, "sigma=10", "--memory", "512M"]
    timing = bench.sigloom(*words, repeats=1)
    detail = f"{frames} frames at {frames / timing.seconds:.1f} a second"
    figure = f"{' '.join(steps)} on 1080p video, peak memory"
    bench.record(figure, timing.peak_mib, "MiB", detail, at_most=512)


def figure_lpa_streams(bench):
    stream(bench, 100, "lpa.denoise")


def figure_central_streams(bench):
    stream(bench, 100, "sliding.denoise", "method=central")
