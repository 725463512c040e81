"""What the runtime itself costs."""

import sys

import numpy as np

from harness import BUILD, sigloom
from machine import best_of


def figure_point_ops(bench):
    source, out = bench.folder / "in.npy", bench.folder / "out.npy"
    sigloom(
        "apply",
        "none",
        source,
        "generate",
        "pattern=zone_plate",
        "size=[8000,8000]",
        "type=float32",
    )
    ten = "add by=1 multiply by=2 subtract by=3 magnitude clamp maximum=400".split() * 2
    for name, output in (("file to file", out), ("with no output file", "none")):
        one, chain = (
            bench.sigloom("apply", source, output, *steps, output=out).seconds
            for steps in (ten[:2], ten)
        )
        detail = f"{chain:.3g} s against {one:.3g} s on 8000² floats"
        bench.record(f"Time of ten point ops over one, {name}", chain / one, "x", detail, at_most=2)


def figure_python_call(bench):
    sys.path.insert(0, str(BUILD / "python"))
    import sigloom as module

    tiny = np.ones((8, 8), np.float32)
    seconds = best_of(lambda: [module.ops.add(tiny, by=1) for _ in range(200)]) / 200
    bench.record("A Python call on 8×8 samples", 1e3 * seconds, "ms", "the mean of 200", at_most=1)
