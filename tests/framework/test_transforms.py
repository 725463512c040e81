"""What holds for the transforms of every family."""

import json
import random
from pathlib import Path

import numpy as np
import pytest

from harness import apply, relative_error, sigloom, spell

SEEDS = range(4)


def pair(op, **choices):
    """An op that takes `inverse`, both ways, with the same parameters drawn from `choices`."""
    return f"{op} {{0}} {op} inverse=true {{0}}", choices


def chain(forward, inverse, **choices):
    return f"{forward} {{0}} {inverse}", choices


NORMS = ["unitary", "backward", "forward"]
FLAG = [False, True]
SIGNS = ["plus", "minus"]
# For each transform: its steps and the choices of its parameters.
ALONG_ANY_AXES = {
    "dft": pair("fourier.dft", norm=NORMS, sign=SIGNS, centered=FLAG),
    "dct": pair("fourier.dct", norm=NORMS),
    "dcst": pair("fourier.dcst", norm=NORMS),
    "shifted": pair(
        "fourier.shifted", signal_shift=[0.5, -3.3], spectrum_shift=[0, 0.25], centered=FLAG
    ),
    "fresnel": pair(
        "fourier.fresnel", kind=["canonical", "invariant", "partial"], focus=[0.4, 1, 2.5]
    ),
    "scaled": pair("fourier.scaled", scale=[1, 2, 3], signal_shift=[0, 0.7], centered=FLAG),
    "kirchhoff": pair("fourier.kirchhoff", border=["periodic"], focus=[1, 2.5], distance=[300]),
    "convolve": pair("fourier.convolve", border=["periodic"], kernel=[[1, 5, 2], [3, -1]]),
    "wavelet": chain(
        "wavelet.forward", "wavelet.inverse", wavelet=["cs3", "cs8", "ds4", "cdf97", "haar"]
    ),
    "daubechies": chain("wavelet.forward", "wavelet.inverse", wavelet=["db2", "db3", "db8"]),
    "triadic": chain("wavelet.forward factor=3", "wavelet.inverse", wavelet=["cs3", "cs4"]),
    "framelet": chain("framelet.forward", "framelet.inverse", frame=["cs2", "cs4", "ds3"]),
}
# With the ranks that each takes.
PROJECTIONS = {
    "ppft": (chain("radon.ppft", "radon.ippft"), [2, 3]),
    "radon": (chain("radon.forward", "radon.inverse"), [2, 3]),
    "xray": (chain("radon.xray", "radon.xray_inverse"), [3]),
}


def there_and_back(draw, data, transform, extra=""):
    template, choices = transform
    words = " ".join(f"{key}={spell(draw.choice(values))}" for key, values in choices.items())
    options = f" --tile {draw.choice([3, 8, 13, 64])} --threads {draw.randint(1, 5)}"
    steps = template.format(f"{words} {extra}") + options
    assert relative_error(apply(data, steps), data) < 1e-9, f"{data.shape}: {steps}"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ALONG_ANY_AXES)
def test_a_random_shape_comes_back_along_random_axes(name, seed):
    draw = random.Random(f"{name} {seed}")
    rank = draw.randint(1, 3)
    shape = [draw.randint(2, [1001, 70, 20][rank - 1]) for _ in range(rank)]
    count = draw.randint(1, min(rank, 2) if name == "kirchhoff" else rank)
    axes = "".join(sorted(draw.sample("zyx"[-rank:], count), reverse=True))
    data = np.random.default_rng(seed).normal(size=shape)
    there_and_back(draw, data, ALONG_ANY_AXES[name], f"axes={axes}")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", PROJECTIONS)
def test_a_random_shape_comes_back_from_its_projections(name, seed):
    draw = random.Random(f"{name} {seed}")
    transform, ranks = PROJECTIONS[name]
    rank = draw.choice(ranks)
    shape = [draw.randint(2, 30 if rank == 2 else 7) for _ in range(rank)]
    there_and_back(draw, np.random.default_rng(seed).normal(size=shape), transform)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_odd_shape_comes_back_from_a_periodic_shift(seed):
    draw = random.Random(seed)
    data = np.random.default_rng(seed).normal(size=[draw.randrange(3, 70, 2) for _ in "yx"])
    by = [draw.uniform(-9, 9) for _ in "yx"]
    there_and_back(draw, data, pair("sinc.shift", by=[by], basis=["dft"]))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_function_comes_back_from_its_spectrum(seed):
    draw = random.Random(seed)
    table = np.random.default_rng(seed).integers(0, 1000, 2 ** draw.randint(1, 12))
    spectrum = chain(
        "haar.spectrum", "haar.inverse", basis=["haar", "walsh"], order=["sequency", "diagram"]
    )
    there_and_back(draw, table, spectrum)


def test_two_plugins_plan_ffts_of_100_sizes_in_parallel_branches():
    line = np.random.default_rng(0).normal(size=(4, 200))
    np.save("in.npy", line)
    sizes = range(101, 201)
    steps = [{"op": "read", "id": "source", "path": "in.npy"}]
    for size in sizes:
        steps += [
            {
                "op": "crop",
                "id": f"cut{size}",
                "from": "source",
                "origin": [0, 0],
                "size": [4, size],
            },
            {"op": "fourier.dft", "axes": "x"},
            {"op": "write", "path": f"dft{size}.npy"},
            {"op": "sinc.shift", "from": f"cut{size}", "by": [0.25], "basis": "dft"},
            {"op": "write", "path": f"shift{size}.npy"},
        ]
    Path("job.yaml").write_text(json.dumps({"version": 1, "steps": steps}))
    runs = []
    for threads in [1, 8, 3]:
        sigloom("run", "job.yaml", "--threads", threads)
        runs.append({path.name: path.read_bytes() for path in Path().glob("*.npy")})
    assert runs[0] == runs[1] == runs[2]
    for size in sizes:
        spectrum = np.fft.fft(line[:, :size], norm="ortho")
        assert relative_error(np.load(f"dft{size}.npy"), spectrum) < 1e-12
        if size % 2 == 1:
            ramp = np.exp(-0.5j * np.pi * np.fft.fftfreq(size))
            shifted = np.fft.ifft(spectrum * ramp, norm="ortho").real
            assert relative_error(np.load(f"shift{size}.npy"), shifted) < 1e-12
