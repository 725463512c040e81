"""Repeated rotation of the public pictures, against published and reference figures."""

import numpy as np
import pytest

from harness import apply, grey, psnr
from resampling import after_full_turn, center_psnr, close

SHEARS = "method=shears border=periodic"
# Table 7.3: the SNR of Barbara and Lena after ten rotations of 36 degrees.
TABLE_7_3 = {
    "opt5.1": (32.25, 36.21),
    "opt5.2": (32.67, 36.26),
    "opt5.3": (32.49, 36.23),
    "opt5.4": (32.22, 36.19),
    "opt5.5": (32.15, 36.17),
    "opt5.6": (33.08, 36.32),
    "opt5.7": (33.35, 36.22),
    "opt5.8": (33.34, 36.28),
    "opt5.9": (33.26, 36.32),
    "opt5.10": (33.29, 36.37),
    "opt5.11": (30.15, 35.81),
    "opt5.12": (31.57, 36.10),
    "opt5.13": (32.79, 34.67),
    "opt5.14": (33.44, 35.43),
    "opt5.15": (33.07, 35.51),
    "bspline5": (27.89, 34.98),
    "omoms5": (29.05, 35.38),
}


def snr_after_ten_rotations(name, kernel):
    image = grey(name)
    result = apply(np.float32(image), f"spline.rotate kernel={kernel} {SHEARS} angle=36 " * 10)
    middle = np.s_[128:384, 128:384]
    return psnr(result[middle], image[middle], peak=np.sqrt(np.mean(image[middle] ** 2)))


@pytest.mark.parametrize("kernel", TABLE_7_3)
def test_the_quintic_kernels_give_table_7_3(kernel):
    # The book gives no crop, border rule or version of the pictures.
    barbara, lena = TABLE_7_3[kernel]
    close(snr_after_ten_rotations("barbara", kernel), barbara, 0.9)
    close(snr_after_ten_rotations("lena", kernel), lena, 1.5)


@pytest.mark.parametrize(
    ("name", "kernel", "direct", "shears"),
    [
        ("barbara", "omoms5", 35.47, 33.82),
        ("barbara", "opt5.7", 39.86, 38.73),
        ("lena", "bspline3", 37.03, 35.86),
        ("lena", "bspline5", 39.80, 38.89),
        ("lena", "omoms3", 39.27, 38.33),
        ("lena", "omoms5", 40.38, 39.54),
        ("lena", "opt3", 40.24, 39.19),
        ("lena", "opt5.5", 41.77, 41.16),
        ("lena", "opt5.7", 41.87, 40.96),
        ("lena", "opt5.10", 42.24, 41.73),
        ("lena", "opt5.14", 40.29, 38.21),
    ],
)
def test_a_full_turn_leaves_the_reference_error(name, kernel, direct, shears):
    image, step = grey(name), f"spline.rotate kernel={kernel}"
    close(after_full_turn(image, step), direct, 0.1)
    close(after_full_turn(image, f"{step} {SHEARS}"), shears, 0.1)


@pytest.mark.parametrize(
    ("kernel", "expected"), [("opt3", 18.4), ("opt5.14", 18.8), ("opt5.5", 33.6), ("opt5.10", 34.7)]
)
def test_kernels_with_a_gain_above_one_suffer_in_a_long_chain(kernel, expected):
    image = result = np.float32(grey("barbara"))
    for _ in range(5):
        result = apply(result, f"spline.rotate kernel={kernel} {SHEARS} angle=-18 " * 20)
    close(center_psnr(result, image), expected, 0.2)
