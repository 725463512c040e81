"""Camera-like noise and moving scenes, for the tests and benchmarks of the denoiser."""

import numpy as np
from PIL import Image
from scipy import ndimage

from clips import luma
from harness import data

# The five clips on which video denoisers are compared, with their height and width.
CLIPS = {
    "foreman_cif.mp4": (288, 352),
    "bus_qcif.y4m": (144, 176),
    "city.mkv": (288, 352),
    "table_tennis.mkv": (240, 352),
    "tennis_player.mkv": (240, 432),
}


def real_clip(name):
    return luma(data(f"video/{name}"), *CLIPS[name], 20)


def real_pairs(folder):
    """Each noisy file of a set, with the samples of its truth."""
    for path in sorted(data(f"noise/{folder}").glob("*_noisy.*")):
        yield path, np.asarray(Image.open(str(path).replace("_noisy", "_clean")))


def grain(shape, deviation, width=0.8, seed=0):
    """White noise, blurred along the last two axes."""
    white = np.random.default_rng(seed).normal(0, 1, shape)
    blurred = ndimage.gaussian_filter(white, [0] * (len(shape) - 2) + [width, width], mode="wrap")
    return deviation * blurred / blurred.std()


def as_bytes(values):
    return np.clip(np.rint(values), 0, 255).astype(np.uint8)


def landscape(height=256, width=320):
    """Slopes of every brightness, with a few edges."""
    y, x = np.indices((height, width))
    return 50 + 150 * x / width + 20 * (np.hypot(y - height / 2, x - width / 3) < 40)


def texture(shape, seed=0):
    """Detail at every scale, as in a photograph."""
    white = np.random.default_rng(seed).normal(0, 1, shape)
    layers = sum(s * ndimage.gaussian_filter(white, s, mode="wrap") for s in (1, 2, 4, 8))
    return 128 + 35 * layers / layers.std()


def pan(frames, shape=(96, 128), speed=(1.25, -2.5), seed=0):
    """A texture that moves by `speed` in each frame."""
    spectrum = np.fft.fft2(texture((2 * shape[0], 2 * shape[1]), seed))
    shifted = (ndimage.fourier_shift(spectrum, np.multiply(speed, t)) for t in range(frames))
    return np.stack([np.fft.ifft2(frame).real[: shape[0], : shape[1]] for frame in shifted])
