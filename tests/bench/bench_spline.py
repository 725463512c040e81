"""The spline ops beside OpenCV and SciPy."""

import cv2
import numpy as np
from scipy import ndimage

from harness import grey
from resampling import after_full_turn, center_psnr

SIDE = 4096


def opencv_rotate(image, interpolation):
    center = (image.shape[0] - 1) / 2
    matrix = cv2.getRotationMatrix2D((center, center), 24, 1)
    border = cv2.BORDER_REFLECT_101
    return cv2.warpAffine(image, matrix, image.shape, flags=interpolation, borderMode=border)


def scipy_rotate(image):
    return ndimage.rotate(image, 24, reshape=False, order=5, mode="mirror")


def large_image(bench):
    image = np.random.default_rng(0).random((SIDE, SIDE), np.float32)
    np.save(bench.folder / "image.npy", image)
    return image, bench.folder / "image.npy"


def figure_spline_rotation_quality(bench):
    image = grey("barbara")
    lanczos = quintic = np.float32(image)
    for _ in range(15):
        lanczos, quintic = opencv_rotate(lanczos, cv2.INTER_LANCZOS4), scipy_rotate(quintic)
    peers = (
        f"OpenCV Lanczos4 {center_psnr(lanczos, image):.2f}, "
        f"SciPy order 5 {center_psnr(quintic, image):.2f}"
    )
    for name, step, least in (
        ("spline.rotate opt5", "spline.rotate", 39.8),
        ("spline.rotate opt3", "spline.rotate kernel=opt3", None),
    ):
        figure = f"{name}, Barbara after 15 turns of 24 degrees"
        bench.record(figure, after_full_turn(image, step), "dB", peers, at_least=least)


def figure_spline_rotation_speed(bench):
    image, path = large_image(bench)
    output = bench.folder / "turned.npy"
    words = ["apply", path, output, "spline.rotate", "angle=24"]
    quintic = bench.step("spline.rotate", *words, repeats=5)
    cubic = bench.step("spline.rotate", *words, "kernel=opt3", repeats=5)
    for figure, ours, interpolation in (
        ("opt5 against OpenCV Lanczos4", quintic, cv2.INTER_LANCZOS4),
        ("opt3 against OpenCV cubic", cubic, cv2.INTER_CUBIC),
    ):
        theirs = bench.call(lambda kind=interpolation: opencv_rotate(image, kind), repeats=5)[0]
        bench.speedup(
            f"spline.rotate 4096x4096, {figure}", ours, theirs, 1, f"OpenCV {cv2.__version__}"
        )
    alone = bench.step("spline.rotate", *words, "kernel=opt3", "--threads", "1")
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    theirs = bench.call(lambda: opencv_rotate(image, cv2.INTER_CUBIC))[0]
    cv2.setNumThreads(threads)
    bench.speedup(
        "spline.rotate 4096x4096, opt3 against OpenCV cubic, one thread each", alone, theirs, 1
    )
    theirs = bench.call(lambda: scipy_rotate(image), repeats=1)[0]
    bench.speedup("spline.rotate 4096x4096, opt5 against SciPy order 5", quintic, theirs, 15)
    peak = bench.sigloom(*words, repeats=1).peak_mib
    bench.record(
        "spline.rotate 4096x4096, peak memory", peak * 2**20 / image.nbytes, "images", at_most=4
    )


def figure_spline_resize_speed(bench):
    image, path = large_image(bench)
    for scale in (0.4, 1.5):
        ours = bench.step(
            "spline.resize",
            "apply",
            path,
            bench.folder / "resized.npy",
            "spline.resize",
            f"scale={scale}",
        )
        theirs = bench.call(
            lambda f=scale: cv2.resize(image, None, fx=f, fy=f, interpolation=cv2.INTER_LANCZOS4)
        )[0]
        note = "OpenCV does not filter when it shrinks" if scale < 1 else ""
        bench.speedup(
            f"spline.resize 4096x4096 by {scale}, against OpenCV Lanczos4",
            ours,
            theirs,
            detail=note,
        )
