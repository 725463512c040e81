"""Objects whose projections are known exactly, in the geometry of scikit-image's radon."""

import numpy as np

# The modified Shepp-Logan head: density, half axes, centre (y up) and tilt in degrees.
HEAD = [
    (1.0, 0.69, 0.92, 0, 0, 0),
    (-0.8, 0.6624, 0.874, 0, -0.0184, 0),
    (-0.2, 0.11, 0.31, 0.22, 0, -18),
    (-0.2, 0.16, 0.41, -0.22, 0, 18),
    (0.1, 0.21, 0.25, 0, 0.35, 0),
    (0.1, 0.046, 0.046, 0, 0.1, 0),
    (0.1, 0.046, 0.046, 0, -0.1, 0),
    (0.1, 0.046, 0.023, -0.08, -0.605, 0),
    (0.1, 0.023, 0.023, 0, -0.606, 0),
    (0.1, 0.023, 0.046, 0.06, -0.605, 0),
]


def half_turn(count):
    return np.arange(count) * 180 / count


def head_image(size, subsamples=8):
    """Each pixel is the mean of subsamples x subsamples points."""
    at = ((np.arange(size * subsamples) + 0.5) / subsamples - 0.5 - size // 2) / (size / 2)
    x, y = at[None, :], -at[:, None]
    image = np.zeros((at.size, at.size))
    for density, a, b, x0, y0, tilt in HEAD:
        cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
        u, v = (x - x0) * cos + (y - y0) * sin, (y - y0) * cos - (x - x0) * sin
        image += density * ((u / a) ** 2 + (v / b) ** 2 <= 1)
    return image.reshape(size, subsamples, size, subsamples).mean((1, 3))


def line_integrals(size, radians, offsets, ellipses=HEAD):
    total = 0
    for density, a, b, x0, y0, tilt in ellipses:
        turned = radians - np.radians(tilt)
        square = (a * np.cos(turned)) ** 2 + (b * np.sin(turned)) ** 2
        t = offsets / (size / 2) - x0 * np.cos(radians) - y0 * np.sin(radians)
        total = total + size * density * a * b * np.sqrt(np.maximum(square - t**2, 0)) / square
    return total


def sinogram(size, degrees, center=None, ellipses=HEAD, width=None):
    width = width or size
    offsets = np.arange(width) - (width // 2 if center is None else center)
    return line_integrals(size, np.radians(degrees)[:, None], offsets, ellipses)


def gaussian(size, degrees, sigma, y0, x0, center=None):
    """A blob at (y0, x0) from the axis, and its sinogram."""
    at = np.arange(size) - size // 2
    image = np.exp(-((at[:, None] - y0) ** 2 + (at - x0) ** 2) / (2 * sigma**2))
    radians = np.radians(degrees)[:, None]
    t = np.arange(size) - (size // 2 if center is None else center)
    t = t - x0 * np.cos(radians) + y0 * np.sin(radians)
    return image, np.sqrt(2 * np.pi) * sigma * np.exp(-(t**2) / (2 * sigma**2))


def disc_rmse(image, truth):
    at = np.arange(len(truth)) - len(truth) // 2
    inside = np.hypot(at[:, None], at) <= len(truth) // 2
    return np.sqrt(np.mean((image - truth)[inside] ** 2))
