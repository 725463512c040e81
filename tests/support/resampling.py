"""What the tests and benchmarks of the resampling families share."""

import numpy as np

from harness import apply, psnr


def noise(*shape, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, shape)


def close(result, expected, tolerance=1e-12):
    assert np.shape(result) == np.shape(expected)
    np.testing.assert_allclose(result, expected, rtol=0, atol=tolerance)


def blob(shape, center, width=3.0):
    """A Gaussian, which is band-limited to rounding from a width of about 3."""
    grid = np.indices(shape)
    return np.exp(-sum((g - c) ** 2 for g, c in zip(grid, center, strict=True)) / (2 * width**2))


def centroid(array):
    return np.array([(g * array).sum() for g in np.indices(array.shape)]) / array.sum()


def middle(shape):
    return (np.array(shape) - 1) / 2


def turned(offset, degrees):
    """Where an offset (y, x) from the centre goes under a rotation, counter-clockwise on screen."""
    point = complex(offset[1], -offset[0]) * np.exp(1j * np.radians(degrees))
    return np.array([-point.imag, point.real])


def center_psnr(result, image):
    return psnr(result[128:384, 128:384], image[128:384, 128:384])


def after_full_turn(image, step):
    """The PSNR of the central 256x256 of a 512x512 image after 15 rotations of 24 degrees."""
    return center_psnr(apply(image.astype(np.float32), f"{step} angle=24 " * 15), image)


def write_y4m(path, frames, siting="420jpeg"):
    """`frames` holds a tuple (Y, Cb, Cr) for each."""
    height, width = frames[0][0].shape
    with open(path, "wb") as file:
        file.write(f"YUV4MPEG2 W{width} H{height} F25:1 Ip A1:1 C{siting}\n".encode())
        for planes in frames:
            file.write(b"FRAME\n" + b"".join(np.rint(p).astype(np.uint8).tobytes() for p in planes))
    return path
