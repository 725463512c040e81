"""Off-axis microscope holograms of cells, under a curved reference."""

import numpy as np


def cells(shape, rng, count, radius):
    """The phase of some round cells."""
    y, x = np.indices(shape)
    phase = np.zeros(shape)
    for row, column in rng.uniform(0.15, 0.85, (count, 2)) * shape:
        inside = np.maximum(1 - ((y - row) ** 2 + (x - column) ** 2) / radius**2, 0)
        phase += rng.uniform(1, 0.15 * radius) * inside**1.5
    return phase


def curved_reference(shape, rng, sag):
    """A tilted, astigmatic wave whose curvature adds about `sag` radians at the frame's edge."""
    y, x = np.indices(shape)
    v, u = 2 * y / shape[0] - rng.uniform(0.7, 1.3), 2 * x / shape[1] - rng.uniform(0.7, 1.3)
    tilt = 2 * np.pi * (rng.uniform(0.22, 0.28) * y + rng.uniform(0.22, 0.28) * x)
    return tilt + sag * (v * v + rng.uniform(0.8, 1.2) * u * u + rng.uniform(-0.1, 0.1) * u * v)


def expose(phase, rng, noise=3.0):
    return 120 + 80 * np.cos(phase) + rng.normal(0, noise, phase.shape)
