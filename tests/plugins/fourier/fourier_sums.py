"""What the defining sums are written with."""

import numpy as np


def half_turns(t):
    return np.exp(1j * np.pi * np.asarray(t))


def noise(*shape, real=False):
    generator = np.random.default_rng(shape)
    values = generator.normal(size=shape)
    return values if real else values + 1j * generator.normal(size=shape)


def centered(count):
    return np.arange(count) - count // 2


def sincd(count, x):
    """sin(pi x) / (N sin(pi x / N))."""
    return np.sinc(x) / np.sinc(x / count)


def plane_sum(signal, shape, phase):
    """The sum of signal(l, k) E(phase(s, r, l, k)) between centred grids."""
    return np.einsum(
        "srlk,lk->sr", half_turns(phase(*np.ix_(*map(centered, shape + signal.shape)))), signal
    )
