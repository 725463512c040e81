"""What this machine can do at best, for judging a kernel."""

import functools
import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

CORES = len(os.sched_getaffinity(0))


def best_of(function, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


@functools.cache
def copy_rate():
    """Bytes copied a second from memory to memory, on all cores."""
    pairs = [(np.ones(2**27, np.uint8), np.ones(2**27, np.uint8)) for _ in range(CORES)]
    with ThreadPoolExecutor(CORES) as pool:
        return CORES * 2**27 / best_of(lambda: list(pool.map(lambda pair: np.copyto(*pair), pairs)))


@functools.cache
def multiply_add_rate():
    """Single-precision multiply-adds a second, on all cores, as OpenBLAS's matrix product does."""
    matrix = np.ones((2048, 2048), np.float32)
    return 2048**3 / best_of(lambda: matrix @ matrix)
