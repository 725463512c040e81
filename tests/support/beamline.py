"""Scans as instruments make them: textured samples, faulty detectors, and their files."""

import h5py
import numpy as np
import tifffile

from harness import data
from tomography import half_turn


def inclusions(radius, count=60, seed=0):
    """A cylinder of density 1 with discs in it, as (x, y, radius, density)."""
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(0.03, 0.12, count) * radius
    places = np.sqrt(rng.random(count)) * (radius - sizes) * np.exp(2j * np.pi * rng.random(count))
    densities = rng.uniform(-0.5, 1, count)
    return [(0, 0, radius, 1.0), *zip(places.real, places.imag, sizes, densities, strict=True)]


def shadows(discs, degrees, width, center):
    """Line integrals, averaged over the width of each column."""
    edges, radians = np.arange(width + 1) - 0.5 - center, np.radians(degrees)[:, None]
    total = np.zeros((len(radians), width))
    for x, y, radius, density in discs:
        t = np.clip((edges - x * np.cos(radians) + y * np.sin(radians)) / radius, -1, 1)
        total += density * radius**2 * np.diff(t * np.sqrt(1 - t * t) + np.arcsin(t))
    return total


def drawn(discs, size):
    at = (np.arange(4 * size) + 0.5) / 4 - 0.5 - size // 2
    fine = np.zeros((at.size, at.size), np.float32)
    for x, y, radius, density in discs:
        down, across = (slice(*np.searchsorted(at, [c - radius, c + radius])) for c in (y, x))
        fine[down, across] += density * (np.hypot(at[down, None] - y, at[across] - x) < radius)
    return fine.reshape(size, 4, size, 4).mean((1, 3))


def spoil(sinogram, fault, rng):
    """A copy with one kind of fault, in proportion to the sinogram's highest value."""
    result, (count, width), top = sinogram.copy(), sinogram.shape, sinogram.max()
    columns = rng.choice(np.arange(width // 10, width - width // 10), 4, replace=False)
    if fault == "noise":
        result += rng.normal(0, 0.015 * top, result.shape)
    elif fault == "dead":
        result[:, columns[:2]] = rng.choice([0, 3 * top], 2)
        result[:, columns[2:]] = rng.normal(0, top, (count, 2))
    elif fault == "faint":
        result += rng.normal(0, 0.01 * top, width)
    elif fault == "narrow":
        for column in columns:
            result[:, column : column + rng.integers(1, 4)] += rng.choice([-0.1, 0.1]) * top
    elif fault == "wide":
        for column in columns[:2]:
            result[:, column : column + width // 25] += rng.choice([-0.06, 0.06]) * top
    elif fault == "dust":
        for column in columns[:2]:
            result += 0.1 * top * np.exp(-(((np.arange(width) - column) / (width / 100)) ** 2))
    elif fault == "unsteady":
        result[:, columns] += 0.1 * top * np.sin(np.linspace(0, 6, count)[:, None] + columns)
    elif fault == "zingers":
        result[rng.integers(0, count, 60), rng.integers(0, width, 60)] -= top
    elif fault == "slits":
        left, right = rng.integers(width // 30, width // 10, 2)
        blades = (np.arange(width) < left) | (np.arange(width) >= width - right)
        result[:, blades] = 2 * top + rng.normal(0, 0.1 * top, (count, blades.sum()))
    elif fault == "shade":
        result += top / (1 + np.exp(np.arange(width) / 2 - rng.uniform(0.02, 0.06) * width))
    return result


def center_trials(seed, count):
    """Yields (name, sinogram, degrees, center): crops of the tooth and of phantoms, with faults."""
    rng = np.random.default_rng(seed)
    tooth = tifffile.imread(data("tomography/tooth_sinogram.tif")).astype(float)
    faults = ["none", "noise", "dead", "faint", "slits", "wide", "zingers", "shade", "narrow"]
    for trial in range(count):
        width = int(rng.integers(150, 400))
        center = rng.uniform(0.27, 0.73) * width
        if trial % 2 == 0:
            first = 296 - int(center)
            clean, center, degrees = tooth[:, first : first + width], 295.8 - first, half_turn(181)
        else:
            degrees = half_turn(int(rng.choice([180, 360, 600])))
            discs = inclusions(
                rng.uniform(0.25, 1.2) * width, int(rng.integers(5, 80)), trial + seed
            )
            clean = spoil(shadows(discs, degrees, width, center), "none", rng)
            clean += rng.normal(0, 0.002 * clean.max(), clean.shape)
        fault = faults[trial % len(faults)]
        name = f"{'phantom' if trial % 2 else 'tooth'}, {width} wide, {fault}"
        yield name, np.float32(spoil(clean, fault, rng)), degrees, center


def counts_of(integrals, rows=2, beam=9000.0, dark=100.0):
    """Projections, flats and darks without noise."""
    light = np.repeat(dark + beam * np.exp(-integrals)[:, None], rows, 1)
    return light, np.full((4, *light.shape[1:]), dark + beam), np.full((3, *light.shape[1:]), dark)


def write_exchange(path, frames, theta=None):
    with h5py.File(path, "w") as file:
        for name, array in zip(
            ("data", "data_white", "data_dark", "theta"), (*frames, theta), strict=True
        ):
            if array is not None:
                file[f"exchange/{name}"] = array
    return path
