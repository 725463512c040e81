"""Plain NumPy optics for the tests to compare with."""

import numpy as np

WAVELENGTH, PITCH = 632.8e-9, 5e-6
OPTICS = "wavelength=632.8nm pitch=5um"


def distance_for(focus, count):
    """Where mu^2 is `focus`."""
    return focus * count * PITCH**2 / WAVELENGTH


def positions(shape, spacing=PITCH):
    spacing = np.broadcast_to(spacing, 2)
    return np.ix_(*((np.arange(n) - n // 2) * step for n, step in zip(shape, spacing, strict=True)))


def piston(distance, wavelength=WAVELENGTH):
    return np.exp(2j * np.pi * np.fmod(distance, wavelength) / wavelength)


def beam(shape, waist, distance=0.0, spacing=PITCH, center=(0, 0), wavelength=WAVELENGTH):
    """A paraxial Gaussian beam, `distance` past its waist."""
    y, x = positions(shape, spacing)
    spread = 1 + 1j * wavelength * distance / (np.pi * waist**2)
    squared = (y - center[0]) ** 2 + (x - center[1]) ** 2
    return np.exp(-squared / (waist**2 * spread)) / spread * piston(distance, wavelength)


def angular_spectrum(field, distance, wavelength=WAVELENGTH, pitch=PITCH):
    fy, fx = np.ix_(*(np.fft.fftfreq(n, pitch) for n in field.shape[-2:]))
    square, k = fy**2 + fx**2, 1 / wavelength
    deficit = square / (k + np.sqrt(np.maximum(k**2 - square, 0)))
    transfer = np.exp(-2j * np.pi * distance * deficit) * piston(distance, wavelength)
    return np.fft.ifft2(np.fft.fft2(field) * transfer * (square < k**2))


def fresnel_magnitude(hologram, distance, wavelength=WAVELENGTH, pitch=PITCH):
    y, x = positions(hologram.shape, pitch)
    chirp = np.exp(1j * np.pi * (x**2 + y**2) / (wavelength * distance))
    spectrum = np.fft.fftshift(np.fft.fft2((hologram - hologram.mean()) * chirp))
    return np.abs(spectrum) * pitch**2 / (wavelength * abs(distance))


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def brightest(image):
    return tuple(map(int, np.unravel_index(np.abs(image).argmax(), image.shape)))
