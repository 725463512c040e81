"""Many files, several ranks, and data larger than memory."""

import h5py
import numpy as np
import tifffile

from harness import PROGRAM, sigloom
from machine import CORES

TWO_RANKS = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", 2, PROGRAM]


def small_pictures(bench, count, side=256):
    folder = bench.folder / f"in{count}"
    sigloom(
        "apply",
        "none",
        folder / "%d.png",
        "generate",
        "pattern=clip",
        f"size=[{count},{side},{side}]",
        "noise",
        "sigma=10",
    )
    return folder


def batch(bench, folder, *options):
    files = ["--inputs", folder / "*.png", "--outputs", bench.folder / "out/{name}"]
    return ["batch", "denoise-volume", *files, "sigma=10", "--force", *options]


def figure_small_files(bench):
    folder = small_pictures(bench, 2000)
    out = bench.folder / "out"
    two, one = (
        bench.command(PROGRAM, *batch(bench, folder, "--threads", n), output=out).seconds
        for n in (2, 1)
    )
    words = [
        "apply",
        folder / "*.png",
        out / "%d.png",
        "sliding.denoise",
        "sigma=10",
        "window=[8,8]",
    ]
    sequence = bench.sigloom(*words, "--threads", 2, output=out).seconds
    bench.speedup("2,000 PNGs of 256², against the same as one sequence", two, sequence, 0.9)
    bench.speedup("The same batch, two cores against one", two, one, 1.8)
    both = bench.command(*TWO_RANKS, *batch(bench, folder, "--threads", 1), output=out).seconds
    bench.speedup(
        "The same batch, two one-thread ranks against one", both, one, 1.8, "with MPI's start-up"
    )


def figure_split_volume(bench):
    volume = bench.folder / "volume.npy"
    sigloom("apply", "none", volume, "generate", "size=[512,512,512]", "noise", "sigma=10")
    out = bench.folder / "out.zarr"
    words = ["apply", volume, out, "sliding.denoise", "--threads", 1]
    one = bench.command(PROGRAM, *words, repeats=2, output=out).seconds
    two = bench.command(*TWO_RANKS, *words, repeats=2, output=out).seconds
    bench.speedup("512³ to Zarr, split across two one-thread ranks, against one", two, one, 1.8)


def growth(bench, name, small, large):
    detail = f"{small.seconds:.3g} s and {large.seconds:.3g} s"
    bench.record(f"{name}: time", large.seconds / small.seconds, "x", detail, at_most=11)
    detail = f"{small.peak_mib:.0f} MiB and {large.peak_mib:.0f} MiB"
    bench.record(f"{name}: memory", large.peak_mib / small.peak_mib, "x", detail, at_most=1.05)


def figure_growth(bench):
    runs = [
        bench.command(PROGRAM, *batch(bench, small_pictures(bench, n, 128)), repeats=2)
        for n in (400, 4000)
    ]
    growth(bench, "Ten times the files", *runs)
    runs = []
    for depth in (400, 4000):
        sigloom(
            "apply",
            "none",
            bench.folder / "v.npy",
            "generate",
            "pattern=constant",
            "value=99",
            "type=uint8",
            f"size=[{depth},192,192]",
            "noise",
            "sigma=10",
        )
        runs.append(
            bench.sigloom(
                "apply",
                bench.folder / "v.npy",
                bench.folder / "w.npy",
                "sliding.denoise",
                repeats=2,
            )
        )
    growth(bench, "Ten times the volume", *runs)


def within_budget(bench, name, *words):
    run = bench.sigloom(*words, "--memory", "256M", "--scratch", bench.folder, repeats=1)
    detail = f"{run.seconds:.0f} s on {CORES} cores"
    bench.record(
        f"Peak memory with `--memory 256M`: {name}", run.peak_mib, "MiB", detail, at_most=256 + 64
    )


def figure_large_volume(bench):
    block = np.random.default_rng(0).normal(100, 10, (16, 1024, 1024)).astype(np.float32)
    volume = np.lib.format.open_memmap(bench.folder / "v.npy", "w+", np.float32, (1024,) * 3)
    volume.reshape(-1, *block.shape)[:] = block
    del volume
    within_budget(
        bench,
        "denoise a 4 GiB volume",
        "apply",
        bench.folder / "v.npy",
        bench.folder / "w.npy",
        "sliding.denoise",
    )
    assert np.load(bench.folder / "w.npy", mmap_mode="r")[-1].std() < 3


def figure_large_picture(bench):
    tile = np.random.default_rng(0).normal(100, 10, (400, 400)).astype(np.uint8)
    layout = {"shape": (40_000, 40_000), "dtype": np.uint8, "tile": (400, 400), "bigtiff": True}
    tifffile.imwrite(bench.folder / "p.tif", (tile for _ in range(100 * 100)), **layout)
    within_budget(
        bench,
        "denoise a 40,000² tiled TIFF",
        "apply",
        bench.folder / "p.tif",
        bench.folder / "q.tif",
        "sliding.denoise",
    )


def figure_large_scan(bench):
    angles, rows, columns = 512, 16384, 256
    chord = np.sqrt(np.maximum(80**2 - (np.arange(columns) - (columns - 1) / 2) ** 2, 0))
    projection = np.tile(100 + 30000 * np.exp(-0.02 * chord), (rows, 1)).astype(np.uint16)
    with h5py.File(bench.folder / "scan.h5", "w") as scan:
        counts = scan.create_dataset("exchange/data", (angles, rows, columns), np.uint16)
        for angle in range(angles):
            counts[angle] = projection
        scan["exchange/data_dark"] = np.full((2, rows, columns), 100, np.uint16)
        scan["exchange/data_white"] = np.full((2, rows, columns), 30100, np.uint16)
        scan["exchange/theta"] = np.arange(angles) * 180 / angles
    files = [f"input={bench.folder / 'scan.h5'}", f"output={bench.folder / 'slices.npy'}"]
    within_budget(bench, "reconstruct a 4 GiB scan", "run", "reconstruct-scan", *files)
    assert (
        abs(np.load(bench.folder / "slices.npy", mmap_mode="r")[-1, 120:136, 120:136].mean() - 0.01)
        < 5e-4
    )
