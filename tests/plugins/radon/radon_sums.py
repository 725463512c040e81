"""The exact transforms as their defining sums. The axes u, v, w are the array's, in order."""

import numpy as np


def centered(count):
    return np.arange(count) - count // 2


def slopes(n):
    return 2 * centered(n + 1) / n


def dirichlet(t, m):
    return np.sinc(t) / np.sinc(t / m)


def main_axis_first(image):
    mains = [1, 0] if image.ndim == 2 else [0, 1, 2]
    return [np.moveaxis(image, main, 0) for main in mains]


def ppft(image):
    n, m = len(image), image.ndim * len(image) + 1
    k, u = centered(m), centered(n)
    along = np.exp(-2j * np.pi * np.outer(k, u) / m)
    across = np.exp(2j * np.pi * k[:, None, None] * np.outer(slopes(n), u) / m)
    formula = "uv,ku,klv->kl" if image.ndim == 2 else "uvw,ku,klv,kjw->klj"
    factors = [along] + [across] * (image.ndim - 1)
    return np.array([np.einsum(formula, turned, *factors) for turned in main_axis_first(image)])


def radon(image):
    n, m = len(image), image.ndim * len(image) + 1
    if image.ndim == 2:
        t, s, u, v = np.ix_(centered(m), slopes(n), centered(n), centered(n))
        kernel = dirichlet(s * v + t - u, m)
    else:
        t, s, r, u, v, w = np.ix_(centered(m), slopes(n), slopes(n), *[centered(n)] * 3)
        kernel = dirichlet(s * v + r * w + t - u, m)
    return np.array([np.tensordot(kernel, turned, image.ndim) for turned in main_axis_first(image)])


def xray(volume):
    n, m = len(volume), 2 * len(volume) + 1
    s, c, u, v = np.ix_(slopes(n), centered(m), centered(n), centered(n))
    kernel = dirichlet(s * u + c - v, m)
    return np.array(
        [
            np.einsum("uvw,pauv,qbuw->pqab", turned, kernel, kernel, optimize=True)
            for turned in main_axis_first(volume)
        ]
    )
