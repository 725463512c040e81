"""The haar ops: the spectrum beside NumPy, and the time and memory of diagrams."""

import numpy as np

from harness import data


def numpy_spectrum(values):
    spectrum = np.empty(len(values), np.int64)
    while (half := len(values) // 2) > 0:
        np.subtract(values[::2], values[1::2], out=spectrum[half : 2 * half], dtype=np.int64)
        values = np.add(values[::2], values[1::2], dtype=np.int64)
    spectrum[0] = values[0]
    return spectrum


def figure_haar_spectrum(bench):
    source, result = bench.folder / "f.npy", bench.folder / "spectrum.npy"
    for dtype in ("uint8", "int64"):
        values = np.random.default_rng(0).integers(0, 256, 2**24).astype(dtype)
        np.save(source, values)
        theirs, expected = bench.call(lambda values=values: numpy_spectrum(values))
        ours = bench.step("haar.spectrum", "apply", source, result, "haar.spectrum")
        assert np.array_equal(np.load(result), expected)
        figure = f"haar.spectrum, 24 inputs, {dtype} values, against NumPy"
        bench.speedup(figure, ours, theirs, at_least=3)


def figure_haar_linearize(bench):
    run = bench.sigloom("apply", data("logic/alu4.pla"), bench.folder / "g.npy", "haar.linearize")
    found = run.outcome.results("haar.linearize")
    detail = f"{found['coefficients_before']} coefficients become {found['coefficients']}"
    bench.record("haar.linearize, alu4, whole command", run.seconds, "s", detail, at_most=1)


def figure_haar_adder(bench):
    words = ["haar.generate", "size=32", "haar.diagram"]
    run = bench.sigloom("apply", "none", bench.folder / "adder.svg", *words)
    detail = f"{run.outcome.results('haar.diagram')['nodes']} nodes, {run.peak_mib:.0f} MiB"
    figure = "haar.diagram, HSTDD of the 32-bit adder, whole command"
    bench.record(figure, run.seconds, "s", detail, at_most=1)


def figure_haar_diagram_memory(bench):
    def measure(kind, pattern, size):
        words = ["haar.generate", f"pattern={pattern}", f"size={size}"]
        run = bench.sigloom(
            "apply", "none", "none", *words, "haar.diagram", f"kind={kind}", repeats=1
        )
        return run.peak_mib * 2**20, run.outcome.results("haar.diagram")["size"]

    for kind, pattern, sizes in (("mtbdd", "adder", (13, 15)), ("hstdd", "majority", (80, 160))):
        idle, _ = measure(kind, pattern, 2)
        for size in sizes:
            peak, nodes = measure(kind, pattern, size)
            figure = f"haar.diagram, {kind} of {pattern} size={size}, memory for each node"
            bench.record(figure, (peak - idle) / nodes, "bytes", f"{nodes} nodes and leaves")
