"""Noisy and blurred test data, for the tests and benchmarks of the restoring filters."""

import numpy as np
from scipy import ndimage

from harness import grey, psnr

CLASSICS = ("cameraman", "house", "peppers", "lena", "barbara", "boat")
# Table 6.2 of the book: the RMSE times 255, for images over their maximum and a sigma of 0.1.
TABLE_6_2 = {"cameraman": 10.13, "lena": 8.62, "boat": 10.36, "peppers512": 8.57}


def noisy(clean, sigma, seed=1, dtype=np.float32):
    return (clean + np.random.default_rng(seed).normal(0, sigma, np.shape(clean))).astype(dtype)


def wavy(shape, sigma=10):
    """Waves with a step, in double."""
    grid = np.indices(shape).astype(float)
    return noisy(100 + 60 * np.sin(grid.sum(0) / 4) + 50 * (grid[-1] > 9), sigma, dtype=float)


def rmse(image, reference):
    return np.sqrt(np.mean((np.asarray(image, float) - reference) ** 2))


def cheese():
    """A disc of ones less one quadrant."""
    y, x = np.indices((128, 128))
    return ((np.hypot(y - 63.5, x - 63.5) <= 32) & ~((y > 63) & (x > 63))).astype(float)


def stretched(name):
    return grey(name) * 255 / grey(name).max()


def blur_cases():
    """Name, picture, psf and noise variance of four customary deblurring tests."""
    y, x = np.mgrid[-7:8, -7:8]
    binomial = np.outer([1.0, 4, 6, 4, 1], [1, 4, 6, 4, 1])
    return [
        ("9x9 box", "cameraman", np.ones((9, 9)), 0.308),
        ("1/(1+r²), variance 2", "cameraman", 1 / (1 + y**2 + x**2), 2),
        ("1/(1+r²), variance 8", "cameraman", 1 / (1 + y**2 + x**2), 8),
        ("binomial", "lena", binomial, 49),
    ]


def blurred(clean, psf, sigma, mode="wrap"):
    return noisy(ndimage.convolve(clean, psf / psf.sum(), mode=mode), sigma)


def improvement(result, degraded, clean):
    return psnr(result, clean) - psnr(degraded, clean)
